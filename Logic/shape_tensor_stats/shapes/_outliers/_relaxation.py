"""The curve décolletage: a change of shape, relaxed towards the usual one (Katina 2012, eq. 2).

With c a subject's change, m the inliers' mean change and B the bending energy of the reference, the relaxed
change is m + (I + λB)⁻¹(c − m). So a principal warp of energy e loses the share λe/(1 + λe) of c − m, and the
affine part loses nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._types import BoolArray, FloatArray

_STEPS_PER_DECADE = 100
_HALVINGS = 50


@dataclass(frozen=True, eq=False)
class Curve:
    """One subject's curve. ``bending`` (m, p) is c − m in the m principal warps, whose ``energies`` rise."""

    energies: FloatArray
    bending: FloatArray

    def removed(self, weights: ArrayLike) -> FloatArray:
        """Return what each λ, which may be infinite, removes from the bending: (..., m, p)."""
        return self._losses(weights)[..., None] * self.bending

    def position(self, weights: ArrayLike) -> FloatArray:
        """Return the size of what each λ removes, as a share of the whole bending. It rises from 0 to 1."""
        squares = (self.bending**2).sum(axis=1)
        return np.sqrt(self._losses(weights) ** 2 @ squares / max(squares.sum(), np.finfo(float).tiny))

    def weight_at(self, position: float) -> float:
        """Return the λ at a position."""
        if position == 0:
            return 0.0
        weight = self._first(lambda weights: self.position(weights) >= position, steps_per_decade=1)
        return np.inf if position == 1 or np.isnan(weight) else weight

    def weight_to_reach(self, inside: Callable[[FloatArray], BoolArray], loadings: FloatArray) -> float:
        """Return the least λ at which ``inside`` accepts the fall in the scores, or NaN if there is none.

        ``loadings`` (2, m, p) are the scores per unit of each principal warp.
        """
        falls = np.einsum("mp,cmp->mc", self.bending, loadings)
        return self._first(lambda weights: inside(self._losses(weights) @ falls), _STEPS_PER_DECADE)

    def _losses(self, weights: ArrayLike) -> FloatArray:
        return 1 - 1 / (1 + np.multiply.outer(weights, self.energies))

    def _first(self, holds: Callable[[FloatArray], BoolArray], steps_per_decade: int) -> float:
        """Return the least λ at which a condition holds. Scores may turn back, so all λ are scanned."""
        if not len(self.energies):
            return np.nan
        first, last = -4 - np.log10(self.energies[-1]), 8 - np.log10(self.energies[0])
        grid = np.concatenate([[0], 10 ** np.arange(first, last, 1 / steps_per_decade), [np.inf]])
        found = np.flatnonzero(holds(grid[1:]))
        if not found.size:
            return np.nan
        low, high = grid[found[0]], grid[found[0] + 1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if holds(np.array([middle]))[0] else (middle, high)
        return float(high)
