"""A volume of diffusion tensors."""

from dataclasses import dataclass

from .._types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class TensorImage:
    """Tensors of shape (i, j, k, 3, 3) in RAS axes, a 4×4 voxel-to-RAS ``affine`` and an optional mask."""

    tensors: FloatArray
    affine: FloatArray
    mask: BoolArray | None = None
