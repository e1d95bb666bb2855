"""Displacement and deformation fields in image files, in the conventions of the programs that write them."""

import math
from pathlib import Path

import numpy as np
import scipy

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._record import warn
from ..._types import Array, FloatArray
from ..._volume import Volume, apply_affine
from .._images import open_image
from .._limits import check_image_size
from .._metaimage import METAIMAGE_SUFFIXES
from .._nifti import DISPLACEMENT, VECTOR, NiftiImage
from .._nrrd import NrrdImage
from .._stored import LPS_TO_RAS, StoredImage

_LPS, _RAS = LPS_TO_RAS[:3, :3], np.eye(3)
_NIFTYREG_POSITIONS, _NIFTYREG_DISPLACEMENTS = 0, 1  # in intent_p1
_TOLERANCE = 1e-3  # voxels
_MOST_STEPS = 40
_MOST_UNSOLVED = 0.05  # a few folds are usual where nothing guided a registration, as outside the head


def read_field(path: Path) -> Volume:
    """Return RAS displacements that lead from output points to input points."""
    image = open_image(path)
    if image.components != 3 or image.is_colour:
        what = "it is a colour image" if image.is_colour else f"it has {image.components} values per voxel"
        raise InputError(f"{path} is not a displacement field: {what}, instead of vectors of 3.")
    frame, holds_positions = _convention(image)
    field = field_in_ras(path, image.read(), frame, image.affine)
    if holds_positions:
        return Volume(field.data - apply_affine(field.affine, _indices(field.data.shape[:3])), field.affine)
    if not getattr(image, "intent_name", "").startswith("NREG"):
        _check_displacements(path, field)
    direction = image.keys.get("displacement field type", "resampling").strip().lower()
    if direction not in ("resampling", "modeling"):
        raise InputError(f"The displacement field type of {path} must be resampling or modeling.")
    return _inverted(path, field) if direction == "modeling" else field


def field_in_ras(path: Path, vectors: FloatArray, frame: FloatArray, affine: FloatArray) -> Volume:
    if not (np.isfinite(vectors).all() and np.isfinite(frame).all()):
        raise InputError(f"{path} holds missing or infinite displacements. Run the registration again.")
    return Volume(vectors @ frame.T.astype(np.result_type(vectors.dtype, np.float32)), affine)


def _convention(image: StoredImage) -> tuple[FloatArray, bool]:
    """Return the matrix from the vectors' axes to RAS mm, and whether the vectors are positions."""
    path = image.path
    if isinstance(image, NrrdImage):
        if not np.allclose(image.frame, _LPS):
            warn(
                f"The vectors of {path.name} were read in the frame that its header states, which is not LPS."
            )
        return image.frame, False
    if path.suffix.lower() in METAIMAGE_SUFFIXES:
        return _LPS, False
    if not isinstance(image, NiftiImage) or image.intent not in (DISPLACEMENT, VECTOR):
        raise InputError(
            f"{path} is not marked as a field of ITK, ANTs, SPM or NiftyReg. The warps of FSL and MRtrix "
            "use other coordinates; convert it to ITK's first."
        )
    if image.intent_name == "Mapping":
        warn(f"{path.name} was read as a deformation of SPM, which holds RAS positions.")
        return _RAS, True
    if image.intent_name.startswith("NREG"):
        if image.intent_name != "NREG_TRANS" or image.intent_parameter not in (
            _NIFTYREG_POSITIONS,
            _NIFTYREG_DISPLACEMENTS,
        ):
            raise InputError(
                f"{path} is a grid of control points or a velocity field of NiftyReg. Make a displacement "
                "field of it with reg_transform -disp."
            )
        warn(f"{path.name} was read as a field of NiftyReg, which is in RAS.")
        return _RAS, image.intent_parameter == _NIFTYREG_POSITIONS
    if image.intent_name and image.intent == VECTOR:
        warn(
            f"{path.name} calls its vectors {image.intent_name!r}, which ITK and ANTs never do. They were "
            "taken as LPS displacements all the same; check the result."
        )
    return _RAS if image.intent == DISPLACEMENT else _LPS, False


def _check_displacements(path: Path, field: Volume) -> None:
    """Positions rise along every axis about as fast as the grid does. The displacements of no rotation do."""
    slope = _trend(field)[:, :3]
    if np.linalg.matrix_norm(slope, ord=-2) < 0.6:
        return
    looks = f"The vectors of {path.name} look like positions, as SPM and NiftyReg store, not displacements"
    jacobian = np.eye(3) + slope
    if np.linalg.det(jacobian) <= 0 or np.linalg.cond(jacobian) > 3:
        raise InputError(f"{looks}: they would collapse the image. Give the file as the program wrote it.")
    warn(f"{looks}. As displacements they change the volume {np.linalg.det(jacobian):.2g}-fold; check that.")


def _trend(field: Volume) -> FloatArray:
    """Return the 3×4 affine function of the world position that is nearest to the vectors."""
    steps = [max(1, size // 12) for size in field.data.shape[:3]]
    sample = field.data[:: steps[0], :: steps[1], :: steps[2]]
    points = apply_affine(field.affine, _indices(sample.shape[:3]) * steps).reshape(-1, 3)
    vectors, centre = sample.reshape(-1, 3).astype(float), points.mean(axis=0)
    slope = np.linalg.lstsq(points - centre, vectors - vectors.mean(axis=0), rcond=1e-9)[0].T
    return np.column_stack([slope, vectors.mean(axis=0) - slope @ centre])


def _indices(shape: tuple[int, ...]) -> Array:
    return np.moveaxis(np.indices(shape, np.int32), 0, -1)


def _inverted(path: Path, field: Volume) -> Volume:
    """Invert a field that leads from input to output, on its own grid, widened to wherever it leads."""
    axes, to_grid = field.affine[:3, :3], np.linalg.inv(field.affine)
    moves, last = field.data @ to_grid[:3, :3].T, np.array(field.data.shape[:3]) - 1
    reached = (_indices(moves.shape[:3]) + moves).reshape(-1, 3)
    low, high = np.minimum(np.rint(reached.min(axis=0)), 0), np.maximum(np.rint(reached.max(axis=0)), last)
    shape = tuple(int(size) for size in high - low + 1)
    check_image_size(path, (*shape, 3), 8)
    guess = to_grid @ np.linalg.pinv(np.eye(4) + np.vstack([_trend(field), np.zeros(4)])) @ field.affine
    channels, back = np.ascontiguousarray(np.moveaxis(moves, 3, 0)), np.empty((math.prod(shape), 3))

    def solve(block: slice) -> tuple[int, int]:
        targets = np.transpose(np.unravel_index(np.arange(block.start, block.stop), shape)) + low
        sources, misses = _preimages(channels, targets, apply_affine(guess, targets))
        back[block] = (sources - targets) @ axes.T
        inside = (np.abs(sources - last / 2) <= last / 2 + 0.5).all(axis=1)
        return int(np.sum(inside & (misses > 100 * _TOLERANCE))), int(inside.sum())

    unsolved, inside = np.sum(map_blocks(solve, len(back), 2**15), axis=0)
    if unsolved > _MOST_UNSOLVED * inside:
        raise InputError(
            f"{path} leads from input to output, as after Invert in Slicer, and folds space too much to be "
            "inverted. Register in the other direction."
        )
    warn(
        f"{path.name} leads from input to output, as after Invert in Slicer, and was inverted numerically."
        + (
            f" At {unsolved:,} voxels it folds space, and the inverse is only approximate."
            if unsolved
            else ""
        )
    )
    affine = field.affine.copy()
    affine[:3, 3] = apply_affine(field.affine, low)
    return Volume(back.reshape(*shape, 3), affine)


def _preimages(
    channels: FloatArray, targets: FloatArray, points: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Solve x + u(x) = target in voxels, by Newton's method from ``points``. Return x, and the misses."""

    def moved(x: FloatArray) -> FloatArray:
        return x + np.transpose(
            [scipy.ndimage.map_coordinates(c, x.T, order=1, mode="nearest") for c in channels]
        )

    residuals, reach = moved(points) - targets, np.ones((len(points), 1))
    misses = np.linalg.norm(residuals, axis=1)
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero(misses > _TOLERANCE)
        if not rows.size:
            break
        x, residual = points[rows], residuals[rows]
        jacobians = np.stack([moved(x + h) - targets[rows] - residual for h in np.eye(3) / 100], axis=2) * 100
        jacobians[np.abs(np.linalg.det(jacobians)) < 1e-3] = np.eye(3)
        tried = x - reach[rows] * np.linalg.solve(jacobians, residual[..., None])[..., 0]
        residual = moved(tried) - targets[rows]
        miss = np.linalg.norm(residual, axis=1)
        better = miss < misses[rows]
        reach[rows, 0] = np.where(better, 1, reach[rows, 0] / 2)
        won = rows[better]
        points[won], residuals[won], misses[won] = tried[better], residual[better], miss[better]
    return points, misses
