"""Scalar maps of one image, and the distance between two."""

from collections.abc import Collection, Iterable, Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats._volume import Volume
from shape_tensor_stats.studies import DistanceResult, MapsResult

from .. import views
from ..nodes.volumes import VECTOR_VOLUME, VIRIDIS, write_map, write_volume
from ..outputs import Outputs
from .settings import Settings
from .sources import ONE_IMAGE, TensorAnalysis

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import ScalarMaps


class MakeMaps(TensorAnalysis[MapsResult]):
    name = "maps"
    study = studies.TENSOR_MAPS
    sources = ONE_IMAGE
    views = ("maps_alpha", "layer")

    def first_view(self, result: MapsResult) -> dict[str, Any]:
        return {"maps_alpha": result.maps.alpha}

    def store(self, result: MapsResult, settings: Settings, outputs: Outputs) -> None:
        write_map(
            outputs,
            "mean_diffusivity",
            _("Mean diffusivity"),
            Volume(result.maps.mean_diffusivity, result.maps.affine),
        )
        colour = outputs.node("colour", VECTOR_VOLUME, _("Colour by direction"))
        colour.SetVoxelVectorType(colour.VoxelVectorTypeColorRGB)
        write_volume(colour, Volume(result.maps.colour, result.maps.affine))

    def show(self, result: MapsResult, settings: Settings, outputs: Outputs) -> None:
        write_anisotropy(result.maps, settings.maps_alpha, outputs)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs[settings.layer])

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "layer" in changed:
            views.show_volumes(outputs[settings.layer], fit=False)

    def numbers(self, result: MapsResult) -> Iterable[ArrayLike]:
        return result.maps.anisotropy, result.maps.mean_diffusivity, result.maps.affine

    def for_console(self, result: MapsResult) -> Any:
        return result.maps

    def as_shown(self, result: MapsResult, settings: Settings) -> Any:
        return super().as_shown(result, settings).with_settings(alpha=settings.maps_alpha)


class MeasureDistance(TensorAnalysis[DistanceResult]):
    name = "distance"
    study = studies.TENSOR_DISTANCE
    sources = (*ONE_IMAGE, "other")

    def lacks(self, settings: Settings) -> str | None:
        unpaired = settings.other is None or settings.other is settings.image
        return super().lacks(settings) or (_("Choose another volume to compare with.") if unpaired else None)

    def volumes(self, settings: Settings) -> Sequence[Any]:
        return settings.image, settings.other

    def store(self, result: DistanceResult, settings: Settings, outputs: Outputs) -> None:
        write_map(outputs, "distance", _("Distance between the tensors"), result.distances, colours=VIRIDIS)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs["distance"])

    def numbers(self, result: DistanceResult) -> Iterable[ArrayLike]:
        return result.distances.data, result.distances.affine

    def for_console(self, result: DistanceResult) -> Any:
        return SimpleNamespace(
            volume=result.distances, alpha=result.settings.alpha, metric=result.settings.metric
        )


def write_anisotropy(maps: "ScalarMaps", alpha: float, outputs: Outputs) -> None:
    """Write FA(α), or at 0 the log-Euclidean anisotropy, in a window that follows its values."""
    from shape_tensor_stats.report import shown_anisotropy

    name, values = shown_anisotropy(sts.tensors.maps_at(maps, alpha))
    write_map(outputs, "anisotropy", name, Volume(values, maps.affine))
