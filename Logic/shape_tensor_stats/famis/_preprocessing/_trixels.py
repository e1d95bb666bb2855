"""Pre-processing: pixels summed in blocks, whose curves the paper calls trixels (its section 2.2.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from ..._progress import Progress
from ..._types import Array, BoolArray, FloatArray, IntArray
from .._noise._model import POISSON, Noise
from .._sequence._series import Series, Survey

_MOST_TRIXELS = {2: 128**2, 3: 32**3}  # more keep small structures pure, and take longer
_FEWEST_TRIXELS = 400  # fewer gather more counts each, and leave none pure
_LEAST_COUNTS = 30  # the paper's threshold, from which counts are about Gaussian
_MARGIN = 4  # empty pixels around the occupied ones, which give structures an edge
_NO_NOISE = 1e-8  # the relative variance lent to exact data, just above rounding


@dataclass(frozen=True, eq=False)
class Blocks:
    """A grid of blocks over the pixels. ``index`` is each pixel's block, or -1 for a pixel left out."""

    side: int
    grid: tuple[int, ...]
    index: IntArray

    @cached_property
    def sizes(self) -> FloatArray:
        return self.sum(np.ones((len(self.index), 1)))[..., 0]

    def sum(self, table: Array) -> FloatArray:
        """Turn (pixels, columns) into (*grid, columns)."""
        inside = self.index >= 0
        count = int(np.prod(self.grid))
        sums = [np.bincount(self.index[inside], column[inside], count) for column in table.T]
        return np.stack(sums, axis=-1, dtype=float).reshape(*self.grid, -1)

    def spread(self, table: FloatArray, rows: slice) -> FloatArray:
        """Give each of the pixels ``rows`` its block's entry of ``table``, (*grid, columns)."""
        index = self.index[rows]
        return table.reshape(-1, table.shape[-1])[index] * (index >= 0)[:, None]


@dataclass(frozen=True, eq=False)
class Trixels:
    """The sums over the blocks, (*grid, P), and their variance if the pixels were independent.

    ``inflation`` is the factor by which the noise's correlation raises the variance of larger sums.
    """

    values: FloatArray
    variance: FloatArray
    sizes: FloatArray
    inflation: float = 1.0

    @cached_property
    def occupied(self) -> BoolArray:
        return self.variance @ np.ones(self.variance.shape[-1]) > 0

    def tables(self, inside: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Return the values and the variance, (n, P), of the trixels ``inside``."""
        values = self.values[inside]
        return values, values if self.variance is self.values else self.variance[inside]

    def less(self, background: FloatArray) -> "Trixels":
        return replace(self, values=self.values - background)

    def halved(self) -> "Trixels":
        """Return the trixels of blocks twice as wide."""
        axes = range(self.sizes.ndim)
        values = _pairs(self.values, axes)
        variance = values if self.variance is self.values else _pairs(self.variance, axes)
        return Trixels(values, variance, _pairs(self.sizes, axes), self.inflation)

    def paired(self) -> "Trixels":
        """Return the trixels of frames twice as long."""
        axes = [self.sizes.ndim]
        return replace(self, values=_pairs(self.values, axes), variance=_pairs(self.variance, axes))


def _pairs(array: FloatArray, axes: Iterable[int]) -> FloatArray:
    """Sum consecutive pairs along each of ``axes``."""
    for axis in axes:
        before = (slice(None),) * axis
        odd, array = array[(*before, slice(1, None, 2))], array[(*before, slice(0, None, 2))].copy()
        array[(*before, slice(odd.shape[axis]))] += odd
    return array


def lay_blocks(series: Series, survey: Survey, noise: Noise, side: int | None) -> Blocks:
    """Cover the image with blocks of ``side`` pixels; without one, cover only its occupied part.

    The side is then the smallest that leaves a manageable number of blocks, with enough counts in each.
    """
    shape = tuple(size for size in series.shape if size > 1) or (1,)
    box = [slice(0, size) for size in shape]
    if side is None:
        tight = scipy.ndimage.find_objects(survey.occupied.reshape(shape).view(np.uint8))[0]
        box = [
            slice(max(part.start - _MARGIN, 0), min(part.stop + _MARGIN, size))
            for part, size in zip(tight, shape, strict=True)
        ]
        side = _suitable_side([part.stop - part.start for part in box], survey, noise)
    along = [np.arange(part.stop - part.start) // side for part in box]
    grid = tuple(int(positions[-1]) + 1 for positions in along)
    index = np.full(shape, -1, dtype=np.int32)
    index[tuple(box)] = np.ravel_multi_index(np.ix_(*along), grid)
    return Blocks(side, grid, np.where(series.used, index.ravel(), -1))


def group(series: Series, noise: Noise, blocks: Blocks, progress: Progress = None) -> Trixels:
    def add(rows: slice) -> tuple[slice, FloatArray, FloatArray]:
        inside = blocks.index[rows] >= 0
        places = blocks.index[rows][inside]
        first, stop = (places.min(), places.max() + 1) if len(places) else (0, 0)
        columns = np.ones(len(places)), places - first, np.append(0, np.cumsum(inside)).astype(np.int32)
        adder, values = scipy.sparse.csc_array(columns, (stop - first, len(inside))), series.read(rows)
        sums, variance = adder @ values, noise.variance(values, rows)
        return slice(first, stop), sums, sums if variance is values else adder @ variance

    values = np.zeros((blocks.sizes.size, series.n_frames))
    variance = values if noise.kind == POISSON else np.zeros(values.shape)
    for targets, sums, variances in series.in_blocks(add, progress):
        values[targets] += sums
        if variance is not values:
            variance[targets] += variances
    if noise.exact:
        variance = _NO_NOISE * np.abs(values) * np.abs(values).max()
    shape = (*blocks.grid, series.n_frames)
    grouped = values.reshape(shape)  # counts are their own variance, and are held and stored once
    return Trixels(
        grouped, grouped if variance is values else variance.reshape(shape), blocks.sizes, noise.inflation
    )


def _suitable_side(extent: list[int], survey: Survey, noise: Noise) -> int:
    if len(extent) not in _MOST_TRIXELS:
        return 1

    def count(side: int) -> int:
        return int(np.prod([-(-size // side) for size in extent]))

    counts = np.inf
    if noise.pixel_scale is None and not noise.exact:
        counts = survey.frame_totals.sum() ** 2 / (survey.frame_totals @ noise.frame_scale)
    side = 1
    while count(side) > _MOST_TRIXELS[len(extent)] or (
        counts * side ** len(extent) < _LEAST_COUNTS * survey.occupied.sum()
        and count(side + 1) >= _FEWEST_TRIXELS
    ):
        side += 1
    return side
