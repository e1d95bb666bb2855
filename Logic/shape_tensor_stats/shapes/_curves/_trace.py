"""The curve through a row of points."""

from typing import Any

import numpy as np
import scipy

from ..._errors import InputError
from ..._types import FloatArray

_SAME_PLACE = 1e-9  # of the curve's length
_STRAIGHT = 1e-6  # radians over the curve's length; keeps the weights defined where nothing bends


def trace(points: FloatArray, *, closed: bool) -> tuple[Any, FloatArray]:
    """Return a piecewise cubic through ``points`` (m, d), and each point's place on it, from 0 to 1.

    Places are shares of the length of the polygon. A closed curve returns to its first point at 1, and
    goes round again beyond. As in Akima (1970), a tangent leans to the side that bends less: smooth outlines
    are followed closely, and straight edges stay straight up to a corner, where a cubic spline would ring.
    """
    path = np.vstack([points, points[:1]]) if closed else points
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
    if not lengths.sum() > 0:
        raise InputError("All points of a curve are in one place.")
    places = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
    distinct = np.concatenate([[True], np.diff(places) > _SAME_PLACE])
    knots, path = places[distinct], path[distinct]
    spline = scipy.interpolate.CubicHermiteSpline(
        knots, path, _tangents(knots, path, closed), extrapolate="periodic" if closed else True
    )
    return spline, places[: len(points)]


def resample_curve(points: FloatArray, count: int, *, closed: bool) -> FloatArray:
    """Return ``count`` points at equal steps along a curve (m, d). Its ends stay."""
    return trace(points, closed=closed)[0](np.linspace(0, 1, count, endpoint=not closed))


def _tangents(knots: FloatArray, path: FloatArray, closed: bool) -> FloatArray:
    steps: FloatArray = np.diff(knots)[:, None]
    chords: FloatArray = np.diff(path, axis=0) / steps
    if len(chords) == 1:
        return np.vstack([chords, chords])
    if closed:
        steps, chords = (np.pad(each, ((2, 2), (0, 0)), "wrap") for each in (steps, chords))
    turns = np.linalg.norm(np.diff(chords, axis=0), axis=1, keepdims=True) / np.linalg.norm(chords[0])
    bends = turns / (steps[:-1] + steps[1:]) + _STRAIGHT
    bends = np.pad(bends, ((1, 1), (0, 0)), "edge")
    before, after = steps[1:] * bends[2:], steps[:-1] * bends[:-2]
    inner = (before * chords[:-1] + after * chords[1:]) / (before + after)
    if closed:
        return inner[1:-1]
    return np.vstack([2 * chords[0] - inner[0], inner, 2 * chords[-1] - inner[-1]])
