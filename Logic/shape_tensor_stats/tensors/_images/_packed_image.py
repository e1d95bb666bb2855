"""A volume of tensors as its file holds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Array, BoolArray, FloatArray, IntArray
from .._matrices._components import aligned_rows, as_run, to_components


@dataclass(frozen=True, eq=False)
class PackedImage:
    """What a single pass needs of a `TensorImage`, without the cost of reordering all of it first.

    ``values`` (i, j, k, c) times ``unpacking`` (c, 9) are the flattened tensors in RAS axes. Flat voxel
    indices run with i fastest, as in a file.
    """

    values: Array
    unpacking: FloatArray
    affine: FloatArray
    mask: BoolArray | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        i, j, k = self.values.shape[:3]
        return i, j, k

    @cached_property
    def planes(self) -> Array:
        """The values as (c, voxels)."""
        return self.values.T.reshape(self.values.shape[3], -1)

    def tensors_at(self, voxels: tuple[slice, ...]) -> FloatArray:
        values = self.values[voxels]
        with np.errstate(all="ignore"):
            return (values @ self.unpacking.astype(self._dtype)).reshape(*values.shape[:3], 3, 3)

    def components(self, index: IntArray) -> FloatArray:
        """Return the components at rising flat indices. On most grids each is one of the values."""
        stored = [plane[as_run(index)].astype(self._dtype, copy=False) for plane in self.planes]
        components = aligned_rows(6, stored[0].shape)
        with np.errstate(all="ignore"):
            for component, shares in zip(components, self._mixing, strict=True):
                first, *rest = (x if s == 1 else s * x for s, x in zip(shares, stored, strict=True) if s)
                component[...] = sum(rest, first)
        return components

    @cached_property
    def _mixing(self) -> list[list[float]]:
        return to_components(self.unpacking.reshape(-1, 3, 3)).tolist()

    @property
    def _dtype(self) -> type:
        return np.float32 if self.values.dtype == np.float32 else np.float64
