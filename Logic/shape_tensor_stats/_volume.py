"""An array on a grid in world space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._checks import as_floats
from ._errors import InputError
from ._types import Array, FloatArray


@dataclass(frozen=True, eq=False)
class Volume:
    """An image indexed ``[i, j, k]``, with any components last, and its 4×4 voxel-to-RAS ``affine`` in mm."""

    data: Array
    affine: FloatArray


def as_affine(matrix: ArrayLike, name: str = "affine") -> FloatArray:
    """Return ``matrix`` if it is an invertible 4×4 affine map."""
    affine = as_floats(matrix, name)
    if affine.shape != (4, 4) or not np.allclose(affine[3], (0, 0, 0, 1)):
        raise InputError(f"{name} must be a 4×4 matrix whose last row is 0 0 0 1.")
    if np.linalg.matrix_rank(affine[:3, :3]) < 3:
        raise InputError(f"{name} is singular: it flattens space. Check the spacing and the directions.")
    return affine


def apply_affine(affine: FloatArray, points: ArrayLike) -> FloatArray:
    """Map points of shape (..., 3)."""
    return np.asarray(points) @ affine[:3, :3].T + affine[:3, 3]


def voxel_sizes(affine: FloatArray) -> FloatArray:
    return np.linalg.norm(affine[:3, :3], axis=0)
