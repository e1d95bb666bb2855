"""Scalar maps of one image, and the distance between two."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._volume import Volume

from .. import views
from ..nodes.volumes import VECTOR_VOLUME, VIRIDIS, write_map, write_volume
from ..outputs import Outputs
from .settings import Settings
from .sources import METRIC, ONE_IMAGE, TensorAnalysis, image_reader

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import ScalarMaps


class MakeMaps(TensorAnalysis["ScalarMaps"]):
    name = "maps"
    inputs = (*ONE_IMAGE, "alpha")
    views = ("maps_alpha", "layer")

    def prepare(self, settings: Settings) -> Callable[[Progress], "ScalarMaps"]:
        read = image_reader(settings.image, settings)
        return lambda progress: sts.tensors.scalar_maps(read(), settings.alpha, progress=progress)

    def first_view(self, result: "ScalarMaps") -> dict[str, Any]:
        return {"maps_alpha": result.alpha}

    def store(self, result: "ScalarMaps", settings: Settings, outputs: Outputs) -> None:
        write_map(
            outputs, "mean_diffusivity", _("Mean diffusivity"), Volume(result.mean_diffusivity, result.affine)
        )
        colour = outputs.node("colour", VECTOR_VOLUME, _("Colour by direction"))
        colour.SetVoxelVectorType(colour.VoxelVectorTypeColorRGB)
        write_volume(colour, Volume(result.colour, result.affine))

    def show(self, result: "ScalarMaps", settings: Settings, outputs: Outputs) -> None:
        write_anisotropy(result, settings.maps_alpha, outputs)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs[settings.layer])

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "layer" in changed:
            views.show_volumes(outputs[settings.layer], fit=False)

    def numbers(self, result: "ScalarMaps") -> Iterable[ArrayLike]:
        return result.anisotropy, result.mean_diffusivity, result.affine

    def save(self, result: "ScalarMaps", settings: Settings, folder: Path, progress: Progress) -> None:
        shown = _at(result, settings.maps_alpha)
        sts.report.save_scalar_maps(shown, folder, nifti=settings.to != "nrrd", progress=progress)

    def reported_settings(self, settings: Settings) -> dict[str, Any]:
        return super().reported_settings(settings) | {"alpha": settings.maps_alpha}


@dataclass(frozen=True, eq=False)
class Distances:
    volume: Volume
    alpha: float
    metric: str


class MeasureDistance(TensorAnalysis[Distances]):
    name = "distance"
    inputs = (*ONE_IMAGE, *METRIC, "other")

    def lacks(self, settings: Settings) -> str | None:
        unpaired = settings.other is None or settings.other is settings.image
        return super().lacks(settings) or (_("Choose another volume to compare with.") if unpaired else None)

    def prepare(self, settings: Settings) -> Callable[[Progress], Distances]:
        read, read_other = (image_reader(node, settings) for node in (settings.image, settings.other))

        def work(progress: Progress) -> Distances:
            image, alpha, metric = read(), settings.alpha, settings.metric
            distances = sts.tensors.distance_map(image, read_other(), alpha, metric=metric, progress=progress)
            return Distances(Volume(distances, image.affine), alpha, metric)

        return work

    def store(self, result: Distances, settings: Settings, outputs: Outputs) -> None:
        write_map(outputs, "distance", _("Distance between the tensors"), result.volume, colours=VIRIDIS)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs["distance"])

    def findings(self, result: Distances) -> Sequence[str]:
        from shape_tensor_stats.report import distance_findings

        return distance_findings(result.volume.data, result.alpha, result.metric)

    def caveats(self, result: Distances) -> Sequence[str]:
        from shape_tensor_stats.report import DISTANCE_CAVEATS

        return DISTANCE_CAVEATS

    def numbers(self, result: Distances) -> Iterable[ArrayLike]:
        return result.volume.data, result.volume.affine

    def save(self, result: Distances, settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_distance_map(
            result.volume.data,
            folder,
            affine=result.volume.affine,
            alpha=result.alpha,
            metric=result.metric,
            nifti=settings.to != "nrrd",
        )


def write_anisotropy(maps: "ScalarMaps", alpha: float, outputs: Outputs) -> None:
    """Write FA(α), or at 0 the log-Euclidean anisotropy, in a window that follows its values."""
    from shape_tensor_stats.report import shown_anisotropy

    name, values = shown_anisotropy(_at(maps, alpha))
    write_map(outputs, "anisotropy", name, Volume(values, maps.affine))


def _at(maps: "ScalarMaps", alpha: float) -> "ScalarMaps":
    return replace(maps, anisotropy=maps.anisotropy_at(alpha), alpha=alpha)
