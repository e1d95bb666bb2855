"""The principal warps of the reference. Those of a mesh come from an evenly spread subset of its vertices."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from .._spline import principal_warps

MOST_LANDMARKS = 2000  # beyond this no matrix of landmarks by landmarks is formed
_SUBSET = 500  # more would see finer bending, at a cost that grows with the cube
_ROWS_PER_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Bending:
    """The principal ``warps`` (s, m), and their rising ``energies``, of the s rows ``used``."""

    reference: FloatArray
    used: IntArray
    energies: FloatArray
    warps: FloatArray

    @property
    def is_partial(self) -> bool:
        return len(self.used) < len(self.reference)

    def parts(self, changes: FloatArray) -> FloatArray:
        """Return how much of each warp there is in changes (..., k, p): (..., m, p)."""
        return self.warps.T @ changes[..., self.used, :]

    def field(self, parts: FloatArray) -> FloatArray:
        """Return the change of every landmark, (..., k, p), that so much of each warp makes."""
        known = self.warps @ parts
        if not self.is_partial:
            return known
        return np.moveaxis(self._spline(np.moveaxis(known, -2, 0))(self.reference), 0, -2)

    def per_warp(self, loadings: FloatArray) -> FloatArray:
        """Turn scores per unit of each coordinate, (2, k, p), into scores per unit of each warp."""
        if not self.is_partial:
            return self.warps.T @ loadings
        spline, starts = self._spline(self.warps), range(0, len(self.reference), _ROWS_PER_BLOCK)
        blocks = (slice(start, start + _ROWS_PER_BLOCK) for start in starts)
        return np.sum([spline(self.reference[rows]).T @ loadings[:, rows] for rows in blocks], axis=0)

    def _spline(self, values: FloatArray) -> "scipy.interpolate.RBFInterpolator":
        kernel = "linear" if self.reference.shape[1] == 3 else "thin_plate_spline"
        return scipy.interpolate.RBFInterpolator(self.reference[self.used], values, kernel=kernel, degree=1)


def bending_of(reference: FloatArray) -> Bending:
    used = (
        np.arange(len(reference)) if len(reference) <= MOST_LANDMARKS else evenly_spread(reference, _SUBSET)
    )
    return Bending(reference, used, *principal_warps(reference[used], "first occasion's mean shape"))


def evenly_spread(points: FloatArray, count: int) -> IntArray:
    """Return the rows of ``count`` centred points, each chosen as the farthest from those before it."""
    chosen = [int(np.einsum("kp,kp->k", points, points).argmax())]
    gaps = np.full(len(points), np.inf)
    for _ in range(count - 1):
        offsets = points - points[chosen[-1]]
        np.minimum(gaps, np.einsum("kp,kp->k", offsets, offsets), out=gaps)
        chosen.append(int(gaps.argmax()))
    return np.unique(chosen)
