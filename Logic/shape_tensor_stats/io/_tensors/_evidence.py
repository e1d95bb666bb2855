"""What the values of a six-component image say about the order of its components."""

import math

import numpy as np

from ..._types import Array, BoolArray, FloatArray
from ._conventions import DIAGONAL_FIRST, LOWER, UPPER

_SAMPLE_VOXELS = 30_000
_ENOUGH_VOXELS = 300
_LEAST_SHARE = 0.2  # an unmasked fit is mostly noise around the head
_LEAST_ODDS = 4
_NEARLY_ALL = 0.9


def sample_voxels(values: Array) -> FloatArray:
    """Return (n, components) finite, non-zero voxels spread over an (i, j, k, components) image."""
    step = max(1, round((math.prod(values.shape[:3]) / _SAMPLE_VOXELS) ** (1 / 3)))
    while True:
        voxels = values[::step, ::step, ::step]
        voxels = voxels[voxels.any(axis=3)]
        voxels = voxels[np.isfinite(voxels).all(axis=1)]
        if step == 1 or len(voxels) >= _ENOUGH_VOXELS:
            return voxels[:: max(1, len(voxels) // _SAMPLE_VOXELS)].astype(np.float64)
        step //= 2


class Evidence:
    """Which voxels are positive definite under each order. Under a wrong order, few are."""

    def __init__(self, values: Array) -> None:
        voxels = sample_voxels(values)
        sizes = np.abs(voxels).max(axis=1, keepdims=True)
        voxels /= sizes
        self.typical_size = float(np.median(sizes)) if len(sizes) else 0.0
        self.is_empty = len(voxels) == 0
        self._all_positive = bool((voxels >= 0).all() and 2 * (voxels > 0).all(axis=1).sum() > len(voxels))
        self._valid = {order: _is_positive(voxels, order) for order in (UPPER, DIAGONAL_FIRST, LOWER)}

    def share(self, order: str) -> float:
        return 1.0 if self.is_empty else float(self._valid[order].mean())

    def fits(self, order: str) -> bool:
        """Whether enough voxels are positive definite, and no other order is clearly better."""
        return self.share(order) >= _LEAST_SHARE and not any(self._beats(x, order) for x in self._valid)

    @property
    def orders(self) -> list[str]:
        """The orders that fit."""
        return [order for order in self._valid if self.fits(order)]

    @property
    def are_intensities(self) -> bool:
        """Whether these are six images, and not the elements of matrices."""
        return self._all_positive and max(map(self.share, self._valid)) < _NEARLY_ALL

    def _beats(self, order: str, rival: str) -> bool:
        ours, theirs = self._valid[order], self._valid[rival]
        wins, losses = np.count_nonzero(ours & ~theirs), np.count_nonzero(theirs & ~ours)
        return bool(wins > _LEAST_ODDS * losses and wins > 0.1 * len(ours))


def _is_positive(voxels: FloatArray, order: str) -> BoolArray:
    """Sylvester's criterion, with a margin that admits eigenvalues clamped to zero."""
    named = dict(zip(order.split(), voxels.T, strict=True))
    xx, yy, zz = (named[name] + 1e-5 for name in ("xx", "yy", "zz"))
    xy, xz, yz = named["xy"], named["xz"], named["yz"]
    minor = xx * yy - xy**2
    diagonal = (named["xx"] > 0) & (named["yy"] > 0) & (named["zz"] > 0)
    return diagonal & (minor > 0) & (minor * zz + 2 * xy * xz * yz - xx * yz**2 - yy * xz**2 > 0)
