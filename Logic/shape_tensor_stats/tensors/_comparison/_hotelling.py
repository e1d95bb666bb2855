"""Hotelling's T², as a matrix product.

Let the columns of U be an orthonormal basis of a voxel's residuals about the nuisance, and x a unit contrast.
Then h = ‖Uᵀx‖² is the share of x that the data explain, and T² = ν h/(1 − h), with ν degrees of freedom.
For a single element that is Student's t². U does not depend on the permutation, and T² rises with h.
"""

import numpy as np

from ..._types import FloatArray

# Sizes of one product. Larger ones hide the interpreter, smaller ones leave their result in the cache.
_ROWS, _PERMUTATIONS = 384, 256
_SINGLE_ERROR = 1e-4  # a hundred times that of h in single precision; more would only repeat more blocks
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
    Single precision, which is several times as fast, only finds the block of voxels that holds each maximum.
    """
    at_once = max(_ROWS // (len(basis) * len(designs)), 1)
    blocks = [
        basis[..., start : start + at_once].swapaxes(1, 2) for start in range(0, basis.shape[2], at_once)
    ]
    single = designs.astype(np.float32)
    rough = np.array([_largest(block.astype(np.float32, order="C"), single) for block in blocks])
    largest = np.zeros(designs.shape[2])
    for block, near in zip(blocks, rough >= rough.max(axis=0) - _SINGLE_ERROR, strict=True):
        largest[near] = np.maximum(largest[near], _largest(block, designs[..., near]))
    return largest


def _largest(block: FloatArray, designs: FloatArray) -> FloatArray:
    """Return `largest_shares` of a basis (q, voxels, rows)."""
    stacked, largest = block.reshape(-1, block.shape[2]), np.empty(designs.shape[2], dtype=block.dtype)
    for first in range(0, len(largest), _PERMUTATIONS):
        batch = slice(first, first + _PERMUTATIONS)
        products = stacked @ designs[..., batch]
        shares = _sum_of_squares(products[0].reshape(*block.shape[:2], -1))
        if len(designs) > 1:
            shares /= np.maximum(1 - _sum_of_squares(products[1:]), 1 - _NEARLY_ALL)
        shares.max(axis=0, out=largest[batch])
    return largest


def _sum_of_squares(terms: FloatArray) -> FloatArray:
    return np.einsum("qvb,qvb->vb", terms, terms)
