"""A sequence as a table of one curve per pixel, read in blocks so that it is never copied whole."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._record import warn
from ..._types import Array, BoolArray, FloatArray, IntArray
from .._filters import any_along

R = TypeVar("R")

_BLOCK_VALUES = 1 << 17  # more leave the cache, fewer spend the time in Python


@dataclass(frozen=True, eq=False)
class Series:
    """``values`` is (pixels, P) in the caller's own type. Pixels that are not ``used`` read as zero."""

    values: Array
    shape: tuple[int, ...]
    used: BoolArray

    @property
    def n_frames(self) -> int:
        return self.values.shape[1]

    def read(self, rows: slice | IntArray) -> FloatArray:
        block = np.array(self.values[rows], dtype=np.float64, order="C")
        if not self.used[rows].all():
            block[~self.used[rows]] = 0
        return block

    def in_blocks(self, function: Callable[[slice], R], progress: Progress = None) -> list[R]:
        return map_blocks(
            function, len(self.values), max(1, _BLOCK_VALUES // self.n_frames), progress=progress
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """What one pass over a series shows: the pixels that are not all zero, and the kind of values."""

    occupied: BoolArray
    frame_totals: FloatArray
    negative: int
    whole: bool


def as_series(data: ArrayLike, mask: ArrayLike | None) -> Series:
    is_real_array = isinstance(data, np.ndarray) and data.dtype.kind in "iuf"
    array = np.asarray(data) if is_real_array else as_floats(data, "data", finite=False)
    if array.ndim == 0 or array.shape[-1] < 2 or array.size == 0:
        raise InputError(f"data must have shape (..., frames), with at least 2 frames; got {array.shape}.")
    shape = array.shape[:-1]
    values = array.reshape(-1, array.shape[-1])
    used = np.ones(len(values), bool) if mask is None else as_mask(mask, shape, "mask").ravel()
    if isinstance(data, np.ma.MaskedArray):
        used = used & ~np.ma.getmaskarray(data).any(axis=-1).ravel()
    if values.dtype.kind == "f" and not np.isfinite([values.min(), values.max()]).all():
        finite = np.isfinite(values).all(axis=1)
        if not (used & finite).any():
            raise InputError("Every pixel has a missing or infinite value in some frame. Remove such frames.")
        if lost := np.count_nonzero(used & ~finite):
            warn(f"{lost:,} pixels with missing or infinite values were left out; their results are zero.")
        used = used & finite
    return Series(values, shape, used)


def as_mask(mask: ArrayLike, shape: tuple[int, ...], name: str) -> BoolArray:
    inside = as_image(mask, shape, name) != 0
    if not inside.any():
        raise InputError(f"{name} is empty: all its values are 0.")
    return inside


def as_image(image: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    """Return an image of ``shape``; axes of length 1 may be missing or added."""
    array = as_floats(image, name)
    if np.squeeze(array).shape != tuple(size for size in shape if size != 1):
        raise InputError(f"{name} has shape {array.shape}, but a frame of the data has shape {shape}.")
    return array.reshape(shape)


def as_regions(regions: ArrayLike, shape: tuple[int, ...]) -> BoolArray:
    """Return a stack of masks as (pixels, R)."""
    stack = np.asarray(regions)
    if stack.shape == shape:
        if len(np.unique(stack)) > 2:
            raise InputError("regions must be a stack of masks, of shape (..., regions), not a label map.")
        stack = stack[..., None]
    if stack.ndim == 0 or stack.shape[-1] == 0 or stack.size != np.prod(shape) * stack.shape[-1]:
        raise InputError(f"regions must have shape {(*shape, 'regions')}, one mask each; got {stack.shape}.")
    masks = [as_mask(stack[..., r], shape, f"Region {r + 1}").ravel() for r in range(stack.shape[-1])]
    return np.stack(masks, axis=1)


def survey(series: Series, progress: Progress = None) -> Survey:
    integers = series.values.dtype.kind != "f"

    def look(rows: slice) -> tuple[BoolArray, FloatArray, int, bool]:
        block = series.read(rows)
        whole = integers or bool((block == np.rint(block)).all())
        negative = int(np.count_nonzero(block < 0))
        occupied = any_along(block) if negative else block @ np.ones(series.n_frames) > 0
        return occupied, np.ones(len(block)) @ block, negative, whole

    occupied, totals, negative, whole = zip(*series.in_blocks(look, progress), strict=True)
    return Survey(np.concatenate(occupied), np.sum(totals, axis=0), sum(negative), all(whole))
