"""The radial power model (Koch, Marron and Chen 2003, sections 5, 7.2 and 7.4).

Sphered scores q are taken to be Gaussian once each length ‖q‖ is replaced by ‖q‖^α.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import FloatArray
from ._sphering import radii, sphere_within

LOWEST_FITTED = 0.2
LOWEST_GIVEN = 0.1
_GRID = np.linspace(LOWEST_FITTED, 1, 9)
_FINE_GRID = np.linspace(LOWEST_FITTED, 1, 161)
_BLOCK_VALUES = 2**16
_calibrations: dict[tuple[tuple[int, ...], int], FloatArray] = {}


@dataclass(frozen=True, eq=False)
class RadialLaw:
    """Turns standard Gaussian rows z into sphered scores: ``radial_power(z @ before, 1/α) @ after``."""

    alpha: float
    before: FloatArray
    after: FloatArray

    def __call__(self, normal: FloatArray) -> FloatArray:
        return radial_power(normal @ self.before, 1 / self.alpha) @ self.after


def radial_power(vectors: FloatArray, power: float) -> FloatArray:
    """Raise the length of each vector (..., k) to ``power``, keeping its direction (eq. 11)."""
    lengths = radii(vectors)[..., None]
    return vectors * np.where(lengths > 0, lengths, 1) ** (power - 1)


def fit_radial(sphered: FloatArray, alpha: float, *, match_covariance: bool = True) -> RadialLaw:
    """Return eq. 16 for the sphered scores (n, k), followed if asked by the map back to covariance I."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(radial_power(sphered, alpha).T)))
    gains = _variances_after_power(variances, 1 / alpha) ** -0.5 if match_covariance else 1.0
    return RadialLaw(alpha, (axes * np.sqrt(variances)) @ axes.T, (axes * gains) @ axes.T)


def chi_squared_levels(lengths: FloatArray, alpha: float, k: int) -> FloatArray:
    """Return the sorted χ²(k) probabilities of k s^α / mean s^α, where s are the squared lengths (..., n)."""
    powered = np.sort(lengths) ** (2 * alpha)
    return scipy.special.chdtr(k, k * powered / powered.mean(axis=-1, keepdims=True))


def papers_alpha(sphered: FloatArray) -> float:
    """Return the α whose Q-Q plot against χ²(k) is nearest the diagonal, by least squares."""
    n, k = sphered.shape
    lengths, uniform = radii(sphered), (np.arange(n) + 0.5) / n
    misfits = [np.sum((chi_squared_levels(lengths, alpha, k) - uniform) ** 2) for alpha in _FINE_GRID]
    return float(_FINE_GRID[np.argmin(misfits)])


def calibrated_alpha(
    sphered: FloatArray, sizes: tuple[int, ...], progress: Progress = None
) -> tuple[float, tuple[float, float]]:
    """Return a median-unbiased α and its 95% interval, for rows that come in groups of these ``sizes``.

    Sphering fixes the mean squared length, so the mean length falls as the tails grow heavier. The estimate
    is the α at which simulated samples of this size, sphered alike, have the data's mean length as their
    median; the interval holds the α at which it lies among their central 95%.
    """
    key = sizes, sphered.shape[1]
    if key not in _calibrations:
        _calibrations[key] = _mean_length_quantiles(*key, progress)
    observed = radii(sphere_within(sphered, sizes)).mean()
    lower, estimate, upper = (float(np.interp(observed, curve, _FINE_GRID)) for curve in _calibrations[key])
    return estimate, (lower, upper)


def _mean_length_quantiles(sizes: tuple[int, ...], k: int, progress: Progress) -> FloatArray:
    """Return the 97.5%, 50% and 2.5% points of the mean length along the fine grid of α.

    The seeds are fixed, so that α depends on the data alone, and every α sees the same draws.
    """
    n = sum(sizes)

    def simulate(block: slice) -> FloatArray:
        normal = np.random.default_rng(block.start).standard_normal((block.stop - block.start, n, k))
        return np.stack(
            [radii(sphere_within(radial_power(normal, 1 / a), sizes)).mean(axis=1) for a in _GRID]
        )

    count = int(np.clip(1e6 / (n * k), 200, 2000))  # large samples vary less, and need fewer
    count //= 1 if len(sizes) == 1 else 2  # sphering by group is slow, and the sizes seldom recur
    means = np.hstack(map_blocks(simulate, count, max(1, _BLOCK_VALUES // (n * k)), progress=progress))
    quantiles = np.maximum.accumulate(np.quantile(means, [0.975, 0.5, 0.025], axis=1), axis=1)
    return scipy.interpolate.PchipInterpolator(_GRID, quantiles, axis=1)(_FINE_GRID)


def _variances_after_power(variances: FloatArray, power: float) -> FloatArray:
    """Return E[yᵢ² ‖y‖^(2 power − 2)] for independent Gaussian yᵢ of the given variances.

    Write y = r √variances u, with r² ~ χ²(k) and u on the unit sphere. The heavy-tailed factor E[r^(2 power)]
    is known exactly, as is E[uᵢ²] = 1/k; only a bounded ratio over u is left to a fixed sample.
    """
    k = len(variances)
    shares = np.random.default_rng(0).standard_normal((20_000, k)) ** 2
    shares /= shares.sum(axis=1, keepdims=True)
    angular = (shares @ variances) ** (power - 1) @ shares / shares.sum(axis=0)
    return 2**power * scipy.special.poch(k / 2, power) * variances * angular / k
