"""A volume of tensors as its file holds it."""

from dataclasses import dataclass

import numpy as np

from ..._types import Array, BoolArray, FloatArray, IntArray
from .._matrices._components import aligned_rows, to_components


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

    def planes(self) -> Array:
        """Return the values as (c, voxels)."""
        return self.values.T.reshape(self.values.shape[3], -1)

    def tensors_at(self, voxels: tuple[slice, ...]) -> FloatArray:
        values = self.values[voxels]
        with np.errstate(all="ignore"):
            return (values @ self.unpacking.astype(self._dtype)).reshape(*values.shape[:3], 3, 3)

    def components(self, planes: Array, index: IntArray | slice) -> FloatArray:
        """Return the components of some columns of `planes`. On most grids each is one of the values."""
        stored = [plane[index].astype(self._dtype, copy=False) for plane in planes]
        components = aligned_rows(6, stored[0].shape)
        mixing = to_components(self.unpacking.reshape(-1, 3, 3)).tolist()
        with np.errstate(all="ignore"):
            for component, shares in zip(components, mixing, strict=True):
                first, *rest = (x if s == 1 else s * x for s, x in zip(shares, stored, strict=True) if s)
                component[...] = sum(rest, first)
        return components

    @property
    def _dtype(self) -> type:
        return np.float32 if self.values.dtype == np.float32 else np.float64
