"""The principal warps of the reference. Those of a mesh come from an evenly spread subset of its vertices."""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray, IntArray
from .._spline import ThinPlateSpline, principal_warps

MOST_LANDMARKS = 2000  # beyond this no matrix of landmarks by landmarks is formed
_SUBSET = 500  # more would see finer bending, at a cost that grows with the cube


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
        knots = self.reference[self.used]
        fields = [ThinPlateSpline(knots, each)(self.reference) for each in known.reshape(-1, *knots.shape)]
        return np.reshape(fields, (*known.shape[:-2], *self.reference.shape))

    def per_warp(self, loadings: FloatArray) -> FloatArray:
        """Turn scores per unit of each coordinate, (2, k, p), into scores per unit of each warp."""
        if not self.is_partial:
            return self.warps.T @ loadings
        knots = self.reference[self.used]
        forces = ThinPlateSpline(knots, knots).at_knots(self.reference, np.hstack(list(loadings)))
        return self.warps.T @ np.array(np.hsplit(forces, len(loadings)))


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
