"""A volume of diffusion tensors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._types import BoolArray, FloatArray
from ..._volume import as_affine
from .._matrices._components import as_matrices


@dataclass(frozen=True, eq=False)
class TensorImage:
    """Diffusion tensors on a grid. Zero tensors, and those outside the mask, are background.

    Attributes
    ----------
    tensors : (i, j, k, 3, 3), in RAS axes whatever the direction of the grid.
    affine : 4×4, from voxel indices to RAS millimetres.
    mask : (i, j, k), true where a tensor was fitted; optional.
    """

    tensors: FloatArray
    affine: FloatArray
    mask: BoolArray | None = None

    def __post_init__(self) -> None:
        tensors = as_matrices(self.tensors, "tensors")
        if tensors.shape[3:] != (3, 3) or not tensors.size:
            raise InputError(f"tensors must have shape (i, j, k, 3, 3); got {tensors.shape}.")
        object.__setattr__(self, "tensors", tensors)
        object.__setattr__(self, "affine", as_affine(self.affine))
        if self.mask is not None:
            object.__setattr__(self, "mask", as_mask(self.mask, self.shape))

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of voxels along each axis."""
        i, j, k = self.tensors.shape[:3]
        return i, j, k


def as_mask(mask: ArrayLike, shape: tuple[int, ...], name: str = "mask") -> BoolArray:
    """Return where an array on the grid is neither zero nor NaN."""
    array = np.asarray(mask)
    if array.shape != shape or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array with the image's shape, {shape}; got shape {array.shape}.")
    return array if array.dtype == bool else (array != 0) & ~np.isnan(array)


def check_image(image: object, name: str = "image") -> None:
    if not isinstance(image, TensorImage):
        raise InputError(
            f"{name} must be a TensorImage, as from io.read_tensors; got {type(image).__name__}."
        )
