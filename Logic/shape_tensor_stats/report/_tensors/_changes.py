"""The reports of resampling and smoothing, which compare an image with what became of it."""

from dataclasses import dataclass

import numpy as np

from ..._progress import Progress, advance, stages
from ..._types import PathLike
from ...io import output_folder
from ...tensors import (
    Alpha,
    InterpolationErrors,
    ScalarMaps,
    TensorImage,
    as_alpha,
    errors_within,
    quiet_maps,
)
from .._page import Section, Table, write_report
from ._evidence import interpolation_section, summarise_errors
from ._findings import CHECK_DIRECTIONS, grid_text, mean_within, metric_text, tensor_caveats, tensor_findings
from ._folder import page_of, write_image
from ._slices import colour_layer, slices_picture

_AVERAGING = (
    "Averaging tensors lowers FA where directions differ, and makes neighbouring voxels more alike. Choose α "
    "on the images as they were before."
)


_ANALYSES = {"resampled": "tensor resample", "smoothed": "tensor smooth"}


@dataclass(frozen=True, eq=False)
class ImageChange:
    """The ``image`` that was resampled or smoothed, as ``verb`` says, with maps of it and of its source."""

    verb: str
    image: TensorImage
    before: ScalarMaps
    after: ScalarMaps
    errors: InterpolationErrors | None
    alpha: float
    metric: str


def save_resampled(
    result: TensorImage,
    out: PathLike,
    *,
    source: TensorImage,
    alpha: Alpha,
    metric: str = "power",
    convention: str = "nrrd",
    progress: Progress = None,
) -> None:
    """Save the result of `tensors.resample` in the folder ``out``, with a report of what changed.

    The tensor volume is ``resampled.nrrd``, or ``resampled.nii.gz`` for any other ``convention`` of
    `io.write_tensors`. ``source``, ``alpha`` and ``metric`` are what was given to `tensors.resample`.
    """
    measuring, saving = stages(progress, 1, 1)
    save_change(measure_change("resampled", source, result, alpha, metric, measuring), out, convention)
    advance(saving, 1.0)


def save_smoothed(
    result: TensorImage,
    out: PathLike,
    *,
    source: TensorImage,
    alpha: Alpha,
    metric: str = "power",
    convention: str = "nrrd",
    progress: Progress = None,
) -> None:
    """Save the result of `tensors.smooth` as `save_resampled` does, under the name ``smoothed``."""
    measuring, saving = stages(progress, 1, 1)
    save_change(measure_change("smoothed", source, result, alpha, metric, measuring), out, convention)
    advance(saving, 1.0)


@tensor_findings.register
def _findings(result: ImageChange) -> list[str]:
    old, new = _statistics(result.before), _statistics(result.after)
    return [
        f"The tensors were {result.verb} in {metric_text(result.alpha, result.metric)}. The result has "
        f"{grid_text(result.image.shape, result.image.affine)}, and {new['voxels']:,} of them hold a tensor.",
        f"The mean FA went from {old['mean_fa']:.3f} to {new['mean_fa']:.3f}, and the mean diffusivity from "
        f"{old['mean_diffusivity']:.3g} to {new['mean_diffusivity']:.3g}.",
    ]


@tensor_caveats.register
def _caveats(result: ImageChange) -> list[str]:
    return [_AVERAGING]


def measure_change(
    verb: str, source: TensorImage, result: TensorImage, alpha: Alpha, metric: str, progress: Progress
) -> ImageChange:
    parts, alpha = zip((source, result), stages(progress, 1, 1), strict=True), as_alpha(alpha)
    before, after = (quiet_maps(image, 1, stage)[0] for image, stage in parts)
    errors = errors_within(source, before.mask, np.array(sorted({0, 0.5, 1, alpha})))
    return ImageChange(verb, result, before, after, errors, alpha, metric)


def save_change(change: ImageChange, out: PathLike, convention: str) -> None:
    results = {
        "alpha": change.alpha,
        "metric": change.metric,
        "input": _statistics(change.before),
        "output": _statistics(change.after),
        "interpolation": summarise_errors(change.errors),
    }
    with output_folder(out, _ANALYSES[change.verb]) as folder:
        write_image(folder, change.verb, change.image, convention)
        page = page_of(f"The {change.verb} tensor image", change, _sections)
        write_report(folder, _ANALYSES[change.verb], page, results)


def _sections(change: ImageChange) -> list[Section]:
    maps = {"Input": change.before, "Result": change.after}
    grids = {"Image": list(maps), "Grid": [grid_text(m.mask.shape, m.affine) for m in maps.values()]}
    layers = [colour_layer(each, name) for name, each in maps.items()]
    slices = slices_picture(f"The middle slices of each grid. {CHECK_DIRECTIONS}", layers)
    return [
        Section("Before and after", [slices, Table("The two grids.", grids)]),
        interpolation_section(change.errors, change.alpha, change.metric),
    ]


def _statistics(maps: ScalarMaps) -> dict[str, float]:
    return {
        "voxels": int(np.count_nonzero(maps.mask)),
        "mean_fa": mean_within(maps, maps.anisotropy),
        "mean_diffusivity": mean_within(maps, maps.mean_diffusivity),
    }
