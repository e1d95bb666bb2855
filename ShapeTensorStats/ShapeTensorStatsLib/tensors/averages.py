"""The analyses that average tensors into a new image: the mean, resampling and smoothing."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats._volume import Volume
from shape_tensor_stats.studies import ChangeResult, MeanResult

from .. import views
from ..nodes.tables import TABLE, write_table
from ..nodes.tensors import TENSOR_VOLUME, write_tensors
from ..nodes.transforms import read_transform
from ..nodes.volumes import VIRIDIS, read_grid, write_map
from ..outputs import Outputs
from .settings import Settings
from .sources import ONE_IMAGE, SEVERAL_IMAGES, TensorAnalysis

if TYPE_CHECKING:
    pass


class Average(TensorAnalysis[MeanResult]):
    name = "mean"
    study = studies.TENSOR_MEAN
    sources = (*SEVERAL_IMAGES, "weights")

    def derived(self, settings: Settings) -> dict[str, Any]:
        return {"weight": _weights(settings.weights)}

    def store(self, result: MeanResult, settings: Settings, outputs: Outputs) -> None:
        mean, affine = result.mean, result.mean.image.affine
        write_tensors(outputs.node("mean", TENSOR_VOLUME, _("Mean tensors")), mean.image)
        write_map(outputs, "spread", _("Spread about the mean"), Volume(mean.spread, affine), colours=VIRIDIS)
        write_map(outputs, "counts", _("Images with a tensor"), Volume(mean.counts, affine))
        columns: dict[str, ArrayLike] = {
            "id": mean.ids,
            "weight": mean.weights,
            "distance": mean.distances,
        }
        write_table(outputs.node("subjects", TABLE, _("Distances from the mean")), columns)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.TABLE_AND_SLICES)
        views.show_table(outputs["subjects"])
        views.show_volumes(outputs["mean"])

    def numbers(self, result: MeanResult) -> Iterable[ArrayLike]:
        return result.mean.image.tensors, result.mean.image.affine, result.mean.distances

    def for_console(self, result: MeanResult) -> Any:
        return result.mean


class _ChangeImage(TensorAnalysis[ChangeResult]):
    verb: str  # the role of the new volume

    def store(self, result: ChangeResult, settings: Settings, outputs: Outputs) -> None:
        name = f"{settings.image.GetName()} {self.verb}"
        write_tensors(outputs.node(self.verb, TENSOR_VOLUME, name), result.change.image)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs[self.verb])

    def numbers(self, result: ChangeResult) -> Iterable[ArrayLike]:
        return result.change.image.tensors, result.change.image.affine

    def for_console(self, result: ChangeResult) -> Any:
        return result.change


class Resample(_ChangeImage):
    name, verb = "resample", "resampled"
    study = studies.TENSOR_RESAMPLE
    sources = (*ONE_IMAGE, "spacing", "reference", "transform")

    def lacks(self, settings: Settings) -> str | None:
        if lacking := super().lacks(settings):
            return lacking
        if not (settings.spacing or settings.reference or settings.transform):
            return _("Give a spacing, a reference volume or a transform.")
        if settings.transform is not None and settings.image.GetParentTransformNode() is not None:
            return _("The volume is under a transform already. Take it out of that, or choose none here.")
        return None

    def derived(self, settings: Settings) -> dict[str, Any]:
        return {"spacing": () if settings.spacing is None else (settings.spacing,)}

    def read(self, settings: Settings) -> studies.ResampleInputs:
        grid = (
            read_grid(settings.reference or settings.image)
            if settings.reference or settings.transform
            else None
        )
        return studies.ResampleInputs(
            **self.images_and_mask(settings),
            reference=settings.reference and grid,
            transform=grid
            and settings.transform
            and read_transform(settings.transform, grid.data.shape, grid.affine),
        )


class Smooth(_ChangeImage):
    name, verb = "smooth", "smoothed"
    study = studies.TENSOR_SMOOTH
    sources = ONE_IMAGE


def _weights(text: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"\s*;\s*|,?\s+", text.strip()) if word]
    except ValueError:
        raise sts.InputError(
            _("The weights must be numbers with decimal points and spaces between, such as 1 0.5 2.")
        ) from None
