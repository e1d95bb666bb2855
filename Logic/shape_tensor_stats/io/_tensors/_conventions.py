"""How programs store a tensor: the order of its components, and the axes in which they are given."""

from dataclasses import dataclass

import numpy as np

from ..._parallel import map_blocks
from ..._types import Array, FloatArray
from ..._volume import voxel_sizes
from .._voxels import as_cells

UPPER = "xx xy xz yy yz zz"
LOWER = "xx xy yy xz yz zz"
DIAGONAL_FIRST = "xx yy zz xy xz yz"
FULL = "xx xy xz yx yy yz zx zy zz"

_BLOCK_VOXELS = 2**15


@dataclass(frozen=True)
class Convention:
    title: str
    order: str
    axes: str


_FSL_AXES = "voxel axes, the first reversed on a right-handed grid"
CONVENTIONS = {
    "nrrd": Convention("NRRD", UPPER, "the measurement frame"),
    "fsl": Convention("FSL", UPPER, _FSL_AXES),
    "mrtrix": Convention("MRtrix", DIAGONAL_FIRST, "world axes"),
    "dipy": Convention("DIPY", LOWER, _FSL_AXES),
    "ants": Convention("ANTs", LOWER, "voxel axes"),
    "tortoise": Convention("TORTOISE", DIAGONAL_FIRST, "voxel axes"),
}


def stamp(convention: str) -> str:
    """Return the description by which a NIfTI file of ours names its convention."""
    return f"ShapeTensorStats tensors, convention {convention}"


def is_right_handed(affine: FloatArray) -> bool:
    return bool(np.linalg.det(affine[:3, :3]) > 0)


def frame_of(convention: str, affine: FloatArray) -> FloatArray:
    """Return F, such that F D Fᵀ is the stored tensor D in RAS axes, for a NIfTI convention."""
    if convention == "mrtrix":
        return np.eye(3)
    # The nearest orthogonal matrix, so that a sheared grid does not alter eigenvalues.
    left, _, right = np.linalg.svd(affine[:3, :3] / voxel_sizes(affine))
    flip = convention in ("fsl", "dipy") and is_right_handed(affine)
    return left @ right * (-1 if flip else 1, 1, 1)


def positions(order: str) -> list[int]:
    """Return where each stored component lies in a flattened 3×3 matrix."""
    return [3 * "xyz".index(name[0]) + "xyz".index(name[1]) for name in order.split()]


def unpacking(order: str, frame: FloatArray) -> FloatArray:
    """Return the (components, 9) matrix that takes stored components to the flattened, symmetric F D Fᵀ."""
    units = np.eye(9)[positions(order)].reshape(-1, 3, 3)
    turned = frame @ units @ frame.T
    both = turned + turned.transpose(0, 2, 1)
    halved = np.trace(units, axis1=1, axis2=2).astype(bool) | (order == FULL)
    return np.where(halved[:, None, None], both / 2, both).reshape(-1, 9)


def mixed(components: Array, matrix: FloatArray) -> FloatArray:
    """Return ``components @ matrix`` in C order, for (i, j, k, c) values in any memory layout.

    Single precision stays single. Slabs across j are small enough to be transposed in the processor's cache.
    """
    matrix = matrix.astype(np.float32 if components.dtype == np.float32 else np.float64)
    result = np.empty((*components.shape[:3], matrix.shape[1]), matrix.dtype)
    target = as_cells(result)

    def fill(block: slice) -> None:
        slab = components[:, block].transpose(2, 1, 0, 3).astype(matrix.dtype, copy=False)
        with np.errstate(all="ignore"):
            target[:, block] = as_cells(np.ascontiguousarray(slab @ matrix)).T

    def fill_in_order(block: slice) -> None:
        with np.errstate(all="ignore"):
            np.matmul(components[block], matrix, out=result[block])

    across, slabs, along = components.shape[:3]
    if components.flags.c_contiguous:
        map_blocks(fill_in_order, across, max(1, _BLOCK_VOXELS // (slabs * along)))
    else:
        map_blocks(fill, slabs, max(1, _BLOCK_VOXELS // (across * along)))
    return result
