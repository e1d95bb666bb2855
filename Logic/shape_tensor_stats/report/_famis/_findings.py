"""What a factor analysis found, in plain sentences."""

import re
from collections.abc import Sequence

import numpy as np

from ...famis import Analysis, Frames
from ._content import FactorReport

_POOR_FIT = 1.25
_WIDE_BAND = 0.25


def findings(report: FactorReport) -> list[str]:
    result = report.result
    what = "counts" if result.frames.unit == "counts" else "signal"
    described = [
        f"{name} peaks at {position_text(peak, result.frames)} and holds {share:.0%}"
        for name, peak, share in zip(report.names, result.peak_times, result.shares, strict=True)
    ]
    described[0] += f" of the factors' {what}"
    return [
        _count_finding(result),
        f"{'; '.join(described)}.",
        *_region_finding(report),
        _fit_finding(result),
    ]


def caveats(report: FactorReport) -> list[str]:
    result, lines = report.result, []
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
    elif overlaid or result.background is not None:
        lines.append(
            "Separating structures that overlap leaves a bias, which the bootstrap sees only in part. Take "
            "its limits as somewhat too narrow."
        )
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
    if chi_square < _POOR_FIT:
        return f"{noise} What the factors leave over is about as large as that noise (χ² {chi_square:.2f})."
    return (
        f"{noise} The factors leave over {chi_square:.1f} times that variance: look in the residual map for "
        "motion or a missing factor."
    )


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
