"""A typical shape that wild points, missing points, mirror images and mixed units do not disturb.

This is a resistant fit in the spirit of Rohlf and Slice (1990): each specimen is fitted by reweighted least
squares, and the consensus is the median of the fitted specimens. It serves to find faults, not to analyse.
"""

from dataclasses import dataclass

import numpy as np

from .._types import FloatArray

_ROUNDS = 3
_MOST_SPECIMENS = 300  # a median needs no more
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Fit:
    """Specimens fitted to a shape of unit radius.

    Attributes
    ----------
    fitted : (n, k, d) the specimens, moved, turned, perhaps reflected, and scaled.
    residuals : (n, k) distances to the shape; NaN where a point is missing.
    sizes : (n,) radii before scaling.
    """

    fitted: FloatArray
    residuals: FloatArray
    sizes: FloatArray

    @property
    def misfits(self) -> FloatArray:
        """(n,) root mean squared residuals, in which no point counts as more than one radius away."""
        present = np.isfinite(self.residuals).sum(axis=1)
        return np.sqrt(np.nansum(np.minimum(self.residuals, 1) ** 2, axis=1) / np.maximum(present, 1))


def consensus(points: FloatArray) -> FloatArray:
    """Return the typical shape (k, d) of ``points`` (n, k, d), centred and of unit radius.

    It has the handedness of most specimens, and NaN for a landmark that none has.
    """
    points = points[:: -(-len(points) // _MOST_SPECIMENS)]
    reach = remoteness(points)
    oddness = np.nan_to_num(np.abs(reach - median(reach, axis=0)), nan=1.0).sum(axis=1)
    shape = points[oddness.argmin()]
    for _ in range(_ROUNDS):
        shape = median(fit_to(points, _unit(shape), reflect=True).fitted, axis=0)
    shape = _unit(shape)
    mirror = shape * np.r_[-1.0, np.ones(shape.shape[1] - 1)]
    votes = np.sign(fit_to(points, mirror).misfits - fit_to(points, shape).misfits)
    return shape if votes.sum() + votes[0] / 2 >= 0 else mirror


def fit_to(points: FloatArray, shape: FloatArray, *, reflect: bool = False) -> Fit:
    """Fit each specimen to ``shape`` by a similarity, giving little weight to the points that fit badly."""
    known = np.isfinite(points[..., 0]) & np.isfinite(shape[:, 0])
    weights = 1.0 * (known & ~(remoteness(points) > remoteness(shape[np.newaxis]) + 3))
    for _ in range(_ROUNDS):
        fitted, sizes = _weighted_fit(points, shape, weights, reflect)
        residuals = np.linalg.norm(fitted - shape, axis=2)
        tolerated = 4 * median(residuals, axis=1)[:, None] + 1e-6
        weights = np.nan_to_num(1 / (1 + (residuals / tolerated) ** 2) ** 2)
    return Fit(fitted, residuals, sizes)


def remoteness(points: FloatArray) -> FloatArray:
    """Return (n, k) distances from each specimen's middle, as multiples of their median."""
    distances = np.linalg.norm(points - median(points, axis=1)[:, None], axis=2)
    typical = median(distances, axis=1)[:, None]
    return distances / np.where(typical > 0, typical, np.inf)


def median(values: FloatArray, *, axis: int) -> FloatArray:
    """Return the median of the values that are not NaN; NaN, without a warning, where there are none."""
    ordered = np.sort(values, axis=axis)
    count = np.sum(~np.isnan(values), axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, axis) for i in (np.maximum(count - 1, 0) // 2, count // 2))
    return np.squeeze(low + high, axis) / 2


def _unit(shape: FloatArray) -> FloatArray:
    known = shape[np.isfinite(shape[:, 0])]
    if not len(known):
        return shape
    centred = shape - known.mean(axis=0)
    return centred / (np.sqrt(np.nansum(centred**2) / len(known)) or 1.0)


def _weighted_fit(
    points: FloatArray, shape: FloatArray, weights: FloatArray, reflect: bool
) -> tuple[FloatArray, FloatArray]:
    shares = (weights / np.maximum(weights.sum(axis=1, keepdims=True), _TINY))[:, None, :]
    centred, middle = points - shares @ np.nan_to_num(points), shares @ np.nan_to_num(shape)
    x, y = np.nan_to_num(centred), np.nan_to_num(shape - middle)
    x_radius, y_radius = (np.sqrt(shares @ np.sum(z**2, axis=2, keepdims=True)) for z in (x, y))
    sizes = x_radius / np.maximum(y_radius, _TINY)
    u, _, vt = np.linalg.svd((x.mT * shares) @ y)
    if not reflect:
        u[..., -1] *= np.sign(np.linalg.det(u @ vt))[:, None]
    return centred @ (u @ vt) / np.where(sizes > 0, sizes, np.nan) + middle, sizes[:, 0, 0]
