"""The orthogonal factor of the polar decomposition, for many matrices of shape (m, m, ...) at once."""

import numpy as np

from ..._types import FloatArray

_NEARLY_RANK_ONE = 1e-5  # below this the cofactors lose their digits, and the slower SVD takes over
_MOST_STEPS = 12  # a guard: the iteration converges quadratically, well before


def multiply(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.einsum("ij...,jk...->ik...", first, second)


def nearest_rotation(matrices: FloatArray) -> FloatArray:
    """Return W Uᵀ, where W Ψ Uᵀ is the singular value decomposition of a matrix with determinant ≥ 0.

    For m = 3 this is Newton's iteration with Frobenius scaling, which adds to a matrix its cofactor
    matrix, both at unit norm. It is an order of magnitude faster than LAPACK.
    """
    if len(matrices) != 3:
        return _by_svd(matrices)
    with np.errstate(invalid="ignore", divide="ignore"):
        current = matrices / _norm(matrices)
        cofactors = cofactor_matrices(current)
        hard = ~(_norm(cofactors) > _NEARLY_RANK_ONE)
        for _ in range(_MOST_STEPS):
            cofactors /= _norm(cofactors)
            current += cofactors
            size = _norm(current)
            current /= size
            if not (size < 2 - 1e-15)[~hard].any():  # the terms agreed to 1e-7, and the step squares that
                break
            cofactors = cofactor_matrices(current)
    current *= np.sqrt(3)
    if hard.any():
        current[:, :, hard] = _by_svd(matrices[:, :, hard])
    return current


def cofactor_matrices(matrices: FloatArray) -> FloatArray:
    """Return det(X) X⁻ᵀ for 3×3 matrices."""
    result = np.empty_like(matrices)
    for i, j in np.ndindex(3, 3):
        product = matrices[i - 2, j - 2] * matrices[i - 1, j - 1]
        np.subtract(product, matrices[i - 2, j - 1] * matrices[i - 1, j - 2], out=result[i, j])
    return result


def _norm(matrices: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("ij...,ij...->...", matrices, matrices))


def _by_svd(matrices: FloatArray) -> FloatArray:
    left, _, right = np.linalg.svd(np.nan_to_num(np.moveaxis(matrices, (0, 1), (-2, -1))))
    return np.moveaxis(left @ right, (-2, -1), (0, 1))
