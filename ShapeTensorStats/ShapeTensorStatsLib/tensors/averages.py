"""The analyses that average tensors into a new image: the mean, resampling and smoothing."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._volume import Volume

from .. import views
from ..nodes.tables import TABLE, write_table
from ..nodes.tensors import TENSOR_VOLUME, write_tensors
from ..nodes.transforms import read_transform
from ..nodes.volumes import VIRIDIS, read_grid, write_map
from ..outputs import Outputs
from .settings import Settings
from .sources import METRIC, ONE_IMAGE, SEVERAL_IMAGES, TensorAnalysis, image_reader, images_reader

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import MeanImage, TensorImage


class Average(TensorAnalysis["MeanImage"]):
    name = "mean"
    inputs = (*SEVERAL_IMAGES, *METRIC, "weights")

    def prepare(self, settings: Settings) -> Callable[[Progress], "MeanImage"]:
        read, weights = images_reader(settings), _weights(settings.weights)
        options: dict[str, Any] = {"metric": settings.metric, "normalise": settings.normalise}
        return lambda progress: sts.tensors.mean_image(
            read(), settings.alpha, weights=weights, **options, progress=progress
        )

    def store(self, result: "MeanImage", settings: Settings, outputs: Outputs) -> None:
        affine = result.image.affine
        write_tensors(outputs.node("mean", TENSOR_VOLUME, _("Mean tensors")), result.image)
        write_map(
            outputs, "spread", _("Spread about the mean"), Volume(result.spread, affine), colours=VIRIDIS
        )
        write_map(outputs, "counts", _("Images with a tensor"), Volume(result.counts, affine))
        columns: dict[str, ArrayLike] = {
            "id": result.ids,
            "weight": result.weights,
            "distance": result.distances,
        }
        write_table(outputs.node("subjects", TABLE, _("Distances from the mean")), columns)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.TABLE_AND_SLICES)
        views.show_table(outputs["subjects"])
        views.show_volumes(outputs["mean"])

    def numbers(self, result: "MeanImage") -> Iterable[ArrayLike]:
        return result.image.tensors, result.image.affine, result.distances

    def save(self, result: "MeanImage", settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_mean_image(result, folder, convention=settings.to, progress=progress)


@dataclass(frozen=True, eq=False)
class Change:
    """An image, what became of it, and the sentences that compare them."""

    source: "TensorImage"
    image: "TensorImage"
    findings: list[str]


class _ChangeImage(TensorAnalysis[Change]):
    verb: str  # in the report, and the role of the new volume

    @abstractmethod
    def operation(self, settings: Settings) -> Callable[..., "TensorImage"]:
        """Return the package's function, lacking only the image, α, the metric and the progress."""

    def prepare(self, settings: Settings) -> Callable[[Progress], Change]:
        from shape_tensor_stats.report import change_findings
        from shape_tensor_stats.tensors import quiet_maps

        read, operation = image_reader(settings.image, settings), self.operation(settings)

        def work(progress: Progress) -> Change:
            source = read()
            image = operation(source, settings.alpha, metric=settings.metric, progress=progress)
            before, after = quiet_maps(source)[0], quiet_maps(image)[0]
            return Change(
                source, image, change_findings(self.verb, before, after, settings.alpha, settings.metric)
            )

        return work

    def store(self, result: Change, settings: Settings, outputs: Outputs) -> None:
        name = f"{settings.image.GetName()} {self.verb}"
        write_tensors(outputs.node(self.verb, TENSOR_VOLUME, name), result.image)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs[self.verb])

    def findings(self, result: Change) -> Sequence[str]:
        return result.findings

    def caveats(self, result: Change) -> Sequence[str]:
        from shape_tensor_stats.report import AVERAGING

        return [AVERAGING]

    def numbers(self, result: Change) -> Iterable[ArrayLike]:
        return result.image.tensors, result.image.affine

    def save(self, result: Change, settings: Settings, folder: Path, progress: Progress) -> None:
        getattr(sts.report, f"save_{self.verb}")(
            result.image,
            folder,
            source=result.source,
            alpha=settings.alpha,
            metric=settings.metric,
            convention=settings.to,
            progress=progress,
        )


class Resample(_ChangeImage):
    name, verb = "resample", "resampled"
    inputs = (*ONE_IMAGE, *METRIC, "spacing", "reference", "transform", "reorientation")

    def lacks(self, settings: Settings) -> str | None:
        if lacking := super().lacks(settings):
            return lacking
        if not (settings.spacing or settings.reference or settings.transform):
            return _("Give a spacing, a reference volume or a transform.")
        if settings.transform is not None and settings.image.GetParentTransformNode() is not None:
            return _("The volume is under a transform already. Take it out of that, or choose none here.")
        return None

    def operation(self, settings: Settings) -> Callable[..., "TensorImage"]:
        grid = read_grid(settings.reference or settings.image)
        return partial(
            sts.tensors.resample,
            spacing=settings.spacing,
            reference=grid if settings.reference else None,
            transform=settings.transform and read_transform(settings.transform, grid.data.shape, grid.affine),
            reorientation=settings.reorientation,
        )


class Smooth(_ChangeImage):
    name, verb = "smooth", "smoothed"
    inputs = (*ONE_IMAGE, *METRIC, "sigma")

    def operation(self, settings: Settings) -> Callable[..., "TensorImage"]:
        return partial(sts.tensors.smooth, sigma=settings.sigma)


def _weights(text: str) -> list[float] | None:
    try:
        return [float(word) for word in re.split(r"\s*;\s*|,?\s+", text.strip()) if word] or None
    except ValueError:
        raise sts.InputError(
            _("The weights must be numbers with decimal points and spaces between, such as 1 0.5 2.")
        ) from None
