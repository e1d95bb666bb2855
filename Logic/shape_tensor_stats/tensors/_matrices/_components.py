"""Between stacks of symmetric matrices and their distinct elements, the layout that the kernels work in.

*Components* have shape (p, ...), with p = m(m + 1)/2 and the diagonal first: xx yy zz xy xz yz for m = 3.
Each element is then a contiguous array, and a formula costs one NumPy call per term.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import FloatArray, IntArray

R = TypeVar("R")

BLOCK = 16384  # tensors: long enough to hide the interpreter, short enough to stay in the cache
_LINE = 8  # doubles in a cache line
_ROUNDING = 1e-15  # of the trace: an asymmetry too small to be worth averaging away
_ASYMMETRY = 1e-4  # of the largest element: far above rounding, far below a mistake


def as_matrices(values: ArrayLike, name: str) -> FloatArray:
    """Return an array of shape (..., m, m). Single precision is kept: blocks are widened one by one."""
    single = isinstance(values, np.ndarray) and values.dtype == np.float32
    array = np.asarray(values) if single else as_floats(values, name, finite=False)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2] or array.shape[-1] == 0:
        raise InputError(f"{name} must hold square matrices, of shape (..., m, m); got shape {array.shape}.")
    return array


def in_blocks(function: Callable[[slice], R], count: int, progress: Progress = None) -> list[R]:
    """Call ``function`` on blocks of ``count`` tensors, so short that their scratch memory hardly counts."""
    return map_blocks(function, count, min(max(count // 64, BLOCK // 8), BLOCK), progress=progress)


def aligned_rows(count: int, shape: tuple[int, ...]) -> FloatArray:
    """Return an empty array (count, *shape) whose rows start on cache lines, as vector instructions like."""
    size = math.prod(shape)
    padded = size + -size % _LINE
    memory = np.empty(count * padded + _LINE)
    start = -memory.__array_interface__["data"][0] // memory.itemsize % _LINE
    return memory[start : start + count * padded].reshape(count, padded)[:, :size].reshape(count, *shape)


def count_of(matrices: FloatArray) -> int:
    return math.prod(matrices.shape[:-2])


def as_run(index: IntArray) -> slice | IntArray:
    """Return rising indices as a slice if they have no gap, since that is faster."""
    first, last = int(index[0]), int(index[-1])
    return slice(first, last + 1) if last - first < len(index) else index


def take(matrices: FloatArray, which: slice | IntArray) -> FloatArray:
    """Return the components (p, n) of the matrices at some flat positions, without copying the others."""
    if matrices.ndim <= 3 or matrices.flags.c_contiguous:
        return to_components(matrices.reshape(-1, *matrices.shape[-2:])[which])
    index = np.arange(*which.indices(count_of(matrices))) if isinstance(which, slice) else which
    return to_components(matrices[np.unravel_index(index, matrices.shape[:-2])])


def to_components(matrices: FloatArray) -> FloatArray:
    """Return the components of matrices (..., m, m) in double precision, refusing unsymmetric ones."""
    m = matrices.shape[-1]
    rows = aligned_rows(m * (m + 1) // 2 + 2, matrices.shape[:-2])
    components, excess, rounding = rows[:-2], rows[-2, ...], rows[-1, ...]
    for row, (i, j) in enumerate(_positions(m)):
        components[row] = matrices[..., i, j]
    with np.errstate(invalid="ignore"):
        np.abs(components[:m].sum(axis=0, out=rounding), out=rounding)
        rounding *= _ROUNDING
        for row, (i, j) in enumerate(_positions(m)[m:], start=m):
            excess[...] = matrices[..., j, i]
            excess -= components[row]
            if (np.abs(excess) > rounding).any():
                _symmetrise(components, row, excess)
    return components


def to_matrices(components: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """Return the matrices (..., m, m) of components (p, ...)."""
    m = order_of(components)
    out = np.empty((*components.shape[1:], m, m)) if out is None else out
    for component, (i, j) in zip(components, _positions(m), strict=True):
        out[..., i, j] = component
        if i != j:
            out[..., j, i] = component
    return out


def to_square(components: FloatArray) -> FloatArray:
    """Return matrices with their two axes first, (m, m, ...)."""
    m = order_of(components)
    rows = np.empty((m, m), dtype=int)
    for row, (i, j) in enumerate(_positions(m)):
        rows[i, j] = rows[j, i] = row
    return components[rows]


def from_square(square: FloatArray) -> FloatArray:
    """Return the components of the symmetric part of matrices (m, m, ...)."""
    return np.array([(square[i, j] + square[j, i]) / 2 for i, j in _positions(len(square))])


def order_of(components: FloatArray) -> int:
    """Return m, the number of rows of each matrix."""
    return math.isqrt(2 * len(components))


def squared_norm(components: FloatArray) -> FloatArray:
    """Return the squared Frobenius norm, in which each element off the diagonal counts twice."""
    m = order_of(components)
    return dot(components[:m], components[:m]) + 2 * dot(components[m:], components[m:])


def dot(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the sum of products over the first axis."""
    return np.einsum("i...,i...->...", first, second)


@cache
def _positions(m: int) -> list[tuple[int, int]]:
    return [(i, i) for i in range(m)] + [(i, j) for i in range(m) for j in range(i + 1, m)]


def _symmetrise(components: FloatArray, row: int, excess: FloatArray) -> None:
    size = np.abs(excess)
    doubtful = size > _ASYMMETRY * np.abs(components[0])
    if doubtful.any() and (size > _ASYMMETRY * np.abs(components).max(axis=0)).any():
        raise InputError(
            "The matrices are not symmetric. The last two axes must be the rows and columns of a tensor."
        )
    components[row] += excess / 2
