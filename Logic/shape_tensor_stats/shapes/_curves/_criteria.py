"""What sliding lowers: the bending energy against the mean shape, or the Procrustes distance from it."""

from itertools import combinations
from typing import Protocol

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from .._procrustes import fit_rigid
from .._spline import bending_energy

_NEGLIGIBLE = 1e-6  # of the mean shape's size: a thickness, or the distance between two of its points


class Criterion(Protocol):
    def equations(
        self, specimen: FloatArray, sliders: IntArray, tangents: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return A and b such that A t = −b gives the best slides t along straight ``tangents``."""


class LeastBending:
    """trace(XᵀBX), with B the mean's bending energy matrix (Bookstein 1997; Gunz et al. 2005)."""

    def __init__(self, mean: FloatArray) -> None:
        # A spline needs distinct points, and an outline that lies in a plane of space bends in that plane.
        near = _NEGLIGIBLE * np.linalg.norm(mean)
        twins = scipy.spatial.KDTree(mean).query_pairs(near, output_type="ndarray")[:, 1]
        distinct = np.delete(np.arange(len(mean)), twins)
        _, extents, axes = np.linalg.svd(mean, full_matrices=False)
        reference = mean if extents[-1] > near else mean @ axes[:2].T
        self._matrix = np.zeros((len(mean), len(mean)))
        self._matrix[np.ix_(distinct, distinct)] = bending_energy(reference[distinct])

    def equations(
        self, specimen: FloatArray, sliders: IntArray, tangents: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        rows = self._matrix[sliders]
        return rows[:, sliders] * (tangents @ tangents.T), np.sum(tangents * (rows @ specimen), axis=1)


class LeastDistance:
    """The squared distance from the mean once place, size and rotation are removed (Sampson et al. 1996)."""

    def __init__(self, mean: FloatArray) -> None:
        self._mean = mean

    def equations(
        self, specimen: FloatArray, sliders: IntArray, tangents: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        centred = specimen - specimen.mean(axis=0)
        unit, tangents = centred / np.linalg.norm(centred), tangents / np.linalg.norm(centred)
        mean = self._mean @ fit_rigid(self._mean, unit)[:-1, :-1].T
        # What a slide merely shifts, turns or scales is taken out again by the next superimposition.
        along = np.einsum("sd,sdj->sj", tangents, _similarities(unit)[sliders])
        residuals = np.vdot(unit, mean) * unit - mean
        matrix = np.diag(np.sum(tangents**2, axis=1)) - along @ along.T
        return matrix, np.sum(tangents * residuals[sliders], axis=1)


def _similarities(centred: FloatArray) -> FloatArray:
    """Return an orthonormal basis (k, d, j) of the small shifts, turns and scalings of a configuration."""
    axes = np.eye(centred.shape[1])
    shifts = [np.broadcast_to(axis, centred.shape) for axis in axes]
    turns = [centred @ (np.outer(a, b) - np.outer(b, a)) for a, b in combinations(axes, 2)]
    fields = np.stack([centred, *shifts, *turns], axis=-1).reshape(centred.size, -1)
    return scipy.linalg.orth(fields).reshape(*centred.shape, -1)
