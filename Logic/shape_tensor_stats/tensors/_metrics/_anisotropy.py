"""Fractional anisotropy of a power of the tensor (Dryden et al., section 2.1), and its counterpart at 0."""

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from .._matrices._components import as_matrices, count_of, dot, in_blocks, take
from .._matrices._spectrum import eigenvalues, extremes
from ._coordinates import NEAR_ZERO, Alpha, as_alpha
from ._domain import warn_undefined, within_domain


def anisotropy(S: ArrayLike, alpha: Alpha) -> FloatArray:
    """Return FA(α) = √(m/(m − 1) Σ(λᵢ^α − mean λ^α)² / Σλᵢ^2α); α = 1 is the usual FA.

    Parameters
    ----------
    S : symmetric matrices, (..., m, m).
    alpha : a number, or the result of `select_power` or `power_map`. FA(0) is 0: see `log_anisotropy`.

    Returns
    -------
    Values (...) from 0 to 1. They are 0 for a zero matrix, and NaN with a warning where the power does not
    exist. At α = 1 a matrix with a negative eigenvalue has a value, as in FSL and MRtrix, which can exceed 1.
    """
    matrices, alpha = _as_anisotropic(S), as_alpha(alpha)
    result = np.empty(count_of(matrices))

    def work(block: slice) -> int:
        values = eigenvalues(take(matrices, block))
        allowed = within_domain(values, alpha, matrices.dtype)
        with np.errstate(invalid="ignore", divide="ignore"):
            if alpha == 1:
                result[block] = ordinary_anisotropy(values)
            else:
                result[block] = anisotropy_of_logs(log_ratios(allowed), alpha)
        result[block][(values[0] == 0) & (values[-1] == 0)] = 0
        return int(np.sum(np.isnan(allowed[0]) & ~np.isnan(values[0]))) if alpha == 1 else 0

    negative = sum(in_blocks(work, len(result)))
    if negative:
        warn(f"{negative:,} of {len(result):,} matrices have a negative eigenvalue; their FA can exceed 1.")
    warn_if_vanishing(alpha)
    undefined = np.count_nonzero(np.isnan(result))
    warn_undefined(undefined, len(result), "matrices", alpha, "their anisotropy is NaN")
    return result.reshape(matrices.shape[:-2])[()]


def log_anisotropy(S: ArrayLike) -> FloatArray:
    """Return the log-Euclidean (geodesic) anisotropy √Σ(log λᵢ − mean log λ)² of matrices (..., m, m).

    It is the log-Euclidean distance to the nearest isotropic matrix, and the limit of √(m − 1) FA(α)/|α| as
    α tends to 0. It has no unit and no upper bound. It is 0 for a zero matrix, and NaN with a warning for any
    other that is not positive definite.
    """
    matrices = _as_anisotropic(S)
    result = np.empty(count_of(matrices))

    def work(block: slice) -> None:
        values = eigenvalues(take(matrices, block))
        logs = log_ratios(within_domain(values, 0, matrices.dtype))
        result[block] = np.where(values.any(axis=0), log_anisotropy_of_logs(logs), 0)

    in_blocks(work, len(result))
    warn_undefined(np.count_nonzero(np.isnan(result)), len(result), "matrices", 0, "their anisotropy is NaN")
    return result.reshape(matrices.shape[:-2])[()]


def warn_if_vanishing(alpha: float) -> None:
    if alpha == 0:
        warn("FA(α) is 0 for every tensor at α = 0. The log-Euclidean anisotropy takes its place there.")


def log_ratios(values: FloatArray) -> FloatArray:
    """Return log(λ/λmax) of all eigenvalues but the largest, (m − 1, ...), the smallest first."""
    smallest, largest = extremes(values)
    ratios = values[:-1] / largest
    np.divide(smallest, largest, out=ratios[0])
    return np.log(ratios, out=ratios)


def anisotropy_of_logs(logs: FloatArray, alpha: float) -> FloatArray:
    """Return FA(α) from `log_ratios`."""
    exponents = alpha * logs
    if alpha < 0:  # the smallest eigenvalue has the largest power: divide by that, so that none overflows
        exponents[1:] -= exponents[0]
        exponents[0] *= -1
    shortfall = np.expm1(exponents) if abs(alpha) < NEAR_ZERO else np.exp(exponents, out=exponents) - 1
    m, total, squares = len(logs) + 1, shortfall.sum(axis=0), dot(shortfall, shortfall)
    square = (m * squares - total * total) / ((m - 1) * (m + 2 * total + squares))
    return np.sqrt(np.minimum(square, 1))


def log_anisotropy_of_logs(logs: FloatArray) -> FloatArray:
    return np.sqrt(dot(logs, logs) - logs.sum(axis=0) ** 2 / (len(logs) + 1))


def ordinary_anisotropy(values: FloatArray) -> FloatArray:
    """Return FA(1) from eigenvalues of any sign."""
    scaled = values / np.maximum(np.abs(values[0]), np.abs(values[-1]))
    centred = scaled - scaled.mean(axis=0)
    return np.sqrt(len(values) / (len(values) - 1) * dot(centred, centred) / dot(scaled, scaled))


def _as_anisotropic(S: ArrayLike) -> FloatArray:
    matrices = as_matrices(S, "S")
    if matrices.shape[-1] < 2:
        raise InputError("Anisotropy needs matrices of at least 2×2.")
    return matrices
