"""Each landmark's robust mean change and covariance."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from ._pairs import LEAST_VARIANCE

_CORE = 0.75  # share of the subjects from which the first estimates are made
_READMITTED = 0.9995  # share of Gaussian changes that the final estimates take in


@dataclass(frozen=True, eq=False)
class LandmarkSpread:
    """Each landmark's mean (..., p, 1) and inverse covariance (..., p, p), for changes (..., p, n)."""

    mean: FloatArray
    precision: FloatArray

    def squared_distances(self, changes: FloatArray) -> FloatArray:
        offsets = changes - self.mean
        return np.einsum("...pn,...pn->...n", self.precision @ offsets, offsets)


def robust_spread(changes: FloatArray) -> LandmarkSpread:
    """Concentrate on the nearest three quarters of the subjects, then readmit all that are not far out."""
    p, n = changes.shape[-2:]
    core = int(np.ceil(_CORE * n))
    kept = np.ones((*changes.shape[:-2], n), dtype=bool)
    for _ in range(2):
        squares = _spread(changes, kept).squared_distances(changes)
        kept = squares <= np.partition(squares, core - 1, axis=-1)[..., core - 1, None]
    shrinkage = scipy.special.chdtr(p + 2, scipy.special.chdtri(p, 1 - core / n)) * n / core
    squares = shrinkage * _spread(changes, kept).squared_distances(changes)
    return _spread(changes, squares <= scipy.special.chdtri(p, 1 - _READMITTED))


def _spread(changes: FloatArray, kept: BoolArray) -> LandmarkSpread:
    """Fit the kept changes. A covariance is drawn towards a round one as far as chance explains its shape."""
    p = changes.shape[-2]
    weights = kept[..., None, :].astype(float)
    count = weights.sum(axis=-1, keepdims=True)
    mean = changes @ weights.mT / count
    offsets = changes - mean
    covariance = (offsets * weights) @ offsets.mT / (count - 1) + LEAST_VARIANCE * np.eye(p)
    variance = np.einsum("...pp->...", covariance)[..., None, None] / p
    oval = covariance / variance - np.eye(p)
    ovalness = np.einsum("...pq,...pq->...", oval, oval)[..., None, None]
    # Twice what round data show on average; the cap keeps a plainly oval shape in the smallest studies.
    by_chance = np.minimum(2 * (p + 2) * (p - 1) / (count - 1), p * (p - 1) / 2)
    trusted = 1 - by_chance / np.maximum(ovalness, by_chance)
    return LandmarkSpread(mean, np.linalg.inv(np.eye(p) + trusted * oval) / variance)
