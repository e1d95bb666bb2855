"""Hotelling's T², as a matrix product.

Let the columns of U be an orthonormal basis of a voxel's residuals about the nuisance, and x a unit contrast.
Then h = ‖Uᵀx‖² is the share of x that the data explain, and T² = ν h/(1 − h), with ν degrees of freedom.
For a single element that is Student's t². U does not depend on the permutation, and T² rises with h.
"""

import numpy as np

from ..._types import FloatArray

# Sizes of one product. Larger ones hide the interpreter, smaller ones leave their result in the cache.
_ROWS, _PERMUTATIONS = 384, 256
_ROUNDING = 1e-11  # residuals are of values near 1: less than this is no variation
_NEARLY_ALL = 1 - 1e-12  # keeps T² finite for groups without noise


def orthonormal(residuals: FloatArray) -> FloatArray:
    """Return U (q, rows, voxels), by Gram and Schmidt. An element that adds nothing to the others gives 0."""
    basis = residuals.copy()
    for n, column in enumerate(basis):
        for earlier in basis[:n]:
            column -= earlier * np.einsum("sv,sv->v", earlier, column)
        length = np.sqrt(np.einsum("sv,sv->v", column, column))
        column /= np.where(length > _ROUNDING, length, np.inf)
    return basis


def t_squared(shares: FloatArray, degrees: int) -> FloatArray:
    shares = np.minimum(shares, _NEARLY_ALL)
    return degrees * shares / (1 - shares)


def observed_shares(basis: FloatArray, direction: FloatArray) -> FloatArray:
    return ((direction @ basis) ** 2).sum(axis=0)


def largest_shares(basis: FloatArray, designs: FloatArray) -> FloatArray:
    """Return the largest h among the voxels for each of ``designs`` (1 + c, rows, permutations).

    Each is a direction, followed for a single element by c covariates that are to be fitted with it.
    """
    q, rows, voxels = basis.shape
    largest = np.zeros(designs.shape[2])
    at_once = max(_ROWS // (q * len(designs)), 1)
    for start in range(0, voxels, at_once):
        block = np.ascontiguousarray(basis[..., start : start + at_once].swapaxes(1, 2)).reshape(-1, rows)
        for first in range(0, len(largest), _PERMUTATIONS):
            batch = slice(first, first + _PERMUTATIONS)
            products = block @ designs[..., batch]
            shares = _sum_of_squares(products[0].reshape(q, len(block) // q, -1))
            if len(designs) > 1:
                shares /= np.maximum(1 - _sum_of_squares(products[1:]), 1 - _NEARLY_ALL)
            np.maximum(largest[batch], shares.max(axis=0), out=largest[batch])
    return largest


def _sum_of_squares(terms: FloatArray) -> FloatArray:
    return np.einsum("qvb,qvb->vb", terms, terms)
