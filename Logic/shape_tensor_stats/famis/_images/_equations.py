"""One pass over the pixels: factor images, their variance, the factors' variance and the residual."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._progress import Progress
from ..._types import FloatArray
from .._filters import ratio
from .._noise._model import Noise
from .._sequence._series import Series

# Of a pixel's mean variance: less narrows the limits, but a frame near zero may take over.
_WEIGHT_FLOOR = 0.2


@dataclass(frozen=True, eq=False)
class Projected:
    """``images`` and ``variance`` are (pixels, K), and ``factor_variance`` is (P, K)."""

    images: FloatArray
    variance: FloatArray
    factor_variance: FloatArray
    chi_square: FloatArray
    frame_chi_square: FloatArray


def project_series(
    series: Series,
    noise: Noise,
    factors: FloatArray,
    frame_variance: FloatArray,
    *,
    weighted: bool,
    background: Callable[[slice], FloatArray] | None = None,
    progress: Progress = None,
) -> Projected:
    """Apply eq. 3, 5 and 8. ``frame_variance`` (P,) is in proportion to each frame's summed variance.

    χ² is the squared residual over its expectation, both weighted by frame. That ratio is 1 on average
    even at a fraction of a count per pixel, where a sum of squares over fitted values breaks down.
    """
    n_frames, count = factors.shape
    weights = ratio(1, frame_variance)
    root = np.sqrt(weights)[:, None]
    by_frame = np.linalg.pinv(factors * root).T * root
    dual = by_frame if weighted else np.linalg.pinv(factors).T
    remover = np.eye(n_frames) - by_frame @ factors.T
    expectation = remover**2 @ weights
    both = np.hstack([dual, by_frame])
    images, variances = np.empty((2, len(series.values), count))
    chi_square = np.empty(len(series.values))

    def work(rows: slice) -> tuple[FloatArray, ...]:
        values = series.read(rows)
        variance = noise.variance(values, rows)
        behind = 0.0 if background is None else background(rows)
        signal = values if background is None else values - behind
        found, best = np.hsplit(signal @ both, 2)
        spread = variance @ dual**2
        if weighted:
            expected = noise.variance(np.maximum(np.maximum(found, 0) @ factors.T + behind, 0), rows)
            found, spread = _weighted(signal, expected, factors, frame_variance)
        images[rows], variances[rows] = found, spread
        squares = best @ factors.T
        np.square(np.subtract(signal, squares, out=squares), out=squares)
        chi_square[rows] = ratio(squares @ weights, variance @ expectation * (n_frames > count), np.nan)
        ones = np.ones(len(values))
        by_factor = np.ascontiguousarray(found.T)
        pairs = (by_factor[:, None] * by_factor).reshape(count**2, -1)
        return ones @ squares, ones @ variance, by_factor @ found, (pairs @ variance).T

    squares, variance, gram, moments = (
        sum(part) for part in zip(*series.in_blocks(work, progress), strict=True)
    )
    inverse = np.linalg.pinv(gram)
    factor_variance = np.einsum("km,jmn,kn->jk", inverse, np.reshape(moments, (-1, count, count)), inverse)
    frame_chi_square = ratio(np.asarray(squares), variance @ remover**2 * (n_frames > count), np.nan)
    factor_variance = np.maximum(factor_variance, 0) * noise.inflation
    return Projected(images, variances, factor_variance, chi_square, frame_chi_square)


def frame_variances(noise: Noise, frame_totals: FloatArray) -> FloatArray:
    """Return numbers above zero in proportion to the summed variance of each frame."""
    level = np.abs(frame_totals) if noise.pixel_scale is None else noise.pixel_scale.sum(axis=0)
    variance = level * noise.frame_scale
    return np.maximum(ratio(variance, variance.max(), 1), 1e-6)


def _weighted(
    signal: FloatArray, variance: FloatArray, factors: FloatArray, frame_variance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Weighted least squares for each pixel, and the variance that holds whatever the weights."""
    count = factors.shape[1]
    levelled = variance / frame_variance
    relative = ratio(levelled, levelled.mean(axis=1, keepdims=True), 1)
    weights = 1 / ((relative + _WEIGHT_FLOOR) * frame_variance)
    pairs = (factors[:, :, None] * factors[:, None, :]).reshape(len(factors), -1)
    inverse = np.linalg.inv((weights @ pairs).reshape(-1, count, count))
    middle = (weights**2 * variance @ pairs).reshape(-1, count, count)
    images = np.einsum("ikl,il->ik", inverse, (weights * signal) @ factors)
    return images, np.maximum(np.sum(inverse @ middle * inverse, axis=2), 0)
