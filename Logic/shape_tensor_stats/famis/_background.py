"""A smooth background under the structures, interpolated from their surroundings."""

import numpy as np
import scipy

from .._types import BoolArray, FloatArray
from ._filters import blur, grown, ratio
from ._trixels import Trixels

_FEWEST_AROUND = 20  # trixels
_LEAST_SHARE = 0.05  # of the signal under the structures
_MOST_NEGATIVE = 0.03  # of what remains
_MOST_CELLS = 700


def surroundings(trixels: Trixels, regions: BoolArray | None) -> BoolArray | None:
    """Return the trixels well outside the regions or, without regions, about as dim as the image's rim."""
    present = trixels.sizes > 0
    if present.ndim < 2:
        return None
    if regions is not None:
        raised = grown(regions.any(axis=-1), max(1, round(min(present.shape) / 20)))
    else:
        sizes = blur(trixels.sizes, 1, present.ndim)
        level = ratio(blur(trixels.values.sum(axis=-1), 1, present.ndim), sizes)
        rim = level[present & ~scipy.ndimage.binary_erosion(present)]
        middle = np.median(rim)
        raised = level > 1.05 * middle + 4 * np.median(np.abs(rim - middle))
    around = present & ~grown(raised, 1)
    return around if around.sum() >= _FEWEST_AROUND and (raised & present).any() else None


def interpolated(trixels: Trixels, around: BoolArray) -> FloatArray:
    """Return the background of every trixel, (*grid, P): a mean of those ``around``, weighted by nearness."""
    grid = around.shape
    side = max(2.0, (around.size / _MOST_CELLS) ** (1 / len(grid)))
    tents = [_tents(size, side) for size in grid]
    table = np.concatenate([trixels.values, trixels.sizes[..., None]], axis=-1) * around[..., None]
    coarse = _along_axes([tent.T for tent in tents], table)
    nodes = np.indices(coarse.shape[:-1]).reshape(len(grid), -1).T
    softness = (max(coarse.shape[:-1]) / 8) ** 2
    nearness = (scipy.spatial.distance.cdist(nodes, nodes, "sqeuclidean") + softness) ** -(len(grid) + 1.0)
    means = nearness @ coarse.reshape(len(nodes), -1)
    levels = (means[:, :-1] / means[:, -1:]).reshape(*coarse.shape[:-1], -1)
    return _along_axes(tents, levels) * trixels.sizes[..., None]


def is_plausible(trixels: Trixels, around: BoolArray, background: FloatArray) -> bool:
    """Whether the background matters, and the structures lie on top of it: no frame may dip below it."""
    if background[~around].sum() < _LEAST_SHARE * trixels.values[~around].sum():
        return False
    excess = blur(trixels.values - background, 1, around.ndim)
    noise = np.sqrt(blur(trixels.variance * trixels.inflation, 1, around.ndim, squared=True))
    return bool(-np.minimum(excess + 2 * noise, 0).sum() < _MOST_NEGATIVE * excess[~around].sum())


def _tents(size: int, side: float) -> FloatArray:
    """Return the (size, nodes) weights of linear interpolation between nodes about ``side`` apart."""
    count = int(np.ceil((size - 1) / side)) + 1
    return np.maximum(1 - np.abs(np.linspace(0, count - 1, size)[:, None] - np.arange(count)), 0)


def _along_axes(matrices: list[FloatArray], array: FloatArray) -> FloatArray:
    for axis, matrix in enumerate(matrices):
        array = np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
    return array
