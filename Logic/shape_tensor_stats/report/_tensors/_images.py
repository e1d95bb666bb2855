"""The reports of analyses that give a tensor image: the mean, resampling and smoothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._progress import Progress, advance, stages
from ..._types import PathLike
from ...io._output import output_folder
from ...io._tables import write_table
from ...tensors import MeanImage, ScalarMaps, TensorImage
from ...tensors._evidence import errors_within
from ...tensors._flat import Alpha, as_alpha
from ...tensors._maps import quiet_maps
from .._figures import GREY, Picture, picture
from .._page import Page, Section, Table, write_report
from ._evidence import interpolation_section, summarise_errors
from ._findings import CHECK_DIRECTIONS, caveats, findings, grid_text, mean_within, metric_text
from ._folder import REFERENCE, write_image, write_maps
from ._slices import VIRIDIS, colour_layer, magnitude_layer, slices_picture

MEAN = "tensor mean"
_MOST_SUBJECTS_SHOWN = 25
_AVERAGING = (
    "Averaging tensors lowers FA where directions differ, and makes neighbouring voxels more alike. Choose α "
    "on the images as they were before."
)


@dataclass(frozen=True)
class _Operation:
    analysis: str
    verb: str


_RESAMPLING, _SMOOTHING = _Operation("tensor resample", "resampled"), _Operation("tensor smooth", "smoothed")


def save_mean_image(
    result: MeanImage, out: PathLike, *, convention: str = "nrrd", progress: Progress = None
) -> None:
    """Save the result of `tensors.mean_image` in the folder ``out``.

    Writes ``report.html``, ``summary.json``, ``subjects.csv``, the tensor volume ``mean``, and the volumes
    ``spread`` and ``counts``. They are .nrrd files, or .nii.gz for any other ``convention`` of
    `io.write_tensors`.
    """
    affine, tissue = result.image.affine, np.isfinite(result.spread)
    subjects: dict[str, Any] = {"id": result.ids, "weight": result.weights, "distance": result.distances}
    with output_folder(out, MEAN) as folder:
        write_image(folder, "mean", result.image, convention)
        write_maps(folder, {"spread": result.spread, "counts": result.counts}, affine, convention != "nrrd")
        write_table(folder / "subjects.csv", subjects)
        advance(progress, 0.4)
        layers = [
            colour_layer(quiet_maps(result.image)[0], "Direction of the mean"),
            magnitude_layer("Spread", result.spread, affine, tissue, VIRIDIS),
        ]
        caption = f"The spread is the root mean squared distance from the mean. {CHECK_DIRECTIONS}"
        sections = [
            Section("The mean and the spread about it", [slices_picture(caption, layers)]),
            Section("Each image's distance from the mean", [_subjects_picture(result)]),
        ]
        results = {
            "alpha": result.alpha,
            "metric": result.metric,
            "voxels": np.count_nonzero(tissue),
            "median_spread": np.median(result.spread[tissue]),
            "subjects": subjects,
        }
        page = Page("The mean tensor image", findings(result), caveats(result), sections, REFERENCE)
        write_report(folder, MEAN, page, results)
    advance(progress, 1.0)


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
    old, new = _statistics(before), _statistics(after)
    errors = errors_within(source, before.mask, np.array(sorted({0, 0.5, 1, alpha})))
    lines = [
        f"The tensors were {operation.verb} in {metric_text(alpha, metric)}. The result has "
        f"{grid_text(result.shape, result.affine)}, and {new['voxels']:,} of them hold a tensor.",
        f"The mean FA went from {old['mean_fa']:.3f} to {new['mean_fa']:.3f}, and the mean diffusivity from "
        f"{old['mean_diffusivity']:.3g} to {new['mean_diffusivity']:.3g}.",
    ]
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
        page = Page(f"The {operation.verb} tensor image", lines, [_AVERAGING], sections, REFERENCE)
        results = {"alpha": alpha, "metric": metric, "input": old, "output": new}
        write_report(folder, operation.analysis, page, results | {"interpolation": summarise_errors(errors)})
    advance(progress, 1.0)


def _statistics(maps: ScalarMaps) -> dict[str, float]:
    return {
        "voxels": int(np.count_nonzero(maps.mask)),
        "mean_fa": mean_within(maps, maps.anisotropy),
        "mean_diffusivity": mean_within(maps, maps.mean_diffusivity),
    }


def _subjects_picture(result: MeanImage) -> Picture:
    farthest = np.argsort(-result.distances)[:_MOST_SUBJECTS_SHOWN]
    caption = "The root mean squared distance over each image's own voxels. The line is the median."
    if len(farthest) < len(result.ids):
        caption += f" These are the farthest {len(farthest)} of {len(result.ids)}; subjects.csv has all."
    with picture(caption, height=0.9 + 0.24 * len(farthest)) as figure:
        axes = figure.figure.subplots()
        names = [result.ids[subject][-50:] for subject in farthest]
        axes.barh(-np.arange(len(farthest)), result.distances[farthest], tick_label=names)
        axes.axvline(float(np.nanmedian(result.distances)), color=GREY)
        axes.set_xlabel("Distance from the mean")
    return figure
