"""The principal direction and the FA anywhere in an image: all that a streamline asks of it."""

from typing import Protocol

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._matrices._components import aligned_rows
from .._matrices._leading import leading_axes
from .._metrics._anisotropy import ordinary_anisotropy
from ._field import NO_WEIGHT, Field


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
        count, rows = positions.shape[1], aligned_rows(17, positions.shape[1:])
        indices, above, below, sums = rows[:3], rows[3:6], rows[6:9], rows[9:]
        np.add(self._to_index @ positions, self._origin, out=indices)
        np.clip(indices, 0, self._last, out=above)
        above[np.isnan(above)] = 0
        indices -= above
        on_grid = (np.abs(indices, out=indices) <= 0.5 + NO_WEIGHT).all(axis=0)
        above -= np.floor(above, out=indices)
        np.subtract(1, above, out=below)

        lowest = (self._strides @ indices).astype(np.int32)
        corners, weights = np.empty((count, 8), np.int32), np.empty((count, 8))
        shares, edge = (below, above), indices[0]
        for corner, (i, j, k) in enumerate(np.ndindex(2, 2, 2)):
            if not k:
                np.multiply(shares[i][0], shares[j][1], out=edge)
            np.multiply(edge, shares[k][2], out=weights[:, corner])
            np.add(lowest, self._corners[corner], out=corners[:, corner])
        starts = np.arange(0, corners.size + 1, 8, dtype=np.int32)
        matrix = scipy.sparse.csr_array((weights.ravel(), corners.ravel(), starts), (count, len(self._table)))
        sums[...] = (matrix @ self._table).T
        return sums[:6], sums[6], on_grid & (sums[6] > NO_WEIGHT) & (sums[7] >= 0.5 - NO_WEIGHT)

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
