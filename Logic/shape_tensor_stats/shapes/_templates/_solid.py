"""From a surface as scanners and editors leave it to the label map of what it encloses."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._errors import InputError
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import Volume
from ._surface import Surface

_VOXELS = 40_000  # inside; more would follow finer detail than a few hundred landmarks can, and be slower
_ACROSS = 4  # voxels through a thin wall, where the grid allows
_LARGEST_GRID = 3_000_000
_WELD = 1e-6  # of the extent: single precision, in which files keep their vertices
_LARGEST_HOLES = 0.3  # of the surface's area; a bone sawn through has less, half a ball 0.5
_OFF_GRID = np.sqrt([0.2, 0.3, 0.7])  # voxels; keeps rays off the edges of meshes that came from a grid
_RAYS_PER_BLOCK = 2**20

HOLES = "holes were closed"
TURNED = "triangles that faced inwards were turned"
CROSSING = "parts that pass through each other were merged"


@dataclass(frozen=True, eq=False)
class Solid:
    """A label map, the closed surface of it, and what had to be done to the given one."""

    labels: Volume
    surface: Surface
    repairs: list[str]


def solid_of(surface: Surface, name: str) -> Solid:
    """Return the voxels round which the surface winds, once its triangles agree and its holes are closed."""
    points, triangles = _welded(surface)
    area = _area(points, triangles)
    if not area > 0:
        raise InputError(f"{name} has no triangles with an area, so it is not a surface.")
    turned = _against_their_neighbours(triangles)
    points, triangles = _capped(points, np.where(turned[:, None], triangles[:, ::-1], triangles))
    holes = _area(points, triangles[len(turned) :]) / area
    volume = np.linalg.det(points[triangles] - points.mean(axis=0)).sum() / 6
    if holes > _LARGEST_HOLES or abs(volume) < 1e-4 * area**1.5:
        cause = f"is open, with holes of {holes:.0%} of its area" if holes else "is flat"
        raise InputError(f"{name} {cause}, so it encloses no volume. Give a closed surface, or leave it out.")
    finest = np.cbrt(np.ptp(points, axis=0).prod() / _LARGEST_GRID)
    spacing = max(finest, min(np.cbrt(abs(volume) / _VOXELS), 2 * abs(volume) / area / _ACROSS))
    windings, affine = _winding_numbers(points, triangles, float(f"{spacing:.2g}"))
    done = {
        HOLES: holes > 0,
        TURNED: turned.any() or volume < 0,
        CROSSING: np.abs(windings).max() > 1 or windings.min() < 0 < windings.max(),
    }
    labels = Volume((windings != 0).astype(np.uint8), affine)
    return Solid(labels, Surface(points, triangles), [repair for repair, needed in done.items() if needed])


def _welded(surface: Surface) -> tuple[FloatArray, IntArray]:
    """Make one vertex of those in one place, and drop the triangles that collapse or repeat."""
    used, corners = np.unique(surface.triangles, return_inverse=True)
    points = surface.points[used]
    if not len(points):
        return points, surface.triangles
    twins = scipy.spatial.KDTree(points).query_pairs(_WELD * np.ptp(points), output_type="ndarray")
    places = _components(twins[:, 0], twins[:, 1], len(points))
    _, first, vertex = np.unique(places, return_index=True, return_inverse=True)
    triangles = vertex[corners].reshape(-1, 3)
    ordered, once = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)
    return points[first], triangles[once[np.diff(ordered, axis=1).all(axis=1)]]


def _against_their_neighbours(triangles: IntArray) -> BoolArray:
    """Return the triangles that face the other way than most of their connected part.

    Each triangle is two nodes of a graph, one for each side. Sides that meet across an edge are linked.
    """
    count, (starts, ends) = len(triangles), _edges(triangles)
    keys = np.minimum(starts, ends) * (starts.max() + 1) + np.maximum(starts, ends)
    order = np.argsort(keys, kind="stable")
    _, firsts, uses = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[firsts[uses == 2]], order[firsts[uses == 2] + 1]
    neighbours = other // 3 + count * (starts[one] == starts[other])
    sides = _components(
        np.r_[one // 3, one // 3 + count], np.r_[neighbours, (neighbours + count) % (2 * count)], 2 * count
    )
    votes = np.bincount(sides[:count], minlength=2 * count) + np.linspace(0, 0.5, 2 * count)
    return votes[sides[:count]] < votes[sides[count:]]


def _capped(points: FloatArray, triangles: IntArray) -> tuple[FloatArray, IntArray]:
    """Close each hole by a fan of triangles from its middle."""
    count, (starts, ends) = len(points), _edges(triangles)
    edges = scipy.sparse.csr_array((np.ones(len(starts), int), (starts, ends)), shape=(count, count))
    unmatched = (edges - edges.T).tocoo()
    starts, ends = (np.repeat(each, unmatched.data.clip(0)) for each in (unmatched.row, unmatched.col))
    _, hole, sizes = np.unique(
        _components(starts, ends, count)[starts], return_inverse=True, return_counts=True
    )
    middles = np.zeros((len(sizes), 3))
    np.add.at(middles, hole, points[starts] / sizes[hole, None])
    return np.vstack([points, middles]), np.vstack([triangles, np.column_stack([ends, starts, count + hole])])


def _winding_numbers(points: FloatArray, triangles: IntArray, spacing: float) -> tuple[IntArray, FloatArray]:
    """Count, along each column of voxels, the triangles that it enters less those that it leaves."""
    affine = np.diag([spacing, spacing, spacing, 1.0])
    affine[:3, 3] = points.min(axis=0) - (1 + _OFF_GRID) * spacing
    corners = ((points - affine[:3, 3]) / spacing)[triangles]
    steps = np.zeros(np.ceil(corners.max(axis=(0, 1))).astype(int) + 2, np.int16)
    low = np.ceil(corners[..., :2].min(axis=1)).astype(int)
    sizes = np.ceil(corners[..., :2].max(axis=1)).astype(int) - low
    counts = sizes.prod(axis=1)
    breaks = np.flatnonzero(np.diff(counts.cumsum() // _RAYS_PER_BLOCK)) + 1
    for block in np.split(np.arange(len(triangles)), breaks):
        which = np.repeat(block, counts[block])
        rank = np.arange(len(which)) - np.searchsorted(which, which)
        columns = low[which] + np.column_stack(np.divmod(rank, sizes[which, 1]))
        x, y = np.moveaxis(corners[which, :, :2] - columns[:, None], -1, 0)
        weights = np.roll(x, -1, 1) * np.roll(y, 1, 1) - np.roll(y, -1, 1) * np.roll(x, 1, 1)
        hit = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
        depths = np.sum(weights[hit] * corners[which[hit], :, 2], axis=1) / weights[hit].sum(axis=1)
        np.add.at(steps, (*columns[hit].T, np.ceil(depths).astype(int)), np.where(weights[hit, 0] < 0, 1, -1))
    return steps.cumsum(axis=2, dtype=np.int16), affine


def _edges(triangles: IntArray) -> tuple[IntArray, IntArray]:
    return triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()


def _components(one: IntArray, other: IntArray, count: int) -> IntArray:
    links = scipy.sparse.coo_matrix((np.ones(len(one)), (one, other)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1]


def _area(points: FloatArray, triangles: IntArray) -> float:
    a, b, c = points[triangles.T]
    return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)
