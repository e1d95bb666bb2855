"""The report of a comparison of two groups."""

from functools import partial
from pathlib import Path

import numpy as np

from ..._progress import Progress, advance
from ..._types import PathLike
from ...io import output_folder, write_table
from ...tensors import Cluster, GroupComparison
from .._figures import BLUE, GREY, ORANGE, RED, SKY, Picture, picture
from .._page import Page, Section, Table, write_report
from ._comparison_findings import (
    TEST_NAMES,
    cluster_columns,
    comparison_caveats,
    comparison_findings,
    row_names,
)
from ._folder import REFERENCE, write_maps
from ._slices import WARM, Layer, slices_picture

NAME = "tensor compare"
_FILES = {"tensor": "", "anisotropy": "anisotropy-", "diffusivity": "diffusivity-"}
_MOST_NAMES = 60


def save_comparison(
    result: GroupComparison,
    out: PathLike,
    *,
    level: float = 0.05,
    nifti: bool = False,
    progress: Progress = None,
) -> None:
    """Save the result of `tensors.compare_groups` in the folder ``out``, with its clusters at ``level``.

    Writes ``report.html``, ``summary.json``, ``clusters.csv`` and ``subjects.csv``; the volumes ``statistic``
    and ``p-corrected`` of the whole tensor, the same after ``anisotropy-`` and ``diffusivity-``, and
    ``mean-anisotropy`` to lay them over. They are .nrrd files or, with ``nifti``, .nii.gz.
    """
    clusters, contrast = result.clusters(level), result._contrast
    results = {
        "alpha": result.alpha,
        "groups": [{"name": name, "images": n} for name, n in zip(result.names, contrast.sizes, strict=True)],
        "paired": contrast.paired,
        "covariates": contrast.covariates,
        "voxels": np.count_nonzero(result.mask),
        "level": level,
        "p_overall": result.p_overall,
        "tests": {
            name: {
                "largest_statistic": np.nanmax(np.abs(test.statistic)),
                "least_p": np.nanmin(test.p_corrected),
                "voxels_found": np.count_nonzero(test.p_corrected <= level),
            }
            for name, test in result.tests.items()
        },
        "clusters": [vars(cluster) for cluster in clusters],
    }
    with output_folder(out, NAME) as folder:
        _write_files(folder, result, clusters, nifti)
        advance(progress, 0.5)
        page = Page(
            "Two groups of tensor images",
            comparison_findings(result, level),
            comparison_caveats(result, level),
            partial(_sections, result, clusters, level),
            REFERENCE,
        )
        write_report(folder, NAME, page, results)
    advance(progress, 1.0)


def _write_files(folder: Path, result: GroupComparison, clusters: list[Cluster], nifti: bool) -> None:
    volumes = {"mean-anisotropy": result.mean_anisotropy}
    for name, test in result.tests.items():
        volumes |= {
            f"{_FILES[name]}statistic": test.statistic,
            f"{_FILES[name]}p-corrected": test.p_corrected,
        }
    write_maps(folder, volumes, result.affine, nifti)
    write_table(folder / "clusters.csv", cluster_columns(clusters))
    write_table(folder / "subjects.csv", {"id": row_names(result), "deviation": result.deviations})


def _sections(result: GroupComparison, clusters: list[Cluster], level: float) -> list[Section]:
    table = [_cluster_table(result, clusters)] if clusters else []
    return [
        Section("Where the groups differ", [_slices(result, level), *table]),
        Section("What chance gives", [_null_picture(result, level)]),
        Section("Do the images vary alike?", [_deviations_picture(result)]),
    ]


def _slices(result: GroupComparison, level: float) -> Picture:
    layers = []
    for name, test in result.tests.items():
        size, found = np.abs(test.statistic), test.p_corrected <= level
        low = size[found].min() if found.any() else np.quantile(test.maxima, 1 - level)
        peak = np.zeros(size.shape, dtype=bool)
        peak.flat[np.nanargmax(size)] = True
        layers.append(
            Layer(
                f"{'T²' if name == 'tensor' else '|t|'} of {'the ' * (name == 'tensor')}{TEST_NAMES[name]}",
                np.where(found, size, np.nan),
                result.affine,
                result.mask,
                WARM,
                (float(low), float(max(size[peak][0], 1.5 * low))),
                under=result.mean_anisotropy,
                through=peak,
            )
        )
    caption = (
        f"Slices through each test's largest statistic. Voxels with a corrected p of at most {level:g} are "
        "in colour, over the mean FA."
    )
    return slices_picture(caption, layers)


def _cluster_table(result: GroupComparison, clusters: list[Cluster]) -> Table:
    caption = (
        f"Changes are from {result.names[0]} to {result.names[1]}. The first p is corrected over the image, "
        "and the second for the three tests too."
    )
    columns = {
        "Test": [TEST_NAMES[each.test] for each in clusters],
        "Voxels": [each.voxels for each in clusters],
        "Peak (R, A, S)": [",\N{NO-BREAK SPACE}".join(f"{x:.1f}" for x in each.peak) for each in clusters],
        "T² or t": [f"{each.statistic:.1f}" for each in clusters],
        "p": [f"{each.p_corrected:.2g}" for each in clusters],
        "p of three": [f"{each.p_overall:.2g}" for each in clusters],
        "They differ in": [" and ".join(each.kinds) for each in clusters],
        "Diffusivity": [f"{each.diffusivity:+.1%}" for each in clusters],
        "FA": [f"{each.anisotropy:+.3f}" for each in clusters],
        "Turn": [f"{each.angle:.0f}°" for each in clusters],
    }
    return Table(caption, columns)


def _null_picture(result: GroupComparison, level: float) -> Picture:
    caption = (
        "The largest statistic in the image under each permutation. A voxel is found beyond the grey line, "
        f"which {100 * level:g}% of them exceed. The red line is the largest with the true groups."
    )
    with picture(caption, height=2.6) as figure:
        for axes, (name, test) in zip(figure.figure.subplots(1, 3), result.tests.items(), strict=True):
            largest = np.nanmax(np.abs(test.statistic))
            axes.hist(test.maxima, 50, range=(test.maxima.min(), np.quantile(test.maxima, 0.995)), color=SKY)
            axes.axvline(np.quantile(test.maxima, 1 - level), color=GREY)
            axes.axvline(largest, color=RED)
            title = TEST_NAMES[name]
            axes.set(title=title[0].upper() + title[1:], xlabel="T²" if name == "tensor" else "|t|")
        figure.figure.axes[0].set_ylabel("Permutations")
    return figure


def _deviations_picture(result: GroupComparison) -> Picture:
    caption = (
        "Each squared distance from the fitted tensors, over the usual one, averaged over the image. "
        "Permutation assumes that all vary alike, near 1. subjects.csv has the numbers."
    )
    names, paired = row_names(result), result._contrast.paired
    named = len(names) <= _MOST_NAMES
    with picture(caption, height=3.6 if named else 2.6) as figure:
        axes = figure.figure.subplots()
        groups = np.split(np.arange(len(names)), result._contrast.sizes[:1])
        for rows, name, colour in zip(groups, result.names, (BLUE, ORANGE), strict=True):
            axes.bar(rows, result.deviations[rows], color=colour, label=name)
        axes.axhline(1, color=GREY, linewidth=1)
        axes.set_xticks(
            range(len(names) * named), [name[-24:] for name in names] * named, rotation=90, size=8
        )
        axes.set_ylabel("Deviation of the pair" if paired else "Deviation of the image")
        if not paired:
            figure.figure.legend(loc="outside upper right", ncols=2)
    return figure
