"""Interpolation of a tensor image onto another grid."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_choice
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress, stages
from ..._record import warn
from ..._types import FloatArray
from ..._volume import Volume, apply_affine, as_affine, voxel_sizes
from .._images._tensor_image import TensorImage, check_image
from .._matrices._components import BLOCK, to_matrices
from .._metrics._coordinates import Alpha
from .._metrics._spaces import choose_metric
from ._field import Field
from ._warps import REORIENTATIONS, FieldWarp, LinearWarp, determinants, reorient

_MOST_VOXELS = 2**31  # beyond this, a spacing was given in the wrong unit


def resample(
    image: TensorImage,
    alpha: Alpha,
    *,
    spacing: ArrayLike | None = None,
    reference: TensorImage | Volume | None = None,
    transform: ArrayLike | Volume | None = None,
    reorientation: str = "finite-strain",
    metric: str = "power",
    progress: Progress = None,
) -> TensorImage:
    """Interpolate tensors onto a new grid: each is the mean of its eight neighbours, with trilinear weights.

    Background and faulty tensors carry no weight, so edges neither darken nor turn to NaN. An output voxel
    that lies mostly in the background is zero, and false in the result's mask.

    Parameters
    ----------
    alpha : a number, or the result of `select_power` or `power_map`.
    spacing : the new voxel size in mm, one number or three. The new voxel centres are centred within the old.
    reference : an image whose grid to take; by default the displacement field's, or else the input's.
    transform : a 4×4 matrix from input RAS to output RAS; or a `Volume` of RAS displacements (i, j, k, 3)
        that lead from an output position to the input position that it shows, as in ITK and ANTs.
    reorientation : how a transform turns the tensors. ``"finite-strain"`` takes its nearest rotation;
        ``"principal-direction"`` makes the fibres follow a shear too.
    metric : ``"power"`` or ``"procrustes"``.
    """
    check_image(image)
    check_choice(reorientation, REORIENTATIONS, "reorientation")
    space, warp = choose_metric(metric, alpha), _as_warp(transform)
    default_grid = transform if isinstance(transform, Volume) else image
    shape, affine = _output_grid(default_grid if reference is None else reference, spacing)
    embedding, sampling = stages(progress, math.prod(image.shape), 4 * math.prod(shape))
    field = Field(image, space, embedding)
    tensors, filled = np.zeros((math.prod(shape), 3, 3)), np.zeros(math.prod(shape), dtype=bool)

    def work(block: slice) -> tuple[int, int]:
        indices = np.array(np.unravel_index(np.arange(block.start, block.stop), shape))
        positions = affine[:3, :3] @ indices + affine[:3, 3:]
        sources = positions if warp is None else warp.sources(positions)
        found, components = field.sample(sources)
        folded = 0
        if warp is not None and found.size:
            jacobians = warp.jacobians(positions[:, found])
            components = reorient(components, jacobians, reorientation)
            folded = int(np.sum(determinants(jacobians) <= 0)) if isinstance(warp, FieldWarp) else 0
        tensors[block][found], filled[block][found] = to_matrices(components), True
        return folded, int(np.isnan(sources[0]).sum())

    folded, beyond = np.sum(map_blocks(work, len(tensors), BLOCK // 2, progress=sampling), axis=0)
    if not filled.any():
        raise InputError(
            "No tensor falls on the new grid. Check the reference, and the transform's direction."
        )
    if folded:
        warn(f"The displacement field folds space at {folded:,} voxels, whose directions mean little.")
    if beyond:
        warn(f"{beyond:,} voxels of the new grid lie beyond the displacement field, and were left empty.")
    if isinstance(warp, LinearWarp) and reference is None:
        _warn_if_cropped(field, image, np.asarray(transform, dtype=float))
    return TensorImage(tensors.reshape(*shape, 3, 3), affine, filled.reshape(shape))


def _as_warp(transform: ArrayLike | Volume | None) -> LinearWarp | FieldWarp | None:
    if transform is None:
        return None
    return FieldWarp(transform) if isinstance(transform, Volume) else LinearWarp(transform)


def _output_grid(like: TensorImage | Volume, spacing: ArrayLike | None) -> tuple[tuple[int, ...], FloatArray]:
    shape = like.data.shape[:3] if isinstance(like, Volume) else getattr(like, "shape", ())
    if not isinstance(like, TensorImage | Volume) or len(shape) != 3:
        raise InputError("reference must be a TensorImage or a Volume with three axes.")
    affine = as_affine(like.affine)
    if spacing is None:
        return shape, affine
    sizes = as_floats(spacing, "spacing").ravel()
    if len(sizes) not in (1, 3) or (sizes <= 0).any():
        raise InputError(f"spacing must be one or three positive lengths in mm; got {sizes.tolist()}.")
    steps, extent = sizes / voxel_sizes(affine), np.subtract(shape, 1)
    intervals = np.floor(extent / steps + 1e-3)
    if np.prod(intervals + 1) > _MOST_VOXELS:
        raise InputError(
            f"A spacing of {sizes.tolist()} gives {np.prod(intervals + 1):.2g} voxels. Is it in mm?"
        )
    to_old = np.diag([*steps, 1.0])
    to_old[:3, 3] = (extent - intervals * steps) / 2
    return tuple(int(n) + 1 for n in intervals), affine @ to_old


def _warn_if_cropped(field: Field, image: TensorImage, transform: FloatArray) -> None:
    voxels = np.flatnonzero(field.usable)
    indices = np.transpose(np.unravel_index(voxels[:: 1 + len(voxels) // BLOCK], image.shape))
    moved = apply_affine(np.linalg.inv(image.affine) @ transform @ image.affine, indices)
    lost = ((moved < -0.5) | (moved > np.subtract(image.shape, 0.5))).any(axis=1).mean()
    if lost >= 0.005:
        warn(f"The transform moves {lost:.0%} of the tensors off the grid. Give a reference to keep them.")
