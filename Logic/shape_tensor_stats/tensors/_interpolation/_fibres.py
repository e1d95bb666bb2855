"""The principal direction and the FA anywhere in an image: all that a streamline asks of it."""

from typing import Protocol

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray, IntArray
from .._matrices._leading import leading_axes
from .._metrics._anisotropy import ordinary_anisotropy
from ._field import NO_WEIGHT, Field

_FEWEST_FOR_SPARSE = 1000  # positions: for fewer, making the matrix costs more than it saves


class _Tensors(Protocol):
    def at(self, positions: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return components with the axes of the tensors there, their weights, and which lie in tissue."""

    def restore_values(self, values: FloatArray) -> FloatArray:
        """Return the tensors' eigenvalues, given those of the components over their weights."""


class Fibres:
    def __init__(self, field: Field) -> None:
        self._tensors: _Tensors = _Flat(field) if field.metric.is_flat else _Curved(field)

    def directions(self, positions: FloatArray, heading: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Return directions (3, n) on the side of ``heading``, and which positions lie in tissue."""
        components, _, inside = self._tensors.at(positions)
        return leading_axes(components, heading, inside, with_values=False)[0], inside

    def directions_and_fa(self, positions: FloatArray, heading: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return `directions`, and the usual FA, which is NaN outside the tissue."""
        components, weights, inside = self._tensors.at(positions)
        directions, values = leading_axes(components, heading, inside, with_values=True)
        with np.errstate(all="ignore"):
            values /= weights
            fa = ordinary_anisotropy(self._tensors.restore_values(values))
        fa[~inside] = np.nan
        return directions, fa


class _Flat:
    """`Field.sample` for a power metric, whose coordinates have the tensor's axes, in the same order.

    A row of the table holds a voxel's six coordinates, whether it is usable and whether it is tissue. To
    interpolate is then to multiply by a sparse matrix, which gathers and sums in one pass.
    """

    def __init__(self, field: Field) -> None:
        self._metric = field.metric
        voxels = np.argwhere(field.tissue.reshape(field.shape))
        first = np.maximum(voxels.min(axis=0) - 1, 0)
        size = np.minimum(voxels.max(axis=0) + 2, field.shape) - first
        box = tuple(map(slice, first, first + size))
        table = np.zeros((*(size + 1), 8))  # a spare layer gives the last voxels their corners
        for column, values in enumerate((*field.points, field.usable, field.tissue)):
            table[:-1, :-1, :-1, column] = values.reshape(field.shape)[box]
        self._table = table.reshape(-1, 8)
        self._scale = max(self._table[:, :3].max(), -self._table[:, :3].min()) or 1.0
        self._table[:, :6] /= self._scale
        self._to_index, self._origin = field.to_index[:3, :3], field.to_index[:3, 3:] - first[:, None]
        self._last, self._strides = size[:, None] - 1.0, np.array(table.strides[:3]) / table.strides[2]
        self._corners = (list(np.ndindex(2, 2, 2)) @ self._strides).astype(np.int32)

    def at(self, positions: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        indices = self._to_index @ positions
        indices += self._origin
        shares = np.empty((2, *indices.shape))
        nearest = np.fmin(np.fmax(indices, 0, out=shares[1]), self._last, out=shares[1])  # also for NaN
        indices -= nearest
        on_grid = (np.abs(indices, out=indices) <= 0.5 + NO_WEIGHT).all(axis=0)
        shares[1] -= np.floor(nearest, out=indices)
        np.subtract(1, shares[1], out=shares[0])
        sums = self._weighted_sums((self._strides @ indices).astype(np.int32), *shares.swapaxes(0, 1))
        return sums[:6], sums[6], on_grid & (sums[6] > NO_WEIGHT) & (sums[7] >= 0.5 - NO_WEIGHT)

    def _weighted_sums(self, lowest: IntArray, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
        """Return the table's columns (8, n) within cells, given the shares (2, n) of their sides."""
        count, corners = len(lowest), lowest + self._corners[:, None]
        weights = ((x[:, None] * y)[:, :, None] * z).reshape(8, count)
        if count < _FEWEST_FOR_SPARSE:
            sums = (weights.T[:, None] @ self._table.take(corners.T, axis=0))[:, 0]
        else:
            starts = np.arange(0, corners.size + 1, 8, dtype=np.int32)
            entries = weights.T.ravel(), corners.T.ravel(), starts
            sums = scipy.sparse.csr_array(entries, (count, len(self._table))) @ self._table
        return np.ascontiguousarray(sums.T)

    def restore_values(self, values: FloatArray) -> FloatArray:
        values *= self._scale
        return self._metric.restore_values(values)


class _Curved:
    def __init__(self, field: Field) -> None:
        self._field = field

    def at(self, positions: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        found, tensors = self._field.sample(positions)
        components, inside = np.zeros((6, positions.shape[1])), np.zeros(positions.shape[1], dtype=bool)
        components[:, found], inside[found] = tensors / tensors[:3].sum(axis=0), True
        return components, np.ones(len(inside)), inside

    def restore_values(self, values: FloatArray) -> FloatArray:
        return values
