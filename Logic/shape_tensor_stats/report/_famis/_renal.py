"""Renal function in a report: its finding, its tables and its figures."""

from typing import Any

import numpy as np

from ..._types import FloatArray
from ...famis import Analysis, RenalFunction
from .._figures import BLUE, GREY, RED, SKY, Picture, picture
from .._page import Section, Table
from ._planes import show_plane

_SIDES, _COLOURS = ("Left", "Right"), (RED, BLUE)

CAVEAT = (
    "Split function is the share of the uptake as the camera sees it. Its limits do not cover kidneys at "
    "different depths, or a region that misses part of a kidney."
)


def finding(renal: RenalFunction, level: float) -> str:
    (left, right), (lower, upper) = renal.split.value, np.clip(renal.split.limits(level), 0, 1)
    return (
        f"Split function: left {left:.1%} ({100 * level:g}% limits {lower[0]:.1%} to {upper[0]:.1%}), right "
        f"{right:.1%}, from the uptake between {renal.window[0]:.0f} and {renal.window[1]:.0f} s."
    )


def drainage_finding(renal: RenalFunction) -> str:
    parts = []
    for side, peak, half, ratio in zip(
        _SIDES, renal.peak_times, renal.half_times, renal.ratios_20, strict=True
    ):
        if np.isnan(peak):
            parts.append(f"The {side.lower()} kidney does not rise above its background.")
        elif peak > 0.9 * renal.times[-1]:
            parts.append(f"The {side.lower()} kidney has not begun to empty when the study ends.")
        else:
            falls = "never falls to half" if np.isnan(half) else f"falls to half in {half / 60:.1f} min"
            keeps = "" if np.isnan(ratio) else f", keeping {ratio:.0%} at 20 min"
            parts.append(f"The {side.lower()} kidney peaks at {peak / 60:.1f} min and {falls}{keeps}.")
    return " ".join(parts)


def renal_columns(renal: RenalFunction, level: float) -> dict[str, Any]:
    """Return a row for each kidney."""
    lower, upper = np.clip(renal.split.limits(level), 0, 1)
    return {
        "kidney": list(_SIDES),
        "split function": renal.split.value,
        "split function lower": lower,
        "split function upper": upper,
        "uptake (1/s)": renal.uptake.value,
        "time to peak (s)": renal.peak_times,
        "half-time (s)": renal.half_times,
        "20-minute ratio": renal.ratios_20,
        "chi-square": renal.chi_square,
    }


def renogram_columns(renal: RenalFunction) -> dict[str, Any]:
    """Return a row for each frame."""
    columns = {
        "Time (s)": renal.times,
        "Blood": renal.blood,
        "Patlak x": renal.patlak_x,
        "fitted": renal.fitted,
    }
    for k, side in enumerate(_SIDES):
        columns |= {f"{side} kidney": renal.curves[:, k], f"{side} Patlak y": renal.patlak_y[:, k]}
    return columns


def renal_section(
    renal: RenalFunction, result: Analysis, affine: FloatArray, level: float, unit: str
) -> Section:
    lower, upper = np.clip(renal.split.limits(level), 0, 1)
    table = Table(
        f"In brackets: {100 * level:g}% limits. The half-time runs from the peak; the ratio is the curve "
        "in the 20th minute over its peak. A dash means that the study did not reach it.",
        {
            "Kidney": _SIDES,
            "Split function": [
                f"{value:.1%} ({low:.1%} to {high:.1%})"
                for value, low, high in zip(renal.split.value, lower, upper, strict=True)
            ],
            "Time to peak (min)": np.round(renal.peak_times / 60, 1),
            "Half-time (min)": np.round(renal.half_times / 60, 1),
            "20-minute ratio": np.round(renal.ratios_20, 2),
        },
    )
    return Section(
        "Renal function", [table, _curves_picture(renal, result, affine, unit), _patlak_picture(renal)]
    )


def _curves_picture(renal: RenalFunction, result: Analysis, affine: FloatArray, unit: str) -> Picture:
    caption = (
        "Left: the regions, on the factors during the uptake; check that each holds its organ, on the right "
        "side. Right: each kidney less the background around it. The window of uptake is shaded."
    )
    with picture(caption, height=3.4) as drawn:
        image, axes = drawn.figure.subplots(1, 2, width_ratios=(1, 1.7))
        uptake = result.images @ result.factors[renal.fitted].sum(axis=0)
        outlines = dict(zip((*_COLOURS, "#F0E442"), np.moveaxis(renal.regions, -1, 0), strict=True))
        guide = renal.regions[..., :2].sum(axis=-1)
        show_plane(image, uptake, guide, affine, outlines, cmap="gray", vmin=0).remove()
        axes.axvspan(*np.divide(renal.window, 60), color=SKY, alpha=0.2, lw=0)
        for side, colour, curve in zip(_SIDES, _COLOURS, renal.curves.T, strict=True):
            axes.plot(renal.times / 60, curve, ".-", ms=4, color=colour, label=f"{side} kidney")
        axes.plot(renal.times / 60, renal.blood, color=GREY, lw=1, label="Blood (yellow outline)")
        axes.set(xlabel="Time (min)", ylabel=unit)
        axes.legend()
    return drawn


def _patlak_picture(renal: RenalFunction) -> Picture:
    caption = (
        "The Rutland–Patlak plot. Its slope is a kidney's uptake. The filled points lie in the window and "
        "should be on a line; later ones fall below it, once tracer leaves."
    )
    x, fitted, shown = renal.patlak_x, renal.fitted, renal.shown
    with picture(caption, height=3.2, width=6.5) as drawn:
        axes, ends = drawn.figure.subplots(), np.array([0, np.nanmax(x[shown])])
        axes.axvspan(float(np.nanmin(x[fitted])), float(np.nanmax(x[fitted])), color=SKY, alpha=0.2, lw=0)
        for k, (side, colour) in enumerate(zip(_SIDES, _COLOURS, strict=True)):
            axes.plot(ends, renal.intercepts[k] + renal.uptake.value[k] * ends, color=colour, lw=1)
            axes.plot(x[shown], renal.patlak_y[shown, k], "o", ms=4, color=colour, mfc="white")
            axes.plot(x[fitted], renal.patlak_y[fitted, k], "o", ms=4, color=colour, label=f"{side} kidney")
        axes.set(xlabel="Integral of the blood over the blood (s)", ylabel="Kidney over the blood")
        axes.legend()
    return drawn
