"""From a profile likelihood to α and its interval (Dryden et al., section 2.3).

The paper reads both off its grid of powers. We interpolate between them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, IntArray

DROP = 2.0  # the paper's interval: where the profile is within this of its maximum
RELIABLE_COUNT = 20  # with fewer tensors the interval is too narrow (the paper's Table 1)


@dataclass(frozen=True, eq=False)
class PowerEstimate:
    """The power that makes tensors most nearly Gaussian. Pass it wherever an ``alpha`` is asked for.

    Attributes
    ----------
    alpha : the maximum of the profile likelihood, interpolated between the powers tried.
    interval : 95% limits: from the jackknife, or else where the log-likelihood is within 2 of its maximum.
    alphas, log_likelihood : the powers tried, rising, and the profile log-likelihood of each.
    count : the number of tensors used.
    jackknife : the number of subjects that the jackknife left out in turn; 0 if there was none.
    """

    alpha: float
    interval: tuple[float, float]
    alphas: FloatArray
    log_likelihood: FloatArray
    count: int
    jackknife: int = 0

    @property
    def rounded(self) -> float:
        """α to the nearest half, which is easier to explain: 0 is log-Euclidean, ½ root, 1 Euclidean."""
        return round(2 * self.alpha) / 2

    def __float__(self) -> float:
        return self.alpha

    def __repr__(self) -> str:
        low, high = self.interval
        return f"PowerEstimate(alpha={self.alpha:.4g}, interval=({low:.4g}, {high:.4g}), count={self.count})"


def as_powers(alphas: ArrayLike | None) -> FloatArray:
    """Return the powers to try, rising: by default −1 to 2 in steps of 0.05."""
    if alphas is None:
        return np.arange(-20, 41) / 20
    powers = as_floats(alphas, "alphas")
    if powers.ndim != 1 or not powers.size:
        raise InputError(f"alphas must be a list of powers to try; got shape {powers.shape}.")
    return np.unique(powers)


def powers_between(low: float, high: float, step: float) -> FloatArray:
    return np.round(np.arange(low, high + step / 1000, step), 12)


def estimate(alphas: FloatArray, log_likelihood: FloatArray, count: int) -> PowerEstimate:
    alpha, lower, upper = peaks(alphas, log_likelihood[:, None])[:, 0].tolist()
    return PowerEstimate(alpha, (lower, upper), alphas, log_likelihood, int(count))


def summed_estimate(alphas: FloatArray, profiles: FloatArray, counts: IntArray) -> PowerEstimate | None:
    """Ours: sum profiles (powers, n). A power singular in many is dropped, then any profile that still is."""
    finite = np.isfinite(profiles)
    powers = finite.sum(axis=1) >= 0.9 * finite.sum(axis=1).max()
    kept = finite[powers].all(axis=0)
    if not kept.any():
        return None
    return estimate(alphas, np.where(powers, profiles[:, kept].sum(axis=1), np.nan), counts[kept].sum())


def warn_if_cut_off(result: PowerEstimate) -> None:
    tried = result.alphas[np.isfinite(result.log_likelihood)]
    if result.interval[0] <= tried[0] or result.interval[1] >= tried[-1]:
        warn(
            f"The interval for α reaches the end of the powers tried ({tried[0]:g} to {tried[-1]:g}), so it "
            "is cut off and the best power may lie beyond. Try a wider range."
        )
    if len(tried) < len(result.alphas):
        warn(
            f"At {len(result.alphas) - len(tried)} of the powers tried, the covariance of the transformed "
            "tensors is singular to rounding. Those powers were not considered."
        )


def peaks(alphas: FloatArray, profiles: FloatArray) -> FloatArray:
    """Return α and its two limits, (3, n), from profiles (powers, n) that are NaN where unknown.

    The peak is that of the parabola through the three highest neighbours. The limits interpolate the root
    of the drop from it, which is exact for a parabola, however coarse the powers are.
    """
    heights = np.where(np.isfinite(profiles), profiles, -np.inf)
    best = heights.argmax(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        alpha, top = _vertex(alphas, heights, best)
        roots = np.sqrt(top - heights)
        lower = _lower_limit(alphas, roots, alpha)
        upper = -_lower_limit(-alphas[::-1], roots[::-1], -alpha)
    return np.where(np.isfinite(top), [alpha, lower, upper], np.nan)


def _vertex(alphas: FloatArray, heights: FloatArray, best: IntArray) -> tuple[FloatArray, FloatArray]:
    around = np.clip(best + np.array([[-1], [0], [1]]), 0, len(alphas) - 1)
    x, y = alphas[around], np.take_along_axis(heights, around, axis=0)
    rise, fall = np.diff(y, axis=0) / np.diff(x, axis=0)
    bend = (rise - fall) / (x[2] - x[0])
    slope = rise - bend * (x[1] - x[0])
    shift = slope / (2 * bend)
    curved = np.isfinite(shift)
    return np.where(curved, x[1] + shift, x[1]), np.where(curved, y[1] + slope * shift / 2, y[1])


def _lower_limit(alphas: FloatArray, roots: FloatArray, alpha: FloatArray) -> FloatArray:
    level, columns = np.sqrt(DROP), np.arange(len(alpha))
    first = ((roots <= level) | (alphas[:, None] >= alpha)).argmax(axis=0)
    past_peak = alphas[first] >= alpha
    inner, inner_root = (
        np.where(past_peak, alpha, alphas[first]),
        np.where(past_peak, 0, roots[first, columns]),
    )
    share = (level - inner_root) / (roots[first - 1, columns] - inner_root)
    return np.where(first > 0, inner + share * (alphas[first - 1] - inner), alphas[0])
