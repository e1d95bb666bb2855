"""The profile likelihood of α, for tensors whose α-th power is Gaussian (Dryden et al., section 2.2)."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..._types import FloatArray
from .._matrices._components import aligned_rows
from .._matrices._spectrum import Spectrum
from .._metrics._coordinates import NEAR_ZERO, box_cox

P = 6  # the distinct elements of a diffusion tensor
PAIRS = [(i, j) for i in range(P) for j in range(i + 1)]  # and those of their covariance
_SINGULAR = 1e-13  # a variance below this share of the second moment is rounding


class Transformation:
    """Takes positive definite tensors to their flat coordinates, for one power after another.

    The log Jacobian is (α − 1) Σ log dᵢ + Σ_{i<j} log[(dᵢ^α − dⱼ^α)/(α(dᵢ − dⱼ))]. The differences of powers
    are sums of steps between neighbouring eigenvalues, each from ``expm1`` and all of one sign. Nothing
    cancels, so equal eigenvalues and α near 0 need none of the paper's series.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum = spectrum
        logs = np.log(spectrum.values)
        self._logs, self._log_determinant = logs[:-1], logs.sum(axis=0)
        self._gaps = np.diff(logs, axis=0)
        self._gaps[self._gaps == 0] = 1e-30
        self._reciprocals = 1 / self._powers(1.0)[1]

    def __call__(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """Return the coordinates (p, ...) and the log Jacobian (...)."""
        values, ratios = self._powers(alpha)
        ratios *= self._reciprocals
        jacobian = (alpha - 1) * self._log_determinant
        for start in range(0, len(ratios), 3):  # a logarithm costs more than a few products
            product, *others = ratios[start : start + 3]
            for ratio in others:
                product *= ratio
            jacobian += np.log(product, out=product)
        return self._spectrum.compose(values), jacobian

    def _powers(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """Return the eigenvalues of the coordinates, and their differences for every i < j."""
        m = len(self._gaps) + 1
        rows = aligned_rows(m * (m + 1) // 2, self._log_determinant.shape)
        values, differences, steps = rows[:m], rows[m:], rows[m : 2 * m - 1]
        if abs(alpha) < NEAR_ZERO:
            np.multiply(np.exp(alpha * self._logs), box_cox(self._gaps, alpha), out=steps)
            values[0] = box_cox(self._logs[:1], alpha)[0]
        else:
            np.exp(np.multiply(self._logs, alpha, out=values[:-1]), out=values[:-1])
            values[:-1] *= 1 / alpha
            np.expm1(np.multiply(self._gaps, alpha, out=steps), out=steps)
            steps *= values[:-1]
        for i in range(m - 1):
            np.add(values[i], steps[i], out=values[i + 1])
        for row, (i, j) in enumerate(combinations(range(m - 1), 2), start=m - 1):
            np.add(steps[i] if j == i + 1 else differences[row - 1], steps[j], out=differences[row])
        return values, differences


def profile(count: ArrayLike, log_determinant: FloatArray, jacobian: FloatArray, p: int) -> FloatArray:
    """Return −(n/2)(log det Σ̂ + p log 2π + p) + the summed log Jacobians, for Σ̂ of divisor n."""
    return jacobian - np.multiply(count, log_determinant + p * (np.log(2 * np.pi) + 1)) / 2


def log_determinant(
    scatter: FloatArray, squares: FloatArray, count: FloatArray, noise: float = 0.0
) -> FloatArray:
    """Return log det Σ̂ from centred sums of products (`PAIRS`, ...), by Gaussian elimination in place.

    It is NaN where a pivot is lost in the rounding of the uncentred ``squares`` (P, ...), or in ``noise``.
    """
    products = dict(zip(PAIRS, scatter, strict=True))
    least = _SINGULAR * (squares + _SINGULAR * squares.sum(axis=0)) + noise
    for k in range(P):
        for i in range(k + 1, P):
            factor = products[i, k] / products[k, k]
            for j in range(k + 1, i + 1):
                products[i, j] -= factor * products[j, k]
    pivots = np.array([products[i, i] for i in range(P)])
    return np.where((pivots > least).all(axis=0), np.log(pivots / count).sum(axis=0), np.nan)
