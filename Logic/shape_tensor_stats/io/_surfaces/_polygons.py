"""From polygons and triangle strips to triangles that cover the same surface."""

import numpy as np

from ..._types import FloatArray, IntArray

_ROUNDING = 1e-6  # as a share of a polygon's area; files hold single precision


def triangulate(points: FloatArray, sizes: IntArray, corners: IntArray, *, strips: bool = False) -> IntArray:
    """Return the triangles of polygons or of strips; ``corners`` lists those of all in turn."""
    sizes, corners = np.asarray(sizes, np.int64), np.asarray(corners, np.int64)
    if ((sizes < 0) | (sizes > len(corners))).any() or sizes.sum() != len(corners):
        raise ValueError("its faces do not add up to its list of corners")
    counts = np.maximum(sizes - 2, 0)
    starts, firsts = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    face = np.repeat(np.arange(len(sizes)), counts)
    step = np.arange(len(face)) - firsts[face]
    odd = step % 2
    places = (step + odd, step + 1 - odd, step + 2) if strips else (0 * step, step + 1, step + 2)
    triangles = corners[starts[face, None] + np.column_stack(places)]
    if strips or not step.any() or corners.min() < 0 or corners.max() >= len(points):
        return triangles

    # A fan covers a polygon unless one of its triangles faces the other way.
    a, b, c = np.asarray(points, float)[triangles.T]
    areas, normals = np.cross(b - a, c - a), np.zeros((len(sizes), 3))
    np.add.at(normals, face, areas)
    backward = np.sum(areas * normals[face], axis=1) < -_ROUNDING * np.sum(normals**2, axis=1)[face]
    for concave in np.unique(face[backward]):
        own = corners[starts[concave] :][: sizes[concave]]
        triangles[firsts[concave] :][: counts[concave]] = own[_ears(_in_plane(points[own], normals[concave]))]
    return triangles


def _in_plane(ring: FloatArray, normal: FloatArray) -> FloatArray:
    """Return the two coordinates that show most of a polygon, in the order that runs it anticlockwise."""
    axis = int(np.abs(normal).argmax())
    pair = [(axis + 1) % 3, (axis + 2) % 3]
    return np.asarray(ring, float)[:, pair if normal[axis] > 0 else pair[::-1]]


def _ears(ring: FloatArray) -> IntArray:
    """Cut off, one by one, the convex corners whose triangles hold no other corner (Meisters 1975)."""
    left, at, passed = list(range(len(ring))), 0, 0
    triangles: list[list[int]] = []
    while len(left) > 3:
        at %= len(left)
        corner = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        if _is_ear(ring[corner], ring[left]):
            triangles.append(corner)
            del left[at]
            passed = 0
        elif (passed := passed + 1) > len(left):  # the rest has no area, or crosses itself
            break
        at += 1
    return np.array(triangles + [[left[0], *left[n : n + 2]] for n in range(1, len(left) - 1)])


def _is_ear(triangle: FloatArray, others: FloatArray) -> bool:
    edges = np.roll(triangle, -1, axis=0) - triangle
    if edges[0, 0] * edges[1, 1] <= edges[0, 1] * edges[1, 0]:
        return False
    offsets = others[:, None] - triangle
    within = (edges[:, 0] * offsets[..., 1] >= edges[:, 1] * offsets[..., 0]).all(axis=1)
    return not (within & (np.abs(offsets).sum(axis=2) > 0).all(axis=1)).any()
