"""Convex polygons, as (m, 2) vertices in anticlockwise order. One may be a segment, a point or empty."""

import numpy as np
import scipy

from ..._parallel import map_blocks
from ..._types import FloatArray
from ._depth import rows_per_block


def hull(points: FloatArray, tolerance: float) -> FloatArray:
    """Return the convex hull; one thinner than ``tolerance`` becomes a segment or a point."""
    if len(points) < 2:
        return points
    centred = points - points.mean(axis=0)
    along, across = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
    if np.ptp(along) <= 4 * tolerance:
        return points[:1]
    if np.ptp(across) <= max(4 * tolerance, 1e-14 * np.ptp(along)):
        return points[[along.argmin(), along.argmax()]]
    rounded = np.column_stack([along / np.ptp(along), across / np.ptp(across)])
    return anticlockwise(points[scipy.spatial.ConvexHull(rounded).vertices])


def anticlockwise(polygon: FloatArray) -> FloatArray:
    return polygon if _fan_areas(polygon).sum() >= 0 else polygon[::-1]


def centroid(polygon: FloatArray) -> FloatArray:
    """Return the centre of gravity."""
    if len(polygon) < 3:
        return polygon.mean(axis=0)
    return np.average(polygon[0] + polygon[1:-1] + polygon[2:], axis=0, weights=_fan_areas(polygon)) / 3


def clip(polygon: FloatArray, normals: FloatArray, offsets: FloatArray, tolerance: float) -> FloatArray:
    """Return the part of ``polygon`` where normal · x ≤ offset for every pair, cutting deepest first."""
    while len(polygon) and len(offsets):
        excess = normals @ polygon.T - offsets[:, None]
        worst = excess.max(axis=1)
        deepest, cutting = worst.argmax(), worst > tolerance
        if cutting[deepest]:
            polygon = _cut(polygon, excess[deepest], tolerance)
        cutting[deepest] = False
        normals, offsets = normals[cutting], offsets[cutting]
    return polygon


def inflation(polygon: FloatArray, centre: FloatArray, points: FloatArray, tolerance: float) -> FloatArray:
    """Return the factor by which ``polygon`` must grow about ``centre``, a point of it, to reach each point.

    The factor is infinite in a direction in which the polygon has no extent.
    """
    normals = _outward_normals(polygon)
    room = (normals @ (polygon - centre).T).max(axis=1)
    roomy = room > tolerance

    def factors(block: slice) -> FloatArray:
        reach = (points[block] - centre) @ normals.T
        finite = (reach[:, roomy] / room[roomy]).max(axis=1, initial=0)
        return np.where((reach[:, ~roomy] > 4 * tolerance).any(axis=1), np.inf, finite)

    return np.concatenate([np.empty(0), *map_blocks(factors, len(points), rows_per_block(normals))])


def count_inside(polygon: FloatArray, points: FloatArray, tolerance: float) -> int:
    """Count the points in the polygon or on its boundary."""
    if not len(polygon):
        return 0
    normals = _outward_normals(polygon)
    offsets = (normals @ polygon.T).max(axis=1) + 4 * tolerance

    def count(block: slice) -> int:
        return int((points[block] @ normals.T <= offsets).all(axis=1).sum())

    return sum(map_blocks(count, len(points), rows_per_block(normals)))


def _outward_normals(polygon: FloatArray) -> FloatArray:
    """Return unit normals of halfplanes whose intersection is the polygon."""
    if len(polygon) > 2:
        edges = np.roll(polygon, -1, axis=0) - polygon
    else:
        x, y = polygon[1] - polygon[0] if len(polygon) == 2 else (1.0, 0.0)
        edges = np.array([[x, y], [-y, x], [-x, -y], [y, -x]])
    return edges[:, ::-1] * [1, -1] / np.linalg.norm(edges, axis=1, keepdims=True)


def _cut(polygon: FloatArray, excess: FloatArray, tolerance: float) -> FloatArray:
    """Keep the side of a line where ``excess``, given at the vertices, is not positive."""
    vertices, heights = polygon.tolist(), excess.tolist()
    kept = []
    (x0, y0), h0 = vertices[-1], heights[-1]
    for (x1, y1), h1 in zip(vertices, heights, strict=True):
        if (h0 > tolerance and h1 < -tolerance) or (h0 < -tolerance and h1 > tolerance):
            kept.append(((h0 * x1 - h1 * x0) / (h0 - h1), (h0 * y1 - h1 * y0) / (h0 - h1)))
        if h1 <= tolerance:
            kept.append((x1, y1))
        x0, y0, h0 = x1, y1, h1
    return np.array(kept).reshape(-1, 2)


def _fan_areas(polygon: FloatArray) -> FloatArray:
    """Return twice the signed areas of the triangles that share the first vertex."""
    x, y = (polygon[1:] - polygon[0]).T
    return x[:-1] * y[1:] - x[1:] * y[:-1]
