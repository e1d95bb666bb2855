"""The figures of a factor analysis."""

import numpy as np

from ..._types import FloatArray
from .._figures import BLUE, COLOURS, GREY, RED, Picture, picture, plain_log_ticks
from ._content import FactorReport
from ._planes import as_volume, show_plane

_COLUMNS = 4
_RULES = {
    "pixel": "only the pixels whose lower {level} limit is above zero",
    "fdr": "only the pixels kept at a false-discovery rate of {error}",
    "neighbourhood": "only the pixels that, with their neighbours, are above zero at the {level} level",
}


def curves_picture(report: FactorReport) -> Picture:
    result = report.result
    with picture("Each factor's signal in the whole image.", height=3.3) as drawn:
        axes = drawn.figure.subplots()
        for k, name in enumerate(report.names):
            axes.plot(report.times, result.curves[:, k], ".-", ms=4, color=_colour(k), label=name)
        if result.background_curve is not None:
            label = "Subtracted background"
            axes.plot(report.times, result.background_curve, "--", color=GREY, label=label)
        axes.set(xlabel=result.frames.label, ylabel=report.curve_unit)
        axes.axhline(0, color=GREY, lw=0.6)
        drawn.figure.legend(loc="outside right upper")
    return drawn


def limits_picture(report: FactorReport) -> Picture:
    result, count = report.result, len(report.names)
    limits = report.curve_limits
    band = [result.as_curves(limit) for limit in result.ambiguity]
    caption = (
        f"Coloured: {report.limits_text}, which allow for noise. Grey: the range of curves of the same area "
        "that fit as well with no negative curve or image. It shows how much the choice of the purest pixels "
        "decides."
    )
    rows = -(-count // _COLUMNS)
    with picture(caption, height=2.7 * rows) as drawn:
        for k, name in enumerate(report.names):
            axes = drawn.figure.add_subplot(rows, -(-count // rows), k + 1)
            axes.fill_between(report.times, band[0][:, k], band[1][:, k], color="#E1E3E7", lw=0)
            lower, upper = limits[0][:, k], limits[1][:, k]
            axes.fill_between(report.times, lower, upper, color=_colour(k), alpha=0.35, lw=0)
            axes.plot(report.times, result.curves[:, k], color=_colour(k), lw=1.2)
            axes.set(title=name, xlabel=result.frames.label, ylabel=report.curve_unit if k == 0 else None)
            axes.set_ylim(top=min(axes.get_ylim()[1], 2.5 * upper.max()))
            axes.set_ylim(bottom=min(lower.min(), 0) - 0.03 * upper.max())
    return drawn


def image_pictures(report: FactorReport, affine: FloatArray) -> list[Picture]:
    result, count = report.result, len(report.names)
    kept = _RULES[report.rule].format(
        level=f"{100 * report.level:g}%", error=f"{100 * (1 - report.level):.3g}%"
    )
    caption = (
        f"From the top: the factor images; their standard deviations (eq. 5); {kept}; and the images "
        "restored by their variance."
    )
    if _is_volume(result.images[..., 0]):
        caption += " Each factor is shown in the slice that holds most of it."
    stacks = {"Image": result.images, "SD": np.sqrt(result.image_variance), "Thresholded": report.thresholded}
    stacks["Restored"] = result.restored()
    pictures = []
    for group in np.array_split(np.arange(count), -(-count // _COLUMNS)):
        with picture(caption, height=7.6, width=min(9.0, 3.0 * len(group))) as drawn:
            grid = drawn.figure.subplots(len(stacks), len(group), squeeze=False)
            for column, k in zip(grid.T, group, strict=True):
                guide = report.thresholded[..., k]
                for axes, (label, stack) in zip(column, stacks.items(), strict=True):
                    top = _top(stack[..., k] if label == "SD" else result.images[..., k])
                    colours = "cividis" if label == "SD" else "inferno"
                    show_plane(axes, stack[..., k], guide, affine, cmap=colours, vmin=0, vmax=top)
                    axes.set_ylabel(label if k == group[0] else None)
                column[0].set_title(report.names[k], color=_colour(k))
        pictures.append(drawn)
    return pictures


def evidence_picture(report: FactorReport) -> Picture:
    evidence = report.result.evidence
    ranks = np.arange(1, len(evidence.strength) + 1)
    caption = (
        "Left: each component of the orthogonal analysis against the largest that noise gives; filled ones "
        "were used. Right: what is left over with that many factors, where 1 is noise alone."
    )
    with picture(caption, height=2.8) as drawn:
        both = drawn.figure.subplots(1, 2)
        labels = ("Component", "Strength over noise"), ("Number of factors", "Residual χ² per value")
        for axes, values, (across, up) in zip(
            both, (evidence.strength, evidence.residual), labels, strict=True
        ):
            shown, used = np.where(values > 1e-3, values, np.nan), ranks <= len(report.names)
            axes.axhline(1, color=RED, lw=1, ls="--")
            axes.plot(ranks, shown, "o-", color=BLUE, mfc="white")
            axes.plot(ranks[used], shown[used], "o", color=BLUE)
            axes.set(xlabel=across, ylabel=up, xticks=ranks)
            if values.max() > 10:
                axes.set_yscale("log")
                plain_log_ticks(axes.yaxis)
    return drawn


def residual_picture(report: FactorReport, affine: FloatArray) -> Picture:
    result = report.result
    caption = (
        "The squared residual over what noise explains, by pixel and by frame. Red patches or a raised frame "
        "show motion or a missing factor."
    )
    with picture(caption, height=3.1) as drawn:
        image, curve = drawn.figure.subplots(1, 2, width_ratios=(1, 1.3))
        guide = np.nan_to_num(result.chi_square - 1)
        show_plane(image, result.chi_square, guide, affine, cmap="RdBu_r", vmin=-1, vmax=3).ax.set_ylim(0, 3)
        curve.axhline(1, color=RED, lw=1, ls="--")
        curve.plot(report.times, result.frame_chi_square, ".-", color=BLUE)
        curve.set(xlabel=result.frames.label, ylabel="χ² per value")
        curve.set_ylim(0, max(curve.get_ylim()[1], 2))
    return drawn


def shifts_picture(report: FactorReport) -> Picture:
    done = (
        "The frames were moved back by as much." if report.corrected is not None else "It was not corrected."
    )
    with picture(f"Where the patient was, along each axis of the image. {done}", height=2.6) as drawn:
        axes = drawn.figure.subplots()
        for axis, shift, size in zip("ijk", report.shifts.T, report.result.mask.shape, strict=False):
            if size > 1:
                axes.plot(report.times, shift, ".-", ms=4, label=f"Axis {axis}")
        reach = max(1.15 * np.abs(report.shifts).max(), 1)
        axes.set(xlabel=report.result.frames.label, ylabel="Shift (voxels)", ylim=(-reach, reach))
        drawn.figure.legend(loc="outside right upper")
    return drawn


def _is_volume(image: FloatArray) -> bool:
    return min(as_volume(image).shape) > 1


def _top(image: FloatArray) -> float:
    return float(np.quantile(image[image > 0], 0.998)) if (image > 0).any() else 1.0


def _colour(k: int) -> str:
    return COLOURS[k % (len(COLOURS) - 1)]
