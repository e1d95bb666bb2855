"""Images and label maps through a thin-plate spline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import Array, FloatArray
from ..._volume import apply_affine
from ._field import SplineField

_VOXELS_PER_SLAB = 2**19
_VOXELS_PER_CHUNK = 2**15  # so that the interpolation's temporaries stay in the cache
_REVERSED = [2, 1, 0, 3]

Grid = tuple[tuple[int, ...], FloatArray]  # shape and voxel-to-RAS affine


@dataclass(frozen=True, eq=False)
class Layer:
    """Voxels to warp, the value beyond their edge, and whether values may be blended."""

    data: Array
    background: float
    blend: bool


def warp_layers(
    layers: Sequence[Layer],
    affine: FloatArray,
    landmarks: FloatArray,
    moved: FloatArray,
    grid: Grid,
    *,
    progress: Progress = None,
) -> list[Array]:
    """Return the layers, which share ``affine``, on ``grid``, with ``landmarks`` carried to ``moved``.

    Each new voxel looks up where it came from, so the spline runs from ``moved`` to ``landmarks``.
    """
    # Files hold the first index fastest. With the axes reversed, reading and writing follow the memory.
    shape = grid[0][::-1]
    padded_voxels = apply_affine(np.linalg.inv(affine[:, _REVERSED]), landmarks) + 1
    field = SplineField(moved, padded_voxels, shape, grid[1][:, _REVERSED])
    samplers = [_Sampler(layer) for layer in layers]
    results = [np.empty(shape, layer.data.dtype) for layer in layers]

    def fill(planes: slice) -> None:
        positions = field.slab(planes).reshape(3, -1)
        for start in range(0, positions.shape[1], _VOXELS_PER_CHUNK):
            chunk = slice(start, start + _VOXELS_PER_CHUNK)
            for sample, result in zip(samplers, results, strict=True):
                result[planes].reshape(-1)[chunk] = sample(positions[:, chunk])

    map_blocks(fill, shape[0], max(1, _VOXELS_PER_SLAB // (shape[1] * shape[2])), progress=progress)
    return [result.T for result in results]


class _Sampler:
    """Reads a layer, with reversed axes and a margin of background, at fractional voxel positions."""

    def __init__(self, layer: Layer) -> None:
        padded = np.ascontiguousarray(np.pad(layer.data.T, (1, 2), constant_values=layer.background))
        self._values = padded.reshape(-1)
        self._last = np.array(padded.shape, np.float32)[:, None] - 2
        self._plane, self._row = padded.shape[1] * padded.shape[2], padded.shape[2]
        self._index_type = np.int32 if padded.size < 2**31 else np.int64
        self._real = np.result_type(padded.dtype, np.float32)
        self._blend = layer.blend

    def __call__(self, positions: FloatArray) -> Array:
        inside = np.clip(positions, np.float32(0), self._last)
        if not self._blend:
            return self._values.take(self._index(np.rint(inside)))
        corners = np.floor(inside)
        index = self._index(corners)
        across_planes, across_rows, along_row = np.subtract(inside, corners, out=inside)

        def point(offset: int) -> FloatArray:
            return self._values[offset:].take(index, mode="wrap").astype(self._real, copy=False)

        def edge(offset: int) -> FloatArray:
            return _mix(point(offset), point(offset + 1), along_row)

        def face(offset: int) -> FloatArray:
            return _mix(edge(offset), edge(offset + self._row), across_rows)

        values = _mix(face(0), face(self._plane), across_planes)
        return values if self._values.dtype.kind == "f" else np.rint(values, out=values)

    def _index(self, voxels: FloatArray) -> Array:
        plane, row, column = voxels.astype(self._index_type)
        return (plane * self._plane + row * self._row + column).astype(np.intp)


def _mix(first: FloatArray, second: FloatArray, share: FloatArray) -> FloatArray:
    """Interpolate linearly, in the memory of ``second``."""
    second -= first
    second *= share
    second += first
    return second
