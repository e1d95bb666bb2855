"""The Jacobian check: a warp folds where the determinant of its derivative is not positive."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from .._spline import ThinPlateSpline, bending_energy

_LATTICE = 10  # points along each side of a box
_NEIGHBOURS = 4
_CANDIDATES = 12
_REFINEMENTS = 4
_STENCIL = np.indices((3, 3, 3)).reshape(3, -1).T - 1


@dataclass(frozen=True, eq=False)
class FoldCheck:
    """What the check needs of a template: its landmarks, and the corners of its volumes and of its model."""

    landmarks: FloatArray
    volume_corners: FloatArray | None
    model_corners: FloatArray | None

    def smallest(self, moved: FloatArray) -> tuple[float, int]:
        """Return the least determinant of the splines in use, and the index of the landmark nearest to it."""
        searches = []
        if self.volume_corners is not None:
            corners = ThinPlateSpline(self.landmarks, moved)(self.volume_corners)
            searches.append(_smallest_jacobian(moved, self.landmarks, corners))
        if self.model_corners is not None:
            searches.append(_smallest_jacobian(self.landmarks, moved, self.model_corners))
        return min(searches)


def _smallest_jacobian(source: FloatArray, target: FloatArray, region: FloatArray) -> tuple[float, int]:
    """Return the least Jacobian determinant of the spline from source to target, and the nearest landmark.

    The search covers the box around the landmarks and the points ``region``. It starts from lattices,
    from between neighbouring landmarks and from each landmark's worst side, and closes in on the lowest.
    """
    spline = ThinPlateSpline(source, target)
    everything = np.vstack([source, region])
    low, high = everything.min(axis=0), everything.max(axis=0)
    distances, neighbours = _nearest_landmarks(source)
    between = (source[:, None] + source[neighbours]).reshape(-1, 3) / 2
    beside = source + 1e-3 * distances[:, :1] * _worst_sides(spline)
    points = np.vstack([_lattice(everything), _lattice(source), between, beside])

    step = np.median(distances[:, 0]) / 2
    values = np.linalg.det(spline.jacobian(points))
    for _ in range(_REFINEMENTS):
        lowest = points[np.argsort(values)[:_CANDIDATES]]
        points = np.unique(np.clip(lowest[:, None] + step * _STENCIL, low, high).reshape(-1, 3), axis=0)
        points = np.vstack([points, lowest[:1]])
        values = np.linalg.det(spline.jacobian(points))
        step /= 2
    return float(values.min()), int(np.linalg.norm(source - points[values.argmin()], axis=1).argmin())


def _nearest_landmarks(landmarks: FloatArray) -> tuple[FloatArray, IntArray]:
    ranks = range(2, min(_NEIGHBOURS + 1, len(landmarks)) + 1)
    return scipy.spatial.KDTree(landmarks).query(landmarks, k=list(ranks))


def _worst_sides(spline: ThinPlateSpline) -> FloatArray:
    """Return the direction u from each landmark in which its cusp lowers the determinant most.

    There the Jacobian is J − wuᵀ, with determinant det J − uᵀ adj(J) w.
    """
    weights = bending_energy(spline.source) @ spline.target
    a, b, c = np.moveaxis(spline.jacobian(spline.source), -1, 0)
    adjugates = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=1)
    directions = np.einsum("kab,kb->ka", adjugates, weights)
    return directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), np.finfo(float).tiny)


def _lattice(points: FloatArray) -> FloatArray:
    axes = np.linspace(points.min(axis=0), points.max(axis=0), _LATTICE).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
