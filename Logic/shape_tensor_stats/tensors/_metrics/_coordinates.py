"""Coordinates in which a power metric is Euclidean: S^α/α, up to a constant multiple of the identity.

Near α = 0 the constant is −1/α, as in the Box-Cox transformation: the coordinates then tend to log S and
keep their digits. Elsewhere it is 0, because subtracting 1 from a small power would lose them.
"""

from typing import SupportsFloat, TypeAlias

import numpy as np

from ..._checks import check_between, check_choice
from ..._types import FloatArray

Alpha: TypeAlias = SupportsFloat  # a number, or the result of `select_power` or `power_map`

METRICS = ("power", "procrustes")
NEAR_ZERO = 0.01  # below, S^α loses digits to its 1; above, subtracting 1 loses those of small powers
_SAME_AS_ZERO = 1e-100
_METRICS_AGREE = 1e-5  # they differ by O(α²), which below this is less than the Procrustes fit's rounding


def as_alpha(alpha: Alpha) -> float:
    """Return the power that a number or an estimate stands for."""
    value = float(alpha) if isinstance(alpha, SupportsFloat) and np.ndim(alpha) == 0 else alpha  # type: ignore[arg-type]
    check_between(value, "alpha")
    return float(value)


def is_procrustes(metric: str, alpha: float) -> bool:
    """Check ``metric``, and tell whether it needs the Procrustes fit: both tend to the log-Euclidean one."""
    check_choice(metric, METRICS, "metric")
    return metric == "procrustes" and abs(alpha) >= _METRICS_AGREE


def raised(values: FloatArray, alpha: float) -> FloatArray:
    """Return values^α. This is twice as fast as `numpy.power`, and within 1e-13 of it."""
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        if alpha == 0.5 or alpha % 1 == 0:
            return values**alpha
        result = np.log(values)
        result *= alpha
        return np.exp(result, out=result)


def box_cox(logs: FloatArray, alpha: float) -> FloatArray:
    """Return (x^α − 1)/α, given log x."""
    return logs.copy() if abs(alpha) < _SAME_AS_ZERO else np.expm1(alpha * logs) / alpha


def flat_values(values: FloatArray, alpha: float) -> FloatArray:
    """Return the eigenvalues of the flat coordinates."""
    if abs(alpha) >= NEAR_ZERO:
        return raised(values, alpha) / alpha
    with np.errstate(divide="ignore"):
        return box_cox(np.log(values), alpha)


def tensor_values(flat: FloatArray, alpha: float) -> FloatArray:
    """Undo `flat_values`."""
    if alpha == 1:
        return flat
    if abs(alpha) >= NEAR_ZERO:
        return raised(np.maximum(alpha * flat, 0), 1 / alpha)
    if abs(alpha) < _SAME_AS_ZERO:
        return np.exp(flat)
    with np.errstate(divide="ignore"):
        return np.exp(np.log1p(np.maximum(alpha * flat, -1)) / alpha)
