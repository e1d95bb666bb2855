"""The five subspaces of the changes, and the principal components of each."""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray, IntArray
from ._bending import Bending
from ._expectation import Expectation
from ._pairs import RESOLUTION, Pairs

SUBSPACES = ("shape", "affine", "large-scale", "small-scale", "form")
BENDING_SUBSPACES = ("large-scale", "small-scale")
_NO_VARIATION = 1000  # a component whose spread is at most this many rounding errors has none


@dataclass(frozen=True, eq=False)
class Components:
    """The first two principal components of a subspace. One that does not exist is all zeros.

    Attributes
    ----------
    scores : (n, 2), centred.
    explained_variance_ratio : of every component, and of at least two.
    loadings : (2, k, p) the scores gained per unit of change in each coordinate.
    patterns : (2, k, p) the change of shape that one unit of each score stands for.
    resolution : differences of scores below this are rounding.
    """

    scores: FloatArray
    explained_variance_ratio: FloatArray
    loadings: FloatArray
    patterns: FloatArray
    resolution: float


def subspace_components(name: str, pairs: Pairs, expectation: Expectation, bending: Bending) -> Components:
    """Return the PCA, in a subspace, of the changes less what is expected of them."""
    changes, sizes = expectation.standardised(pairs)
    n, k, p = changes.shape
    rows, basis, weights = _metric(name, pairs.reference, bending)
    shape_part = changes if basis is None else (basis * weights).T @ changes[:, rows]
    features = np.column_stack([shape_part.reshape(n, -1), sizes * (name == "form")])
    resolution = RESOLUTION * (weights.max() if weights.size else 1.0)
    scores, ratios, axes = _first_two(features, _NO_VARIATION * resolution)
    loadings = patterns = shape_axes = axes[:, :-1].reshape(2, len(weights), p)
    if basis is not None:
        loadings, patterns = np.zeros((2, k, p)), basis @ shape_axes
        loadings[:, rows] = (basis * weights) @ shape_axes
    if name in BENDING_SUBSPACES:
        patterns = bending.field(shape_axes / weights[:, None])
    return Components(scores, ratios, loadings, patterns, resolution)


def signed_svd(centred: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the thin SVD, with each component's farthest case on its positive side, whatever the pose."""
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    signs = np.sign(left[np.abs(left).argmax(axis=0), np.arange(len(values))])
    return left * signs, values, right * signs[:, None]


def _metric(
    name: str, reference: FloatArray, bending: Bending
) -> tuple[IntArray | slice, FloatArray | None, FloatArray]:
    """Return the rows that a subspace sees, an orthonormal basis of it (None for all), and its weights."""
    if name in BENDING_SUBSPACES:
        return bending.used, bending.warps, bending.energies ** (-0.5 if name == "large-scale" else 0.5)
    if name == "affine":
        return slice(None), np.linalg.qr(reference)[0], np.ones(reference.shape[1])
    return slice(None), None, np.ones(len(reference))


def _first_two(features: FloatArray, least_spread: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    centred = features - features.mean(axis=0)
    _, values, right = signed_svd(centred)
    variances = values[values > least_spread * np.sqrt(len(features))] ** 2
    ratios, axes = np.zeros(max(2, len(variances))), np.zeros((2, features.shape[1]))
    ratios[: len(variances)] = variances / variances.sum()
    axes[: len(variances)] = right[: min(2, len(variances))]
    return centred @ axes.T, ratios, axes
