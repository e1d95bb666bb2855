"""The trixels as points of the study space, smoothed as far as their noise demands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import BoolArray, FloatArray
from .._filters import blur, gaussian_kernel, ratio
from .._orthogonal._study_space import StudySpace, study_space
from .._preprocessing._trixels import Trixels
from ._smooth_curves import denoised

_WIDTHS = (0.0, 0.6, 0.9, 1.3, 1.8)  # trixels: wider shows fainter factors, and mixes small structures
_CLEAR = 15.0  # signal over noise at which smoothing stops: more gives steadier corners, less pure
_LEAST_KEPT = 0.5  # of the signal's power after smoothing: less may wipe out a small structure
_ALIKE = 4.0  # standard deviations between neighbours that are averaged: more blurs edges, fewer keeps noise


@dataclass(frozen=True, eq=False)
class Cloud:
    """A point y stands for the curve ``curves @ y``. The n points are the trixels ``inside`` the grid.

    ``raw`` and ``smooth`` are (n, K). Every coordinate of a point has about the same noise: ``raw_noise`` or
    ``noise``, (n,) standard deviations. ``frame_noise`` (P,) spreads that noise over the frames. The
    ``unexplained`` points (n,) lie further from the study space than noise would put them.

    Methods take the factors as a ``mixing`` matrix, whose columns are their coordinates.
    """

    curves: FloatArray
    dual: FloatArray
    frame_noise: FloatArray
    inside: BoolArray
    raw: FloatArray
    raw_noise: FloatArray
    smooth: FloatArray
    noise: FloatArray
    unexplained: BoolArray

    @cached_property
    def totals(self) -> FloatArray:
        return self.smooth @ self.curves.sum(axis=0)

    def normalised(self, mixing: FloatArray) -> FloatArray:
        """Scale the factors to sums of 1."""
        return mixing / (self.curves.sum(axis=0) @ mixing)

    def images(self, mixing: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the smoothed factor images, (n, K), and their standard deviations."""
        inverse = np.linalg.pinv(mixing)
        # Stored factor by factor, since sums and maxima over a few columns are slow otherwise.
        return (inverse @ self.smooth.T).T, np.outer(np.linalg.norm(inverse, axis=1), self.noise).T

    def factor_noise(self, mixing: FloatArray) -> FloatArray:
        """Return the standard deviation, (P, K), that the study space's own error gives the factors."""
        spread = np.sum(mixing * (self._covariance @ mixing), axis=0)
        return np.outer(self.frame_noise, np.sqrt(np.abs(spread)))

    @cached_property
    def _covariance(self) -> FloatArray:
        weighted = self.raw / self.raw_noise[:, None]
        return np.linalg.pinv(weighted.T @ weighted)

    def on_grid(self, table: FloatArray) -> FloatArray:
        return _on_grid(table, self.inside)


def make_cloud(trixels: Trixels, count: int, inside: BoolArray, *, denoise: bool = False) -> Cloud:
    """With ``denoise``, the study space is sought in smoothed images, and its axes are smoothed too."""
    values, variance = trixels.tables(inside)
    row_variance = variance @ np.ones(variance.shape[1])
    frame_noise = np.sqrt(np.ones(len(variance)) @ variance / row_variance.sum())
    raw_noise = np.sqrt(row_variance * trixels.inflation)
    space = study_space(values, variance, count)
    width = _suitable_width(values @ space.dual[:, -1], row_variance, inside, trixels.inflation)
    if denoise:
        space = study_space(_blurred(values, inside, 0.7 * width), variance, count)
        space = _with_smooth_axes(space, values @ space.dual / raw_noise[:, None], frame_noise)
    raw = values @ space.dual
    smooth, left = _smoothed_within_edges(raw, raw_noise**2, inside, width)
    noise = np.sqrt(np.minimum(left, np.maximum(row_variance, left / trixels.inflation)))
    misfit = _misfit(values - raw @ space.curves.T, variance, frame_noise)
    noise = np.sqrt(noise**2 + misfit)
    return Cloud(space.curves, space.dual, frame_noise, inside, raw, raw_noise, smooth, noise, misfit > 0)


def _misfit(residuals: FloatArray, variance: FloatArray, frame_noise: FloatArray) -> FloatArray:
    """Return the squared residual of each trixel beyond its noise.

    What moves a trixel out of the study space, such as motion, moves it about as far within it.
    """
    weights = ratio(1, frame_noise**2)
    squares, expected = residuals**2 @ weights, variance @ weights
    expected *= max(float(np.quantile(ratio(squares, expected), 0.25)), 1)
    return 0.5 * np.maximum(squares - expected * (1 + 6 * np.sqrt(2 / len(weights))), 0)


def _with_smooth_axes(space: StudySpace, scores: FloatArray, frame_noise: FloatArray) -> StudySpace:
    """Smooth the axes after the first, as ratios to it: that removes the steps between frame lengths."""
    first = space.curves[:, 0] * np.sign(space.curves[:, 0].sum())
    strengths = np.sqrt(np.maximum(np.sum(scores**2, axis=0) - len(scores), np.sqrt(len(scores))))
    live = first > frame_noise / strengths[0]
    curves = space.curves.copy()
    for q in range(1, curves.shape[1]):
        noise = frame_noise[live] / strengths[q] / first[live]
        curves[live, q] = denoised(curves[live, q] / first[live], noise) * first[live]
    axes = np.linalg.qr(ratio(curves, frame_noise[:, None]))[0]
    return StudySpace(axes * frame_noise[:, None], ratio(axes, frame_noise[:, None]))


def _suitable_width(weakest: FloatArray, variance: FloatArray, inside: BoolArray, inflation: float) -> float:
    """Return the least smoothing that shows the weakest component clearly, short of wiping it out."""
    best, whole = 0.0, np.sum(weakest**2 - variance)
    for width in _WIDTHS if inside.ndim > 1 else ():
        left = blur(_on_grid(variance, inside), width, inside.ndim, squared=True)[inside]
        left /= blur(inside, width, inside.ndim)[inside] ** 2
        left = np.minimum(left * inflation, np.maximum(variance, left))  # shared noise falls less
        squares = _blurred(weakest[:, None], inside, width)[:, 0] ** 2
        if np.sum(squares - left) < _LEAST_KEPT * whole:
            break
        best = width
        if np.sum(squares**2 / left) > _CLEAR**2 * squares.sum():
            break
    return best


def _smoothed_within_edges(
    raw: FloatArray, variance: FloatArray, inside: BoolArray, width: float
) -> tuple[FloatArray, FloatArray]:
    """Average each point with those neighbours whose profile is like its own; return the variance too."""
    if width == 0:
        return raw, variance
    kernel = gaussian_kernel(width)
    reach = len(kernel) // 2
    index = np.full(np.add(inside.shape, 2 * reach), -1)
    places = np.ravel_multi_index(np.add(np.nonzero(inside), reach), index.shape)
    index.flat[places] = np.arange(len(raw))
    lengths = np.einsum("ik,ik->i", raw, raw)
    table = np.column_stack([raw, variance])
    for stride in np.divide(index.strides, index.itemsize).astype(int):
        sums, cover = np.zeros(table.shape), np.zeros(len(raw))
        for offset, weight in enumerate(kernel, start=-reach):
            other = index.ravel()[places + offset * stride]
            apart = lengths * lengths[other] - np.einsum("ik,ik->i", raw, raw.take(other, axis=0)) ** 2
            allowed = (_ALIKE**2 + raw.shape[1]) * (variance * lengths[other] + variance[other] * lengths)
            weights = weight * ((other >= 0) & (apart <= allowed) | (offset == 0))
            terms = table.take(other, axis=0) * weights[:, None]
            terms[:, -1] *= weight
            sums += terms
            cover += weights
        table = sums / cover[:, None]
        table[:, -1] /= cover
    return table[:, :-1], table[:, -1]


def _blurred(table: FloatArray, inside: BoolArray, width: float) -> FloatArray:
    cover = blur(inside, width, inside.ndim)
    return blur(_on_grid(table, inside), width, inside.ndim)[inside] / cover[inside, None]


def _on_grid(table: FloatArray, inside: BoolArray) -> FloatArray:
    grid = np.zeros((*inside.shape, *table.shape[1:]))
    grid[inside] = table
    return grid
