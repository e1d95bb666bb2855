"""A thin-plate spline on a grid: how far it moves each place, and where it nearly folds (Bookstein 2000)."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._spline import ThinPlateSpline

CREASE = 0.3  # a length squeezed below this share of itself marks a crease
_MARGIN = 0.06


@dataclass(frozen=True, eq=False)
class Deformation:
    """A plane grid of (rows, columns) nodes under a spline.

    Attributes
    ----------
    nodes, moved : (rows, columns, d) the nodes, and where the spline takes them.
    inside : whether each node is within the convex hull of the landmarks, as seen across the plane.
    outline : (m, d) where the spline takes the edge of that hull.
    landmarks : (k, d) where it takes the landmarks.
    stretches : the `least_stretch` at each node, always at true size: magnified, any change would crease.
    """

    nodes: FloatArray
    moved: FloatArray
    inside: BoolArray
    outline: FloatArray
    landmarks: FloatArray
    stretches: FloatArray

    @property
    def sizes(self) -> FloatArray:
        return np.linalg.norm(self.moved - self.nodes, axis=-1)

    @property
    def creases(self) -> BoolArray:
        return self.inside & (self.stretches < CREASE)


def deform_grid(
    spline: ThinPlateSpline, axes: tuple[int, int], cells: int, *, magnification: float = 1
) -> Deformation:
    """Deform a square grid with ``cells`` along its longer side, which lies along two coordinate axes.

    In 3D the grid passes through the landmark that moves most.
    """
    seen = spline.source[:, axes]
    extents = np.ptp(seen, axis=0)
    step = (1 + 2 * _MARGIN) * extents.max() / cells
    counts = np.rint((extents + 2 * _MARGIN * extents.max()) / step)
    middle = seen.min(axis=0) + extents / 2
    ticks = [centre + step * (np.arange(n + 1) - n / 2) for centre, n in zip(middle, counts, strict=True)]
    plane = np.stack(np.meshgrid(*ticks), axis=-1)
    most_moved = np.linalg.norm(spline.target - spline.source, axis=1).argmax()

    def lifted(flat: FloatArray) -> FloatArray:
        points = np.tile(spline.source[most_moved], (*flat.shape[:-1], 1))
        points[..., axes] = flat
        return points

    def moved(points: FloatArray) -> FloatArray:
        return points + magnification * (spline(points) - points)

    hull = scipy.spatial.ConvexHull(seen)
    inside = (plane @ hull.equations[:, :2].T + hull.equations[:, 2] <= step).all(axis=-1)
    corners = seen[hull.vertices]
    edge = np.linspace(corners, np.roll(corners, -1, axis=0), cells // 2, axis=1).reshape(-1, 2)
    nodes = lifted(plane)
    return Deformation(
        nodes, moved(nodes), inside, moved(lifted(edge)), moved(spline.source), least_stretch(spline, nodes)
    )


def least_stretch(spline: ThinPlateSpline, points: FloatArray) -> FloatArray:
    """Return the least directional derivative at points (..., d): 1 if rigid, negative inside a fold."""
    jacobians = spline.jacobian(points)
    return np.linalg.svd(jacobians, compute_uv=False)[..., -1] * np.sign(np.linalg.det(jacobians))
