"""Tukey's halfspace depth in the plane, by turning a line about each query (Rousseeuw and Ruts 1996)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import FloatArray, IntArray

ROUNDING = 8 * np.finfo(float).eps  # of a coordinate that came through a few operations, relative
_PAIRS_PER_BLOCK = 2**16


def halfspace_depth(queries: ArrayLike, points: ArrayLike, *, progress: Progress = None) -> IntArray:
    """Count the fewest ``points`` in any closed halfplane whose edge passes through each query (Tukey 1975).

    The count is exact, with ties, duplicates and collinear points. Points that are collinear but for the
    rounding of their coordinates, as on a grid of step 0.1, count as collinear.

    Parameters
    ----------
    queries : (..., 2)
    points : (n, 2)

    Returns
    -------
    (...) whole numbers from 0, outside the convex hull, to n.
    """
    cloud, places = as_plane_points(points), as_floats(queries, "queries")
    if places.shape[-1:] != (2,):
        raise InputError(f"queries must have shape (..., 2); got {places.shape}.")
    unit = magnitudes(cloud)
    depths, _ = sweep(places.reshape(-1, 2) / unit, cloud / unit, ROUNDING, progress=progress)
    return depths.reshape(places.shape[:-1])


def as_plane_points(points: ArrayLike) -> FloatArray:
    cloud = as_floats(points, "points")
    if cloud.ndim != 2 or cloud.shape[1] != 2 or not len(cloud):
        raise InputError(f"points must have shape (n, 2), with at least one point; got {cloud.shape}.")
    return cloud


def magnitudes(points: FloatArray) -> FloatArray:
    """Return the usual size of each coordinate: never zero, and unmoved by a few wild points."""
    ordered = np.sort(np.abs(points), axis=0)
    usual, largest = ordered[3 * (len(points) - 1) // 4], ordered[-1]
    return np.where(usual > 0, usual, np.where(largest > 0, largest, 1.0))


def rows_per_block(points: FloatArray) -> int:
    return max(1, _PAIRS_PER_BLOCK // len(points))


def sweep(
    queries: FloatArray, points: FloatArray, tolerance: float, *, progress: Progress = None
) -> tuple[IntArray, FloatArray]:
    """Return each query's depth, and the angle of the normal that points into its emptiest halfplane.

    Coordinates are of order 1, and a point within ``tolerance`` of a line is on it.
    """
    depths, angles = np.empty(len(queries), dtype=np.int64), np.empty(len(queries))
    sizes = 1 + np.abs(points).max(axis=1)

    def fill(block: slice) -> None:
        errors = tolerance * (sizes + np.abs(queries[block]).max(axis=1, keepdims=True))
        depths[block], angles[block] = _sweep_block(queries[block], points, errors)

    map_blocks(fill, len(queries), rows_per_block(points), progress=progress)
    return depths, angles


def _sweep_block(queries: FloatArray, points: FloatArray, errors: FloatArray) -> tuple[IntArray, FloatArray]:
    x, y = points[:, 0] - queries[:, :1], points[:, 1] - queries[:, 1:]
    distances = np.sqrt(x * x + y * y)
    apart = distances > errors
    angles = np.arctan2(y, x)
    below = angles < 0
    angles += np.pi * below
    widths = apart * errors / np.maximum(distances, errors)
    # As the line turns from 0 to π, a point above the query leaves its left side and one below enters it.
    steps = (2 * below.astype(np.int8) - 1) * apart

    rows = np.arange(len(queries))
    order = angles.argsort(axis=1) + len(points) * rows[:, None]
    left = (steps < 0).sum(axis=1, keepdims=True) + steps.take(order).cumsum(axis=1)
    others = apart.sum(axis=1, keepdims=True)
    starts, stops = _gaps(angles.take(order), widths.take(order))
    counts = np.where(starts < stops, np.minimum(left, others - left), others)

    best = rows, counts.argmin(axis=1)
    normals = (starts[best] + stops[best]) / 2 + np.where(counts[best] == left[best], np.pi, -np.pi) / 2
    return counts[best] + len(points) - others[:, 0], normals


def _gaps(angles: FloatArray, widths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return, after each sorted angle, the range in which the line touches no point. It may be empty."""
    starts = np.maximum.accumulate(angles + widths, axis=1)
    touches = np.minimum.accumulate((angles - widths)[:, ::-1], axis=1)[:, ::-1]
    next_turn = touches[:, :1] + np.pi
    stops = np.minimum(np.hstack([touches[:, 1:], next_turn]), next_turn)
    return np.maximum(starts, starts[:, -1:] - np.pi), stops
