"""What a factor analysis found, in plain sentences."""

import re
from collections.abc import Sequence

import numpy as np

from ..._types import FloatArray
from ...famis import FLAT, Analysis, Frames, jump_frames, trackable_axes
from . import _renal
from ._content import FactorReport

# How often 95% limits held the truth, as docs/validation.md has it.
_FACTORS_HELD = (
    "The 95% limits of factors held the truth in {rate} of our tests {where}, and in far fewer where no "
    "pixel is pure."
)
_GAUSSIAN_RATE, _OVERLAP_RATE = "78%", "82%"
_BOOTSTRAP_GAUSSIAN_RATE, _BOOTSTRAP_OVERLAP_RATE = "90%", "84% to 94%"
_WIDE_BAND = 0.25


def findings(report: FactorReport) -> list[str]:
    result = report.result
    what = "counts" if result.frames.unit == "counts" else "signal"
    described = [
        f"{name} peaks at {position_text(peak, result.frames)} and holds {share:.0%}"
        for name, peak, share in zip(report.names, result.peak_times, result.shares, strict=True)
    ]
    described[0] += f" of the factors' {what}"
    renal = report.renal
    return [
        *_trouble(report),
        *([] if renal is None else [_renal.finding(renal, report.level)]),
        _count_finding(result),
        *([] if renal is None else [_renal.drainage_finding(renal)]),
        *_correction_finding(report),
        f"{'; '.join(described)}.",
        *_ambiguity_finding(report),
        *_region_finding(report),
        _fit_finding(result),
    ]


def caveats(report: FactorReport) -> list[str]:
    result, lines = report.result, [] if report.renal is None else [_renal.CAVEAT]
    widths = result.ambiguity_width
    if wide := [name for name, width in zip(report.names, widths, strict=True) if width > _WIDE_BAND]:
        lines.append(
            f"The data alone do not fix {_listed(wide)}: any curve in the grey band may fit as well, with "
            "other shares. The curves given are those of the purest pixels, and are mixtures if no pixel "
            "shows a structure alone. Confidence limits do not cover that."
        )
    if overlaid := [report.names[k] for k in result._fit.solution.overlaid]:
        lines.append(
            f"{_listed(overlaid)} seemed to lie on top of another factor, whose share was taken away. That "
            "suits a planar image; for a slice or a volume, turn overlap off."
        )
    if result.background is not None:
        lines.append(
            "A smooth background was measured around the structures and subtracted. It holds "
            f"{background_share(result):.0%} of the whole signal and is in no factor image."
        )
    if report.bootstrap is None:
        lines.append(
            "The limits of the images take the factors as exact, and those of the factors take the images as "
            "exact, so a narrow interval can surround a biased value. A bootstrap takes neither as exact."
        )
        if result.noise == "gaussian":
            lines.append(_FACTORS_HELD.format(rate=_GAUSSIAN_RATE, where="with Gaussian noise"))
        elif overlaid or result.background is not None:
            lines.append(_FACTORS_HELD.format(rate=_OVERLAP_RATE, where="with structures that overlap"))
    elif overlaid or result.background is not None:
        lines.append(
            "Separating structures that overlap leaves a bias, which the bootstrap sees only in part. On "
            f"such a renogram its 95% limits held the truth in {_BOOTSTRAP_OVERLAP_RATE} of our tests."
        )
    elif result.noise == "gaussian":
        lines.append(_FACTORS_HELD.format(rate=_BOOTSTRAP_GAUSSIAN_RATE, where="with Gaussian noise"))
    if result._noise.inflation > 1:
        lines.append(
            "Neighbouring pixels share their noise. The limits of sums allow for that roughly; the "
            "neighbourhood rule does not."
        )
    return [*lines, "A factor is a curve that pixels share. Whether it is an organ is for you to judge."]


def background_share(result: Analysis) -> float:
    amount = 0.0 if result.background is None else float(result.background.sum())
    return amount / (amount + float(result.images.sum()))


def mean_chi_square(result: Analysis) -> float:
    known = result.frame_chi_square[np.isfinite(result.frame_chi_square)]
    return float(known.mean()) if len(known) else np.nan


def position_text(value: float, frames: Frames) -> str:
    """Return "45 s", "140 keV" or "frame 7"."""
    unit = re.search(r"\((.+)\)$", frames.label or "")
    return f"{value:.4g} {unit[1]}" if unit else f"{(frames.label or 'frame').lower()} {value:.4g}"


def _trouble(report: FactorReport) -> list[str]:
    """Return what must be read before any number: a residual that is not flat, or a patient who moved."""
    result, chi_square = report.result, mean_chi_square(report.result)
    uneven = not result._noise.exact and chi_square > FLAT
    if not uneven:
        opening = ""
    elif result._chosen and min(result.evidence.residual) > FLAT:
        most = len(result.evidence.residual)
        opening = f"No number of factors up to {most} leaves a flat residual (χ² {chi_square:.2f}). "
    else:
        opening = f"The factors do not leave a flat residual (χ² {chi_square:.2f}). "
    if result.shifts.any():
        remedy = (
            "Apply the correction of motion."
            if report.corrected is None
            else "This is left after the correction."
        )
        start = "It looks like movement: the" if uneven else "The"
        moved = _movement_text(result.shifts, result.frames)
        return [f"{opening}{start} patient {moved}, which adds false factors. {remedy}"]
    if not uneven:
        return []
    if not trackable_axes((*result._plan.blocks.grid, len(result.factors))):
        return [f"{opening}The image is too small to tell whether that is movement."]
    return [
        f"{opening}It does not look like movement of the whole patient. A factor may be missing, one organ "
        "may move, or the curves may vary from place to place: see the residual map."
    ]


def _correction_finding(report: FactorReport) -> list[str]:
    if report.corrected is None:
        return []
    if not report.corrected.any():
        return ["No movement of the whole patient was found, so the frames are as acquired."]
    return [f"The patient {_movement_text(report.corrected, report.result.frames)}; that was undone."]


def _movement_text(shifts: FloatArray, frames: Frames) -> str:
    distance, jumps = np.linalg.norm(shifts, axis=1).max(), jump_frames(shifts)
    when = f" at {position_text(np.asarray(frames.times)[jumps[0]], frames)}" if len(jumps) == 1 else ""
    return f"moved by {'' if when else 'up to '}{distance:.1f} voxels{when}"


def _ambiguity_finding(report: FactorReport) -> list[str]:
    widths = zip(report.names, report.result.ambiguity_width, report.limit_widths, strict=True)
    parts = [f"{name} ({band:.0%} against {limits:.0%})" for name, band, limits in widths if band > limits]
    opening = f"As shares of a factor's area, the ambiguity band is wider than the {report.limits_text}"
    return [f"{opening} for {_listed(parts)}."] if parts else []


def _count_finding(result: Analysis) -> str:
    count, found = result.factors.shape[1], result.evidence.n_significant
    origin = "chosen from the data" if result._chosen else "as asked"
    at_least = "at least " if found == len(result.evidence.strength) else ""
    return (
        f"The sequence was split into {count} factor{'s' * (count != 1)}, {origin}; {at_least}{found} "
        f"component{' stands' if found == 1 else 's stand'} out of the noise."
    )


def _region_finding(report: FactorReport) -> list[str]:
    """Describe the factors that two separate regions, such as the kidneys, share unevenly."""
    if report.by_region is None or report.regions is None:
        return []
    if report.regions.shape[-1] != 2 or report.regions.all(axis=-1).any():
        return []
    split = report.by_region[1]
    lower, upper = split.limits(report.level)
    shared = [k for k, part in enumerate(split.value[0]) if 0.05 < part < 0.95]
    uneven = [k for k in shared if not lower[0, k] <= 0.5 <= upper[0, k]]
    parts = [
        f"{split.value[0, k]:.1%} of {report.names[k]} ({lower[0, k]:.1%} to {upper[0, k]:.1%})"
        for k in uneven or shared
    ]
    first, second = report.region_names
    return [f"{first}, against {second}, holds {_listed(parts)}, with {report.limits_text}."] if parts else []


def _fit_finding(result: Analysis) -> str:
    chi_square, noise = mean_chi_square(result), result._noise.description
    if result._noise.exact or np.isnan(chi_square):
        return noise
    if chi_square < FLAT:
        return f"{noise} What the factors leave over is about as large as that noise (χ² {chi_square:.2f})."
    return f"{noise} The factors leave over {chi_square:.1f} times that variance."


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
