"""Where a matrix power exists. The plain functions follow the mathematics, and count the exceptions."""

import numpy as np

from ..._record import warn
from ..._types import FloatArray
from .._matrices._spectrum import extremes

_OUR_ROUNDING = 1e-14  # of the largest eigenvalue: the error of the decomposition


def within_domain(values: FloatArray, alpha: float, dtype: np.dtype) -> FloatArray:
    """Return eigenvalues, with NaN throughout for a matrix that has no real power ``alpha``.

    A matrix must be positive definite, or for α > 0 semi-definite. An eigenvalue that differs from zero
    only by rounding, in the computation or in the input's ``dtype``, becomes zero.
    """
    smallest, largest = extremes(values)
    if (smallest > _OUR_ROUNDING * largest).all():
        return values
    rounding = max(_OUR_ROUNDING, 4 * float(np.finfo(dtype).eps))
    exists = smallest >= -rounding * largest if alpha > 0 else smallest > _OUR_ROUNDING * largest
    return np.where(exists, np.where(values > _OUR_ROUNDING * largest, values, 0.0), np.nan)


def warn_undefined(count: int | np.integer, total: int, things: str, alpha: float, outcome: str) -> None:
    if count:
        fault = "have a negative eigenvalue" if alpha > 0 else "are not positive definite"
        warn(
            f"{count:,} of {total:,} {things} {fault} or a missing value, so α = {alpha:g} is undefined for "
            f"them: {outcome}. Mask them out, or see tensors.repair."
        )
