"""Images on different grids, matched by world position."""

from collections.abc import Sequence

import numpy as np

from ._errors import InputError
from ._types import Array, FloatArray
from ._volume import Volume

_SAME_PLACE = 0.01  # voxels; headers store positions in single precision, or as rounded text


def reindex(volume: Volume, shape: Sequence[int], affine: FloatArray) -> Array | None:
    """Return a view of ``volume.data`` indexed like the given grid, or None if the voxels are not the same.

    The grids may differ in the order and direction of their axes. Components are left as they are.
    """
    steps = _whole_steps(volume, shape, affine)
    if steps is None:
        return None
    long_axes = [axis for axis in range(3) if shape[axis] > 1]
    if any(np.abs(steps[:, axis]).sum() != 1 for axis in long_axes):
        return None
    sources = {axis: int(np.abs(steps[:, axis]).argmax()) for axis in long_axes}
    spare = [axis for axis in range(3) if axis not in sources.values()]
    order = [sources[axis] if axis in sources else spare.pop(0) for axis in range(3)]
    data = volume.data.transpose(*order, *range(3, volume.data.ndim))
    flipped = [axis for axis in long_axes if steps[order[axis], axis] < 0]
    first = [shape[axis] - 1 if axis in flipped else 0 for axis in range(3)]
    if data.shape[:3] != tuple(shape[:3]) or not np.array_equal(steps[order, 3], first):
        return None
    return np.flip(data, tuple(flipped))


def same_voxels(volume: Volume, shape: Sequence[int], affine: FloatArray, name: str) -> Array:
    """Return what `reindex` does, and refuse a volume on another grid."""
    values = reindex(volume, shape, affine)
    if values is None:
        raise InputError(f"{name} does not have the voxels of the image. Resample it onto that grid.")
    return values


def on_grid(volume: Volume, shape: Sequence[int], affine: FloatArray) -> Array:
    """Return the value of the nearest voxel of ``volume`` at each voxel of a grid, and 0 outside it."""
    if (same := reindex(volume, shape, affine)) is not None:
        return same
    to_source = np.linalg.solve(volume.affine, affine)[:3]
    result = np.zeros((*shape[:3], *volume.data.shape[3:]), volume.data.dtype)
    in_plane = np.tensordot(to_source[:, 1:3], np.indices(shape[1:3]), 1) + to_source[:, 3, None, None]
    sizes = np.reshape(volume.data.shape[:3], (3, 1, 1))
    for i, plane in enumerate(result):
        # The margin sends all positions that lie half-way the same way, whatever their rounding errors.
        nearest = np.floor(in_plane + i * to_source[:, 0, None, None] + (0.5 + 1e-6))
        inside = ((nearest >= 0) & (nearest < sizes)).all(axis=0)
        plane[inside] = volume.data[tuple(nearest[:, inside].astype(np.intp))]
    return result


def centres_coincide(volume: Volume, shape: Sequence[int], affine: FloatArray) -> bool:
    """Whether both grids are parts of one lattice, as an image and a crop of it are."""
    steps = _whole_steps(volume, shape, affine)
    return steps is not None and bool((np.abs(steps[:, :3]).sum(axis=0) <= 1).all())


def _whole_steps(volume: Volume, shape: Sequence[int], affine: FloatArray) -> FloatArray | None:
    """Return the 3×4 map from the grid's indices to the volume's, if it takes voxels onto voxels."""
    to_source = np.linalg.solve(volume.affine, affine)[:3]
    reach = np.array([*shape[:3], 2]) - 1
    steps = np.rint(to_source) * (reach > 0)
    return steps if (np.abs(to_source - steps) @ reach).max() <= _SAME_PLACE else None
