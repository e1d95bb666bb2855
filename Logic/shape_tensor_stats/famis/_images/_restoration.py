"""Restoration of the factor images by their variance, which the paper's conclusion proposes.

Flat structures are best served by averaging the neighbours that differ by no more than their variances
explain, and round ones by a smooth local fit. The variance also tells the error of each, place by place
(Stein's estimate), and so which to believe.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._filters import ratio

_REACH = {1: 8.0, 2: 4.5, 3: 2.3}  # pixels, by the number of axes: more leaves less noise, and takes longer
_TOLERANCE = 1.0  # excess of the squared difference over noise: more leaves less noise, and blurs faint edges
_WIDTHS = (
    0.7,
    1.0,
    1.5,
    2.2,
    3.3,
    5.0,
)  # pixels, of the smooth fits: closer steps gain little, and take longer
_POOLED = {
    1: 6.0,
    2: 3.0,
    3: 1.5,
}  # pixels that pool their error: fewer choose by chance, more blur the choice
_DECISIVE = 15.0  # how sharply the least error wins: less blends in poor estimates, more chooses by chance


def restore(images: FloatArray, variance: FloatArray, mask: BoolArray) -> FloatArray:
    """Return the (..., K) images with less noise, and the same totals."""
    shape = tuple(size for size in mask.shape if size > 1)
    if len(shape) not in _REACH:
        return images.copy()
    used, count = mask.reshape(shape), images.shape[-1]
    unit = np.sqrt(variance.reshape(-1, count).max(axis=0))
    values, spread = (
        np.moveaxis(stack.reshape(*shape, count), -1, 0).astype(np.float32, order="C")
        for stack in (ratio(images, unit), ratio(variance, unit**2))
    )
    cover = np.maximum(_smooth(used.astype(np.float32), _WIDTHS[0], len(shape)), 1e-6)
    level = np.maximum(_smooth(spread, _WIDTHS[0], len(shape)) / cover, 1e-12)  # a count's own is too noisy
    best = (_blended(values, level, used) * used).reshape(count, -1).T * unit
    lost, sizes = images.reshape(-1, count).sum(axis=0) - best.sum(axis=0), np.abs(best)
    return (best + lost * ratio(sizes, sizes.sum(axis=0))).reshape(images.shape)


def _blended(values: FloatArray, level: FloatArray, used: BoolArray) -> FloatArray:
    """Weigh the estimates of (K, *shape) values by their local errors, keeping only running sums."""
    width = _POOLED[used.ndim]
    typical = _smooth(level, width, used.ndim)
    sums, cover, least = values.copy(), np.ones_like(values), np.full_like(values, 2)
    for estimate, own_share in _estimates(values, level, used):
        error = _smooth(((estimate - values) ** 2 + 2 * own_share * level) * used, width, used.ndim) / typical
        lowest = np.minimum(least, error)
        kept, weight = (np.exp(np.maximum(_DECISIVE * (lowest - each), -50)) for each in (least, error))
        sums, cover, least = kept * sums + weight * estimate, kept * cover + weight, lowest
    return sums / cover


def _estimates(
    values: FloatArray, level: FloatArray, used: BoolArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield estimates of the values, each with the weight that a pixel has in its own."""
    yield _among_alike(values, level, used)
    for width in _WIDTHS:
        cover = np.maximum(_smooth(used.astype(np.float32), width, used.ndim), 1e-6)
        once = _smooth(values, width, used.ndim) / cover
        # Smoothing what is left over, too, gives back the curvature (Tukey's twicing).
        twice = once + _smooth((values - once) * used, width, used.ndim) / cover
        centre = (2 * np.pi * width**2) ** (-used.ndim / 2)
        yield twice, centre * (2 - 2 ** (-used.ndim / 2)) / cover


def _among_alike(values: FloatArray, level: FloatArray, used: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Average each pixel with those whose surroundings are like its own, in all factors at once."""
    sums, cover = values.copy(), np.ones(used.shape, np.float32)
    for here, there in _neighbours(used.shape):
        one, other = (slice(None), *here), (slice(None), *there)
        apart = np.mean((values[one] - values[other]) ** 2 / (level[one] + level[other]), axis=0)
        excess = np.maximum(scipy.ndimage.uniform_filter(np.minimum(apart, 1e3), 3) - 1, 0)
        weights = np.exp(-np.minimum(excess / _TOLERANCE, 50)) * (used[here] & used[there])
        sums[one] += weights * values[other]
        sums[other] += weights * values[one]
        cover[here] += weights
        cover[there] += weights
    return sums / cover, 1 / cover


def _smooth(values: FloatArray, width: float, ndim: int) -> FloatArray:
    return scipy.ndimage.gaussian_filter(
        values, width, truncate=3, axes=range(values.ndim - ndim, values.ndim)
    )


def _neighbours(shape: tuple[int, ...]) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Yield the two overlapping parts of an image for each offset within reach, but not for its opposite."""
    reach = _REACH[len(shape)]
    for offset in product(
        *(range(-min(int(reach), size - 1), min(int(reach), size - 1) + 1) for size in shape)
    ):
        if offset > (0,) * len(shape) and np.linalg.norm(offset) <= reach:
            pairs = list(zip(offset, shape, strict=True))
            yield (
                tuple(slice(max(-step, 0), size - max(step, 0)) for step, size in pairs),
                tuple(slice(max(step, 0), size - max(-step, 0)) for step, size in pairs),
            )
