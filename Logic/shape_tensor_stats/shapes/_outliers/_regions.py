"""Exact depth regions, by cutting planes.

The region of depth s lies, in every direction, behind the s-th farthest point. Some directions give a
polygon that holds the region. A vertex whose exact depth is below s shows a direction in which to cut
again. Once every vertex has depth s the polygon is the region, since the region is convex. Every cut is
also turned until it passes through two points, so there are finitely many, and the n² lines through pairs of
points are never listed.
"""

import numpy as np

from ..._parallel import map_blocks
from ..._types import FloatArray
from ._depth import rows_per_block, sweep
from ._polygons import clip, hull

FIRST_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False) + 0.01


def depth_region(points: FloatArray, depth: int, tolerance: float) -> FloatArray:
    """Return the polygon of all places of at least this depth, for points of order 1. It may be empty."""
    ordered = np.sort(points, axis=0)
    if depth > len(points) or (ordered[depth - 1] > ordered[-depth] + tolerance).any():
        return np.empty((0, 2))
    (left, bottom), (right, top) = ordered[depth - 1], ordered[-depth]
    polygon = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    angles: FloatArray = FIRST_ANGLES
    checked: set[tuple[float, ...]] = set()
    while len(angles):
        polygon = clip(polygon, *_cuts(points, depth, angles, tolerance), tolerance)
        fresh = sorted(set(map(tuple, polygon.tolist())) - checked)
        checked.update(fresh)
        depths, angles = sweep(np.reshape(fresh, (-1, 2)), points, tolerance)
        angles = angles[depths < depth]
    return hull(polygon, tolerance)


def directions(angles: FloatArray) -> FloatArray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _cuts(
    points: FloatArray, depth: int, angles: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """Return the normals and offsets of halfplanes that hold the region, at and beside each angle."""

    def cuts(block: slice) -> tuple[FloatArray, FloatArray]:
        normals = directions(_with_turns(points, depth, angles[block], tolerance))
        return normals, np.partition(normals @ points.T, -depth, axis=1)[:, -depth].copy()

    normals, offsets = zip(*map_blocks(cuts, len(angles), rows_per_block(points)), strict=True)
    return np.concatenate(normals), np.concatenate(offsets)


def _with_turns(points: FloatArray, depth: int, angles: FloatArray, tolerance: float) -> FloatArray:
    """Add the angles at which each cut, turned either way about its point, first meets another point."""
    heights, sideways = directions(angles) @ points.T, directions(angles + np.pi / 2) @ points.T
    pivots = np.arange(len(angles)), np.argpartition(heights, -depth, axis=1)[:, -depth]
    heights, sideways = heights - heights[pivots][:, None], sideways - sideways[pivots][:, None]
    # Against the cotangent of the turn, the first points met are the two extremes.
    cotangents = np.divide(-sideways, heights, out=np.zeros_like(heights), where=np.abs(heights) > tolerance)
    turns = np.arctan2(1, [cotangents.max(axis=1), cotangents.min(axis=1)])
    return np.concatenate([angles + turns[0], angles + turns[1] - np.pi, angles])
