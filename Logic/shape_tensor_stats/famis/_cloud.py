"""The trixels as points of the study space, smoothed as far as their noise demands."""

from dataclasses import dataclass

import numpy as np

from .._types import BoolArray, FloatArray
from ._denoise import denoised
from ._filters import blur, ratio
from ._subspace import StudySpace, study_space
from ._trixels import Trixels

_WIDTHS = (0.0, 0.6, 0.9, 1.3, 1.8)  # trixels
_CLEAR = 15.0  # ratio of signal to noise at which smoothing stops
_LEAST_KEPT = 0.5  # share of the signal's power that smoothing must leave


@dataclass(frozen=True, eq=False)
class Cloud:
    """A point y stands for the curve ``curves @ y``. The n points are the trixels ``inside`` the grid.

    ``raw`` and ``smooth`` are (n, K). Every coordinate of a point has about the same noise: ``raw_noise``
    or ``noise``, (n,) standard deviations. A curve summed over trixels whose ``raw_noise`` adds up to σ has
    the noise σ × ``frame_noise``.
    """

    curves: FloatArray
    dual: FloatArray
    frame_noise: FloatArray
    inside: BoolArray
    raw: FloatArray
    raw_noise: FloatArray
    smooth: FloatArray
    noise: FloatArray

    def normalised(self, mixing: FloatArray) -> FloatArray:
        """Scale the columns of ``mixing``, which are the factors' coordinates, to curves that sum to 1."""
        return mixing / (self.curves.sum(axis=0) @ mixing)

    def images(self, mixing: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the smoothed factor images, (n, K), and their standard deviations."""
        inverse = np.linalg.pinv(mixing)
        return self.smooth @ inverse.T, self.noise[:, None] * np.linalg.norm(inverse, axis=1)

    def factor_noise(self, mixing: FloatArray) -> FloatArray:
        """Return the standard deviation, (P, K), that the study space's own error gives the factors."""
        weighted = self.raw / self.raw_noise[:, None]
        covariance = np.linalg.pinv(weighted.T @ weighted)
        return np.outer(self.frame_noise, np.sqrt(np.sum(mixing * (covariance @ mixing), axis=0)))

    def on_grid(self, table: FloatArray) -> FloatArray:
        result = np.zeros((*self.inside.shape, *table.shape[1:]))
        result[self.inside] = table
        return result


def make_cloud(trixels: Trixels, count: int, inside: BoolArray) -> Cloud:
    values, variance = trixels.values[inside], trixels.variance[inside]
    row_variance = variance.sum(axis=1)
    space = study_space(values, variance, count)
    width = _suitable_width(values @ space.dual, row_variance, inside, trixels.inflation)
    noise = _smoothed_noise(row_variance, inside, width, trixels.inflation)
    if width > 0:  # a faint component stands out better from smoothed noise
        space = study_space(_smoothed(values, inside, 0.7 * width), variance, count)
    frame_noise = np.sqrt(variance.sum(axis=0) / row_variance.sum())
    raw_noise = np.sqrt(row_variance * trixels.inflation)
    space = _denoised(space, values @ space.dual / raw_noise[:, None], frame_noise)
    raw = values @ space.dual
    return Cloud(
        space.curves, space.dual, frame_noise, inside, raw, raw_noise, _smoothed(raw, inside, width), noise
    )


def _denoised(space: StudySpace, scores: FloatArray, frame_noise: FloatArray) -> StudySpace:
    """Smooth the axes after the first, as ratios to it: that removes the steps between frame lengths."""
    first = space.curves[:, 0] * np.sign(space.curves[:, 0].sum())
    live = first > 0
    curves = space.curves.copy()
    strengths = np.sqrt(np.maximum(np.sum(scores**2, axis=0) - len(scores), np.sqrt(len(scores))))
    for q in range(1, curves.shape[1]):
        noise = frame_noise[live] / strengths[q] / first[live]
        curves[live, q] = denoised(curves[live, q] / first[live], noise) * first[live]
    axes = np.linalg.qr(ratio(curves, frame_noise[:, None]))[0]
    return StudySpace(axes * frame_noise[:, None], ratio(axes, frame_noise[:, None]))


def _suitable_width(raw: FloatArray, variance: FloatArray, inside: BoolArray, inflation: float) -> float:
    """Return the least smoothing that shows the weakest component clearly, short of wiping it out."""
    best, whole = 0.0, None
    for width in _WIDTHS if inside.ndim > 1 else _WIDTHS[:1]:
        noise = _smoothed_noise(variance, inside, width, inflation)
        weakest = _smoothed(raw[:, -1:], inside, width)[:, 0]
        power = np.sum(weakest**2 - noise**2)
        whole = power if whole is None else whole
        if power < _LEAST_KEPT * whole:
            break
        best = width
        if np.sum(weakest**4 / noise**2) > _CLEAR**2 * np.sum(weakest**2):
            break
    return best


def _smoothed(table: FloatArray, inside: BoolArray, width: float) -> FloatArray:
    if width == 0:
        return table
    grid = np.zeros((*inside.shape, table.shape[1]))
    grid[inside] = table
    return blur(grid, width, inside.ndim)[inside] / blur(inside, width, inside.ndim)[inside, None]


def _smoothed_noise(variance: FloatArray, inside: BoolArray, width: float, inflation: float) -> FloatArray:
    """Correlated noise falls less: never below that of a mean of independent patches."""
    grid = np.zeros(inside.shape)
    grid[inside] = variance
    cover = blur(inside, width, inside.ndim)
    independent = ratio(blur(grid, width, inside.ndim, squared=True), cover**2)
    return np.sqrt(np.minimum(independent * inflation, np.maximum(grid, independent))[inside])
