"""The five subspaces of the changes, and the principal components of each."""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray
from ._pairs import RESOLUTION, Pairs

SUBSPACES = ("shape", "affine", "large-scale", "small-scale", "form")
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


def subspace_components(name: str, pairs: Pairs, energies: FloatArray, warps: FloatArray) -> Components:
    """Return the PCA of the changes in a subspace, given the principal warps of the reference."""
    n, _, p = pairs.first.shape
    basis, weights = _metric(name, pairs.reference, energies, warps)
    shape_part = ((basis * weights).T @ pairs.changes).reshape(n, -1)
    size_part = pairs.log_size_ratios * (name == "form")
    resolution = RESOLUTION * (weights.max() if weights.size else 1.0)
    scores, ratios, axes = _first_two(np.column_stack([shape_part, size_part]), _NO_VARIATION * resolution)
    shape_axes = axes[:, :-1].reshape(2, len(weights), p)
    loadings, patterns = (basis * weights) @ shape_axes, (basis / weights) @ shape_axes
    return Components(scores, ratios, loadings, patterns, resolution)


def signed_svd(centred: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the thin SVD, with each component's farthest case on its positive side, whatever the pose."""
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    signs = np.sign(left[np.abs(left).argmax(axis=0), np.arange(len(values))])
    return left * signs, values, right * signs[:, None]


def _metric(
    name: str, reference: FloatArray, energies: FloatArray, warps: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return an orthonormal basis (k, m) of the subspace, for each coordinate, and its m weights."""
    if name in ("large-scale", "small-scale"):
        return warps, energies ** (-0.5 if name == "large-scale" else 0.5)
    basis = np.linalg.qr(reference)[0] if name == "affine" else np.eye(len(reference))
    return basis, np.ones(basis.shape[1])


def _first_two(features: FloatArray, least_spread: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    centred = features - features.mean(axis=0)
    _, values, right = signed_svd(centred)
    variances = values[values > least_spread * np.sqrt(len(features))] ** 2
    ratios, axes = np.zeros(max(2, len(variances))), np.zeros((2, features.shape[1]))
    ratios[: len(variances)] = variances / variances.sum()
    axes[: len(variances)] = right[: min(2, len(variances))]
    return centred @ axes.T, ratios, axes
