"""Procrustes alignment: removing position, orientation and, if asked, size. Never by a reflection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_floats
from .._errors import InputError
from .._record import warn
from .._types import FloatArray

_SHRUNKEN = 0.7  # the mean's share of the specimens' size, when they differ by about that size
_TOLERANCE = 1e-11  # the mean's last move, relative to its size
_MOST_ITERATIONS = 1000


@dataclass(frozen=True, eq=False)
class Alignment:
    """Specimens in a common pose, centred on the origin.

    Attributes
    ----------
    aligned : (n, k, d) the specimens.
    mean : (k, d) their average.
    sizes : (n,) centroid sizes before alignment: the root of the summed squared distances to the centroid.
    """

    aligned: FloatArray
    mean: FloatArray
    sizes: FloatArray


def procrustes(points: ArrayLike, *, scale: bool = True) -> Alignment:
    """Align specimens by generalised Procrustes analysis (Gower 1975).

    Finds the proper rotations Rᵢ that minimise Σᵢ ‖XᵢRᵢ − mean‖² over the centred specimens Xᵢ. The result
    is turned as a whole to the specimens' average orientation, so upright specimens stay upright.

    Parameters
    ----------
    points : (n, k, d) n specimens of k corresponding landmarks in 2 or 3 dimensions.
    scale : bring every specimen to centroid size 1 first; False keeps sizes.
    """
    specimens, sizes = centre(as_specimens(points), scale=scale)
    n, k, d = specimens.shape
    # With the specimens side by side, each half of an iteration is a single matrix product.
    side_by_side = specimens.transpose(1, 0, 2).reshape(k, n * d)
    mean = specimens[0]
    for _ in range(_MOST_ITERATIONS):
        rotations = _best_rotations((side_by_side.T @ mean).reshape(n, d, d))
        previous, mean = mean, side_by_side @ rotations.reshape(n * d, d) / n
        if np.linalg.norm(mean - previous) <= _TOLERANCE * np.linalg.norm(mean):
            break
    else:
        warn("The Procrustes alignment did not settle. Check that the specimens' landmarks correspond.")
    if min(n, k) > 5 and np.linalg.norm(mean) < _SHRUNKEN * np.linalg.norm(specimens, axis=(1, 2)).mean():
        warn("The mean shape is far smaller than the specimens, so their points seem not to correspond.")
    upright = _best_rotations(rotations.sum(axis=0).T)
    return Alignment(specimens @ (rotations @ upright), mean @ upright, sizes)


def align_to(specimens: FloatArray, reference: FloatArray, *, scale: bool) -> FloatArray:
    """Centre specimens (n, k, d), give them unit size if asked, and turn each to fit ``reference``."""
    centred, _ = centre(specimens, scale=scale)
    return centred @ _best_rotations(centred.mT @ reference)


def fit_rigid(source: ArrayLike, target: ArrayLike, *, scale: bool = False) -> FloatArray:
    """Return the (d + 1, d + 1) matrix of the proper rigid map that takes ``source`` closest to ``target``.

    Both are (k, d). With ``scale`` the map is the least-squares similarity (Umeyama 1991).
    """
    start, end = as_floats(source, "source"), as_floats(target, "target")
    if start.ndim != 2 or start.shape != end.shape:
        raise InputError(f"Cannot fit landmarks of shape {start.shape} to landmarks of shape {end.shape}.")
    (x, y), (size, _) = centre(np.stack([start, end]), scale=False)
    linear = _best_rotations(x.T @ y)
    if scale:
        linear *= np.vdot(x @ linear, y) / size**2
    matrix = np.eye(len(linear) + 1)
    matrix[:-1, :-1] = linear.T
    matrix[:-1, -1] = end.mean(axis=0) - start.mean(axis=0) @ linear
    return matrix


def as_specimens(points: ArrayLike, name: str = "points") -> FloatArray:
    """Return ``points`` if they are complete landmark configurations, (n, k, 2) or (n, k, 3)."""
    specimens = as_floats(points, name)
    if specimens.ndim != 3 or specimens.shape[2] not in (2, 3) or 0 in specimens.shape:
        raise InputError(f"{name} must have the shape (specimens, landmarks, 2 or 3); got {specimens.shape}.")
    return specimens


def centre(specimens: FloatArray, *, scale: bool) -> tuple[FloatArray, FloatArray]:
    """Return the specimens about the origin, at unit size if asked, and their centroid sizes."""
    k = specimens.shape[1]
    centroids = np.full(k, 1 / k) @ specimens
    centred = specimens - centroids[:, None]
    sizes = np.sqrt(np.einsum("nkd,nkd->n", centred, centred))
    collapsed = np.flatnonzero(sizes <= 1e-12 * np.abs(centroids).max(axis=1))
    if collapsed.size:
        raise InputError(
            f"All landmarks of the specimen at index {collapsed[0]} coincide, so it has no shape. Remove it."
        )
    if scale:
        centred /= sizes[:, None, None]
    return centred, sizes


def _best_rotations(products: FloatArray) -> FloatArray:
    """Return the proper rotations R that minimise ‖XR − Y‖, given XᵀY of shape (..., d, d)."""
    u, _, vt = np.linalg.svd(products)
    u[..., -1] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt
