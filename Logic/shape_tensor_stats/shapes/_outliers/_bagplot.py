"""The bagplot, a boxplot for points in the plane (Rousseeuw, Ruts and Tukey 1999)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from ..._progress import Progress, advance
from ..._record import warn
from ..._types import BoolArray, FloatArray
from ._depth import ROUNDING, as_plane_points, magnitudes, sweep
from ._polygons import anticlockwise, centroid, count_inside, hull, inflation
from ._regions import FIRST_ANGLES, depth_region, directions

FEW_POINTS = 10
_FENCE_FACTOR = 3
_ON_THE_FENCE = 1e-9
_LEAST_TOLERANCE = 1e-11
_FLAT = 100  # an extent of at most this many rounding errors is none


@dataclass(frozen=True, eq=False)
class _Frame:
    """Coordinates in which the bulk of the points is round and of order 1, so that one tolerance serves."""

    origin: FloatArray
    forward: FloatArray
    backward: FloatArray
    tolerance: float

    def enter(self, points: FloatArray) -> FloatArray:
        return (points - self.origin) @ self.forward

    def leave(self, points: FloatArray) -> FloatArray:
        return points @ self.backward + self.origin


@dataclass(frozen=True, eq=False)
class Bagplot:
    """A bagplot. Polygons are (m, 2) vertices, anticlockwise, without a repeat of the first.

    Attributes
    ----------
    median : (2,) the Tukey median: the centre of gravity of the deepest region.
    bag : the polygon of the deepest half of the points.
    fence : the bag, inflated three times about the median.
    loop : the convex hull of the bag and the points that are not outliers.
    outliers : (n,) whether each point is outside the fence. One on the fence is not.
    fence_ratios : (n,) each point's distance from the median over the fence's in the same direction, so
        1.5 is half as far again as the fence. It is infinite beside a fence that has no width.
    """

    median: FloatArray
    bag: FloatArray
    fence: FloatArray
    loop: FloatArray
    outliers: BoolArray
    fence_ratios: FloatArray
    _ratios_at: Callable[[FloatArray], FloatArray] = field(repr=False)


def bagplot(points: ArrayLike, *, progress: Progress = None) -> Bagplot:
    """Return the exact bagplot of ``points``, of shape (n, 2).

    With Dₛ the region of halfspace depth s or more, take the s at which Dₛ holds at most ⌊n/2⌋ points and
    Dₛ₋₁ more. The bag lies between the two, interpolated along rays from the median in proportion to those
    counts. Points on one line give a boxplot along it, whose polygons are segments.
    """
    cloud = as_plane_points(points)
    result = fit_bagplot(cloud, progress=progress)
    if len(cloud) < FEW_POINTS:
        warn(f"A bagplot of only {len(cloud)} points says little about which of them are outliers.")
    elif np.isinf(result.fence_ratios).any():
        warn(
            "About half of the points or more coincide or lie on one line, so the fence has no width on "
            "some side, and every point on that side is an outlier, however near."
        )
    return result


def fit_bagplot(cloud: FloatArray, *, resolution: float = 0.0, progress: Progress = None) -> Bagplot:
    """Return the bagplot of checked points, in which differences below ``resolution`` are noise."""
    frame = _round_frame(cloud, resolution)
    points = frame.enter(cloud)
    median, bag = _median_and_bag(points, frame.tolerance, progress)
    ratios_at = _Fence(frame, median, median + _FENCE_FACTOR * (bag - median))
    ratios = ratios_at(cloud)
    outliers = ratios > 1 + max(_ON_THE_FENCE, 4 * frame.tolerance)
    loop = hull(np.vstack([bag, points[~outliers]]), frame.tolerance)
    bag, fence, loop = (anticlockwise(frame.leave(polygon)) for polygon in (bag, ratios_at.polygon, loop))
    advance(progress, 1.0)
    return Bagplot(frame.leave(median), bag, fence, loop, outliers, ratios, ratios_at)


@dataclass(frozen=True, eq=False)
class _Fence:
    """Gives the fence ratio of any points."""

    frame: _Frame
    median: FloatArray
    polygon: FloatArray

    def __call__(self, points: FloatArray) -> FloatArray:
        return inflation(self.polygon, self.median, self.frame.enter(points), self.frame.tolerance)


def _round_frame(points: FloatArray, resolution: float) -> _Frame:
    noise = np.maximum(ROUNDING * magnitudes(points), resolution)
    origin = np.median(points, axis=0)
    offsets = (points - origin) / noise
    nearest_first = offsets[np.abs(offsets).max(axis=1).argsort()]
    for bulk in (nearest_first[: 3 * len(points) // 4 + 1], offsets):
        _, extents, axes = np.linalg.svd(np.vstack([bulk, [0, 0]]) / np.sqrt(len(bulk)), full_matrices=False)
        if extents[1] > _FLAT:
            break
    extents[extents <= _FLAT] = 1 / _LEAST_TOLERANCE
    tolerance = max(_LEAST_TOLERANCE, 1 / extents.min())
    return _Frame(origin, axes.T / extents / noise[:, None], extents[:, None] * axes * noise, tolerance)


def _median_and_bag(
    points: FloatArray, tolerance: float, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    regions_done = count()

    @cache
    def region(depth: int) -> FloatArray:
        advance(progress, 1 - 0.8 ** next(regions_done))
        return depth_region(points, depth, tolerance)

    @cache
    def held(depth: int) -> int:
        return count_inside(region(depth), points, tolerance)

    half = len(points) // 2
    central_depth = int(sweep(np.zeros((1, 2)), points, tolerance)[0][0])
    median = centroid(region(_last(lambda depth: len(region(depth)) > 0, central_depth + 1)))
    outer = _last(lambda depth: held(depth) > half, _guess_bag_depth(points, tolerance))
    share = (half - held(outer + 1)) / (held(outer) - held(outer + 1))
    inner = region(outer + 1) if len(region(outer + 1)) else median[None]
    return median, _between(inner, region(outer), median, share, tolerance)


def _last(holds: Callable[[int], bool], guess: int) -> int:
    """Return the last depth at which a condition holds, searching outwards from a guess. It holds at 1."""
    step = 1
    low = high = max(guess, 1)
    while holds(high):
        low, high, step = high, high + step, 2 * step
    while low > 1 and not holds(low):
        low, high, step = max(low - step, 1), low, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _guess_bag_depth(points: FloatArray, tolerance: float) -> int:
    """Estimate the median depth of the points: by ranks in a few directions, and exactly near the median."""
    n = len(points)
    depths = (directions(FIRST_ANGLES) @ points.T).argsort(axis=1).argsort(axis=1).min(axis=0) + 1.0
    reach = max(32, int(np.sqrt(n)))
    middle = depths.argsort()[max(0, n // 2 - reach) : n // 2 + reach]
    exact, _ = sweep(points[middle], points, tolerance)
    depths += (exact - depths[middle]).mean()
    depths[middle] = exact
    return round(np.sort(depths)[(n - 1) // 2])


def _between(
    inner: FloatArray, outer: FloatArray, centre: FloatArray, share: float, tolerance: float
) -> FloatArray:
    """Interpolate from ``inner`` to ``outer`` along the rays from ``centre`` through the vertices of both."""
    vertices = np.vstack([inner, outer])
    vertices = vertices[np.linalg.norm(vertices - centre, axis=1) > 8 * tolerance]
    near, far = (1 / inflation(polygon, centre, vertices, tolerance) for polygon in (inner, outer))
    reached = centre + (vertices - centre) * (near + share * (far - near))[:, None]
    return hull(np.vstack([reached, centre]), tolerance)
