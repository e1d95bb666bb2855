"""A triangle mesh in world space."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray, IntArray

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Surface:
    """A surface model.

    Attributes
    ----------
    points : (n, 3) the vertices, in RAS mm.
    triangles : (m, 3) indices into ``points``.
    """

    points: FloatArray
    triangles: IntArray

    def __post_init__(self) -> None:
        points, triangles = as_floats(self.points, "The surface's points"), np.asarray(self.triangles)
        if points.ndim != 2 or points.shape[1] != 3 or not len(points):
            raise InputError(f"A surface needs points of shape (n, 3); got {points.shape}.")
        if triangles.ndim != 2 or triangles.shape[1] != 3 or triangles.dtype.kind not in "iu":
            raise InputError("A surface needs triangles as whole numbers of shape (m, 3).")
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
            raise InputError(f"A triangle names a vertex that is not among the surface's {len(points)}.")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "triangles", triangles)


def nearest_on(surface: Surface, points: FloatArray) -> FloatArray:
    """Return the nearest place on the surface's triangles to each of ``points`` (k, 3)."""
    corners = surface.points[surface.triangles]
    centres = corners.mean(axis=1)
    reaches = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    bounds = scipy.spatial.KDTree(centres, balanced_tree=False).query(points)[0]
    # Triangles are searched in classes of size, so that a few large ones do not widen the search for all.
    classes, pairs = np.frexp(reaches)[1], []
    for members in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        tree = scipy.spatial.KDTree(centres[members], balanced_tree=False)
        near = tree.query_ball_point(points, 1.001 * bounds + reaches[members].max())
        pairs += [
            np.column_stack([np.full(len(own), row), members[own]]) for row, own in enumerate(near) if own
        ]
    rows, triangles = np.vstack(pairs).T
    places = _nearest_on_triangles(corners[triangles], points[rows])
    order = np.lexsort((np.linalg.norm(places - points[rows], axis=1), rows))
    return places[order[np.unique(rows[order], return_index=True)[1]]]


def _nearest_on_triangles(corners: FloatArray, points: FloatArray) -> FloatArray:
    """That is the foot of the perpendicular if it falls inside, and else the nearest place on an edge."""
    edges, offsets = np.roll(corners, -1, axis=1) - corners, points[:, None] - corners
    shares = np.clip(np.vecdot(offsets, edges) / np.maximum(np.vecdot(edges, edges), _TINY), 0, 1)
    misses = offsets - shares[..., None] * edges
    to_edge = misses[np.arange(len(points)), np.vecdot(misses, misses).argmin(axis=1)]
    normals = np.cross(edges[:, 0], edges[:, 1])
    inside = (np.vecdot(np.cross(edges, offsets), normals[:, None]) > 0).all(axis=1)
    heights = np.vecdot(offsets[:, 0], normals) / np.maximum(np.vecdot(normals, normals), _TINY)
    return points - np.where(inside[:, None], heights[:, None] * normals, to_edge)
