"""Whether the vertices of meshes correspond, which equal counts and even equal triangles do not prove."""

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray
from .._procrustes import align_to, centre
from ._pose import rough_misfit
from ._structure import Cloud

_SAMPLE = 2000  # vertices and edges; enough to judge by, whatever the size of the mesh
_JUDGES = 12
_STRETCHED = 2.0  # mean length of the edges, against that of the mesh whose triangles they are
# Distances between like vertices, in radii, and how many times that between the surfaces each must be.
# Lower ones would refuse round organs, which fit each other about as well when turned any way.
_DOUBTFUL, _FOREIGN, _UNRELATED = (0.15, 3.0), (0.35, 4.0), (0.75, 1.0)
_ODD_ONE = 3.0  # times the usual distance between like vertices


def vertex_sample(count: int) -> IntArray:
    return np.sort(np.random.default_rng(0).permutation(count)[:_SAMPLE])


def unmatched_meshes(points: FloatArray, triangles: IntArray) -> tuple[BoolArray, BoolArray]:
    """Return the meshes (n, v, 3) whose vertices surely do not correspond to the others', and perhaps not.

    Such a mesh fits a typical one far better as a surface than vertex for vertex, or the common triangles
    tear it.
    """
    order = np.random.default_rng(0).permutation(vertex_sample(points.shape[1]))
    unit, sizes = centre(points[:, order], scale=True)
    judges = unit[:: -(-len(unit) // _JUDGES)]
    typical = judges[np.argmin([np.median(_distances(judges, each)) for each in judges])]
    apart = _distances(unit, typical)

    as_surfaces = np.full(len(points), np.inf)
    for index in np.flatnonzero(apart > _DOUBTFUL[0]):
        as_surfaces[index] = rough_misfit(_cloud(typical), _cloud(unit[index]))
    doubtful, foreign, unrelated = (
        apart > np.maximum(least, times * as_surfaces) for least, times in (_DOUBTFUL, _FOREIGN, _UNRELATED)
    )
    first, second = triangles[vertex_sample(len(triangles)), :2].T
    edges = np.linalg.norm(points[:, first] - points[:, second], axis=2).mean(axis=1) / sizes
    odd = doubtful & (apart > _ODD_ONE * np.median(apart))
    sure = foreign | unrelated | odd | (edges > _STRETCHED * edges.min())
    return sure, doubtful & ~sure


def _distances(unit: FloatArray, reference: FloatArray) -> FloatArray:
    """Mirror images correspond, and are for the screening of landmarks to find."""
    hands = (align_to(unit * side, reference, scale=False) for side in ([1, 1, 1], [-1, 1, 1]))
    return np.min([np.linalg.norm(each - reference, axis=(1, 2)) for each in hands], axis=0)


def _cloud(points: FloatArray) -> Cloud:
    return Cloud(points, np.ones(len(points), int), np.zeros_like(points))
