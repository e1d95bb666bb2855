"""The report of the mean of registered images."""

from typing import Any

import numpy as np

from ..._progress import Progress, advance
from ..._types import PathLike
from ...io import output_folder, write_table
from ...tensors import MeanImage, quiet_maps
from .._figures import GREY, Picture, picture
from .._page import Section, write_report
from ._findings import CHECK_DIRECTIONS
from ._folder import page_of, write_image, write_maps
from ._slices import VIRIDIS, colour_layer, magnitude_layer, slices_picture

MEAN = "tensor mean"
_MOST_SUBJECTS_SHOWN = 25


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
        results = {
            "alpha": result.alpha,
            "metric": result.metric,
            "voxels": np.count_nonzero(tissue),
            "median_spread": np.median(result.spread[tissue]),
            "subjects": subjects,
        }
        write_report(folder, MEAN, page_of("The mean tensor image", result, _sections), results)
    advance(progress, 1.0)


def _sections(result: MeanImage) -> list[Section]:
    affine, tissue = result.image.affine, np.isfinite(result.spread)
    layers = [
        colour_layer(quiet_maps(result.image)[0], "Direction of the mean"),
        magnitude_layer("Spread", result.spread, affine, tissue, VIRIDIS),
    ]
    caption = f"The spread is the root mean squared distance from the mean. {CHECK_DIRECTIONS}"
    return [
        Section("The mean and the spread about it", [slices_picture(caption, layers)]),
        Section("Each image's distance from the mean", [_subjects_picture(result)]),
    ]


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
