"""The reports of resampling and smoothing, which compare an image with what became of it."""

from dataclasses import dataclass

import numpy as np

from ..._progress import Progress, advance, stages
from ..._types import PathLike
from ...io import output_folder
from ...tensors import Alpha, ScalarMaps, TensorImage, as_alpha, errors_within, quiet_maps
from .._page import Page, Section, Table, write_report
from ._evidence import interpolation_section, summarise_errors
from ._findings import CHECK_DIRECTIONS, grid_text, mean_within, metric_text
from ._folder import REFERENCE, write_image
from ._slices import colour_layer, slices_picture

AVERAGING = (
    "Averaging tensors lowers FA where directions differ, and makes neighbouring voxels more alike. Choose α "
    "on the images as they were before."
)


@dataclass(frozen=True)
class _Operation:
    analysis: str
    verb: str


_RESAMPLING, _SMOOTHING = _Operation("tensor resample", "resampled"), _Operation("tensor smooth", "smoothed")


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
    _save(_RESAMPLING, result, out, source, as_alpha(alpha), metric, convention, progress)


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
    _save(_SMOOTHING, result, out, source, as_alpha(alpha), metric, convention, progress)


def change_findings(verb: str, before: ScalarMaps, after: ScalarMaps, alpha: float, metric: str) -> list[str]:
    old, new = _statistics(before), _statistics(after)
    return [
        f"The tensors were {verb} in {metric_text(alpha, metric)}. The result has "
        f"{grid_text(after.mask.shape, after.affine)}, and {new['voxels']:,} of them hold a tensor.",
        f"The mean FA went from {old['mean_fa']:.3f} to {new['mean_fa']:.3f}, and the mean diffusivity from "
        f"{old['mean_diffusivity']:.3g} to {new['mean_diffusivity']:.3g}.",
    ]


def _save(
    operation: _Operation,
    result: TensorImage,
    out: PathLike,
    source: TensorImage,
    alpha: float,
    metric: str,
    convention: str,
    progress: Progress,
) -> None:
    *measuring, _ = stages(progress, 1, 1, 2)
    before, after = (
        quiet_maps(image, 1, stage)[0] for image, stage in zip((source, result), measuring, strict=True)
    )
    errors = errors_within(source, before.mask, np.array(sorted({0, 0.5, 1, alpha})))
    lines = change_findings(operation.verb, before, after, alpha, metric)
    grids = {
        "Image": ("Input", "Result"),
        "Grid": [grid_text(m.mask.shape, m.affine) for m in (before, after)],
    }
    with output_folder(out, operation.analysis) as folder:
        write_image(folder, operation.verb, result, convention)
        layers = [colour_layer(before, "Input"), colour_layer(after, "Result")]
        slices = slices_picture(f"The middle slices of each grid. {CHECK_DIRECTIONS}", layers)
        sections = [
            Section("Before and after", [slices, Table("The two grids.", grids)]),
            interpolation_section(errors, alpha, metric),
        ]
        page = Page(f"The {operation.verb} tensor image", lines, [AVERAGING], sections, REFERENCE)
        results = {
            "alpha": alpha,
            "metric": metric,
            "input": _statistics(before),
            "output": _statistics(after),
        }
        write_report(folder, operation.analysis, page, results | {"interpolation": summarise_errors(errors)})
    advance(progress, 1.0)


def _statistics(maps: ScalarMaps) -> dict[str, float]:
    return {
        "voxels": int(np.count_nonzero(maps.mask)),
        "mean_fa": mean_within(maps, maps.anisotropy),
        "mean_diffusivity": mean_within(maps, maps.mean_diffusivity),
    }
