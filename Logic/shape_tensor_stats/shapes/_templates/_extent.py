"""Where the content of an image lies, and a grid that holds it after a warp."""

import numpy as np

from ..._errors import InputError
from ..._types import Array, BoolArray, FloatArray
from ..._volume import apply_affine
from .._spline import ThinPlateSpline
from ._warp import Grid

_COLUMNS = 24  # along each side of the outline
_MARGIN = 2.0  # voxels; for what lies between the points of the outline
_NEWTON_STEPS = 3
_MOST_GROWTH = 50
_ALWAYS_ALLOWED = 256**3  # voxels


def background_of(data: Array) -> float:
    """Return the value of most of the image's border if there is one, and else its lowest value."""
    border = np.concatenate([np.moveaxis(data, axis, 0)[[0, -1]].ravel() for axis in range(3)])
    values, counts = np.unique(border, return_counts=True)
    return (values[counts.argmax()] if 2 * counts.max() > border.size else data.min()).item()


def outline_of(content: BoolArray) -> FloatArray:
    """Return voxels (n, 3) on the outside of ``content``: the outermost of coarse columns, from six sides."""
    found = []
    for axis, length in enumerate(content.shape):
        lines = np.argwhere(content.any(axis=axis))
        columns = lines * _COLUMNS // np.delete(content.shape, axis) @ [_COLUMNS, 1]
        for side, flipped in ((content, False), (np.flip(content, axis), True)):
            depths = side.argmax(axis=axis)[*lines.T]
            order = np.argsort(depths, kind="stable")
            chosen = order[np.unique(columns[order], return_index=True)[1]]
            along = length - 1 - depths[chosen] if flipped else depths[chosen]
            found.append(np.insert(lines[chosen], axis, along, axis=1))
    return np.unique(np.vstack(found), axis=0).astype(float)


def carried(points: FloatArray, landmarks: FloatArray, moved: FloatArray) -> FloatArray:
    """Return where an image's ``points`` land: the inverse of the spline from ``moved`` to ``landmarks``."""
    backward = ThinPlateSpline(moved, landmarks)
    result = ThinPlateSpline(landmarks, moved)(points)
    misses = backward(result) - points
    for _ in range(_NEWTON_STEPS):
        jacobians = backward.jacobian(result)
        jacobians[np.linalg.det(jacobians) <= 0] = np.eye(3)
        trial = result - np.linalg.solve(jacobians, misses[..., None])[..., 0]
        trial_misses = backward(trial) - points
        better = np.linalg.norm(trial_misses, axis=1) < np.linalg.norm(misses, axis=1)
        result[better], misses[better] = trial[better], trial_misses[better]
    return result


def grown(grid: Grid, before: FloatArray, after: FloatArray) -> Grid:
    """Return ``grid`` with whole voxels added until it holds an outline that went from before to after."""
    shape, affine = grid
    start, end = (apply_affine(np.linalg.inv(affine), points) for points in (before, after))
    margin = min(_MARGIN, np.abs(end - start).max())
    low = np.minimum(np.rint(end.min(axis=0) - margin), 0)
    high = np.maximum(np.rint(end.max(axis=0) + margin) + 1, shape)
    if np.prod(high - low) > max(_MOST_GROWTH * np.prod(shape), _ALWAYS_ALLOWED):
        raise InputError(
            "This shape lies so far from the template's landmarks, or is so much larger, that its image "
            f"would need {np.prod(high - low):.2g} voxels. Bring it to the template's place and units."
        )
    shifted = affine.copy()
    shifted[:3, 3] = apply_affine(affine, low)
    return tuple((high - low).astype(int).tolist()), shifted
