"""Halfspace depth and the bagplot, slowly and straight from their definitions, in exact arithmetic."""

from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np


def exact(points):
    return [(Fraction(x), Fraction(y)) for x, y in np.asarray(points).tolist()]


def cross(origin, a, b):
    return (a[0] - origin[0]) * (b[1] - origin[1]) - (a[1] - origin[1]) * (b[0] - origin[0])


def depth(query, points):
    """The emptiest halfplane has its edge just beside a line from the query to some point."""
    offsets = [(x - query[0], y - query[1]) for x, y in points if (x, y) != tuple(query)]
    counts = []
    for a, b in offsets:
        left = sum((a * y - b * x, a * x + b * y) > (0, 0) for x, y in offsets)
        right = sum((b * x - a * y, a * x + b * y) > (0, 0) for x, y in offsets)
        counts += [left, right, len(offsets) - left, len(offsets) - right]
    return min(counts, default=0) + len(points) - len(offsets)


def hull(points):
    points = sorted(set(points))
    if len(points) < 3:
        return points
    vertices = []
    for run in (points, points[::-1]):
        chain = []
        for point in run:
            while len(chain) > 1 and cross(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        vertices += chain[:-1]
    return vertices


def regions(points):
    """Return the depth regions 1, 2, ..., each cut by every line through two points that may cut it."""
    lines = [(sum(cross(a, b, p) < 0 for p in points), a, b) for a, b in permutations(set(points), 2)]
    found = [hull(points)]
    while found[-1]:
        polygon = found[-1]
        for _, a, b in (line for line in lines if line[0] == len(found)):
            sides = [cross(a, b, p) for p in polygon]
            pairs = zip(polygon, np.roll(np.arange(len(polygon)), 1), sides, strict=True)
            crossings = [
                tuple((s * polygon[j][c] - sides[j] * p[c]) / (s - sides[j]) for c in (0, 1))
                for p, j, s in pairs
                if s * sides[j] < 0
            ]
            polygon = hull([p for p, s in zip(polygon, sides, strict=True) if s >= 0] + crossings)
        found.append(polygon)
    return found[:-1]


def centroid(polygon):
    if len(polygon) < 3:
        return tuple(sum(p[c] for p in polygon) / len(polygon) for c in (0, 1))
    fan = [(polygon[0], a, b) for a, b in pairwise(polygon[1:])]
    area = sum(cross(*t) for t in fan)
    return tuple(sum(cross(*t) * sum(p[c] for p in t) for t in fan) / (3 * area) for c in (0, 1))


def reach(polygon, centre, point):
    """Return the largest t for which centre + t (point − centre) is in the polygon."""
    x, y = point[0] - centre[0], point[1] - centre[1]
    found = [Fraction(0)]
    for a, b in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        s, t = cross(centre, point, a), cross(centre, point, b)
        if s == 0 or s * t < 0:
            hit = a if s == 0 else [(s * b[c] - t * a[c]) / (s - t) for c in (0, 1)]
            found.append(((hit[0] - centre[0]) * x + (hit[1] - centre[1]) * y) / (x * x + y * y))
    return max(found)


def bagplot(points):
    """Return the median, the bag and the outliers of points that are not all on one line."""
    points = exact(points)
    nested, depths, half = regions(points), [depth(p, points) for p in points], len(points) // 2
    median, level = centroid(nested[-1]), sorted(depths, reverse=True)[half]
    outer, inner = nested[level - 1], [*nested, [median]][level]
    share = Fraction(half - sum(d > level for d in depths), depths.count(level))
    bag = [median]
    for vertex in set(inner + outer) - {median}:
        t = (1 - share) * reach(inner, median, vertex) + share * reach(outer, median, vertex)
        bag.append(tuple(median[c] + t * (vertex[c] - median[c]) for c in (0, 1)))
    bag = hull(bag)
    outliers = [p != median and 3 * reach(bag, median, p) < 1 for p in points]
    return np.array(median, dtype=float), np.array(bag, dtype=float), np.array(outliers)
