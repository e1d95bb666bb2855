"""A smooth background under the structures, interpolated from their surroundings."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._filters import any_along, blur, grown, ratio
from ._trixels import Trixels

_FEWEST_AROUND = 20  # trixels: fewer allow tighter masks, and give a noisier background
_LEAST_SHARE = 0.12  # of the signal under the structures: less subtracts halos, more leaves a true floor in
_MOST_NEGATIVE = 0.03  # of what remains: more subtracts tissue that the structures displace
_MOST_NODES = 700  # more follow the background closer, at a cost that grows with their square
_SOFTNESS = 0.2  # of the image's width: less follows gradients, and also noise and halos
_CONTRAST = 0.2  # over the background: less takes its bumps for organs, more takes faint organs for it
_ORGAN_ON_RIM = 2.0  # times the rim's median: less drops a sloping rim, more keeps organs that the edge cuts
_LEAST_TRUST = 0.05  # less silences faint structures, more lets the background into the factors


def surroundings(trixels: Trixels, regions: BoolArray | None) -> BoolArray | None:
    """Return the trixels clear of the regions or, without regions, no brighter than the rim implies."""
    present = trixels.sizes > 0
    if present.ndim < 2:
        return None
    around = _dim(trixels) if regions is None else present & ~grown(any_along(regions), 1)
    return around if around.sum() >= _FEWEST_AROUND and (trixels.occupied & ~around).any() else None


def interpolated(values: FloatArray, sizes: FloatArray, around: BoolArray) -> FloatArray:
    """Return the background of ``values`` (*grid, P): a mean of those ``around``, weighted by nearness."""
    grid = around.shape
    side = max(2.0, (around.size / _MOST_NODES) ** (1 / len(grid)))
    tents = [_tents(size, side) for size in grid]
    table = np.concatenate([values, sizes[..., None]], axis=-1) * around[..., None]
    coarse = _along_axes([tent.T for tent in tents], table)
    means = _nearness(coarse.shape[:-1]) @ coarse.reshape(-1, coarse.shape[-1])
    levels = (means[:, :-1] / means[:, -1:]).reshape(*coarse.shape[:-1], -1)
    return _along_axes(tents, levels) * sizes[..., None]


@lru_cache(maxsize=1)
def _nearness(grid: tuple[int, ...]) -> FloatArray:
    nodes = np.indices(grid).reshape(len(grid), -1).T
    softness = (_SOFTNESS * max(grid)) ** 2
    return (scipy.spatial.distance.cdist(nodes, nodes, "sqeuclidean") + softness) ** -(len(grid) + 1.0)


def trust(trixels: Trixels, background: FloatArray) -> FloatArray:
    """Return a weight up to 1 for each trixel: the more of it is background, the less it is trusted."""
    ndim = trixels.sizes.ndim
    share = 1 - ratio(blur(background.sum(axis=-1), 1, ndim), blur(trixels.values.sum(axis=-1), 1, ndim), 1)
    return np.clip(ratio(share, share.max()), _LEAST_TRUST, 1)


def above(trixels: Trixels, background: FloatArray) -> Trixels:
    """Return the trixels less the background, with more variance where they deserve less `trust`."""
    variance = trixels.variance / trust(trixels, background)[..., None]
    return replace(trixels.less(background), variance=variance)


def matters(trixels: Trixels, around: BoolArray) -> bool:
    """Whether enough background lies under the structures. The sums over the frames tell that quickly."""
    totals = trixels.values @ np.ones((trixels.values.shape[-1], 1))
    return bool(
        interpolated(totals, trixels.sizes, around)[~around].sum() >= _LEAST_SHARE * totals[~around].sum()
    )


def is_plausible(trixels: Trixels, around: BoolArray, background: FloatArray) -> bool:
    """Whether the structures lie on top of the background: no frame may dip below it."""
    excess = blur(trixels.values - background, 1, around.ndim)
    noise = np.sqrt(blur(trixels.variance * trixels.inflation, 1, around.ndim, squared=True))
    return bool(-np.minimum(excess + 2 * noise, 0).sum() < _MOST_NEGATIVE * excess[~around].sum())


def _dim(trixels: Trixels) -> BoolArray:
    present, totals = trixels.sizes > 0, trixels.values.sum(axis=-1)
    sizes = blur(trixels.sizes, 1, present.ndim)
    level = ratio(blur(totals, 1, present.ndim), sizes)
    rim = present & ~scipy.ndimage.binary_erosion(present)
    rim &= level <= _ORGAN_ON_RIM * np.median(np.abs(level[rim]))
    floor = ratio(interpolated(totals[..., None], trixels.sizes, rim)[..., 0], trixels.sizes)
    noise = ratio(np.sqrt(blur(trixels.variance.sum(axis=-1), 1, present.ndim, squared=True)), sizes)
    raised = level > (1 + _CONTRAST) * floor + 3 * noise
    return rim | (present & ~grown(raised, 1))


def _tents(size: int, side: float) -> FloatArray:
    """Return the (size, nodes) weights of linear interpolation between nodes about ``side`` apart."""
    count = int(np.ceil((size - 1) / side)) + 1
    return np.maximum(1 - np.abs(np.linspace(0, count - 1, size)[:, None] - np.arange(count)), 0)


def _along_axes(matrices: list[FloatArray], array: FloatArray) -> FloatArray:
    for axis, matrix in enumerate(matrices):
        array = np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
    return array
