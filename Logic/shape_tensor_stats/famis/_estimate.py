"""A value with its variance, and the limits that follow."""

from dataclasses import dataclass

import numpy as np
import scipy

from .._checks import check_between
from .._types import FloatArray


@dataclass(frozen=True, eq=False)
class Estimate:
    """An array of values, and the variance of each."""

    value: FloatArray
    variance: FloatArray

    def limits(self, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Return the lower and upper confidence limits, value ∓ cσ, with c = 1.96 at a level of 0.95."""
        margin = critical_value(level) * np.sqrt(self.variance)
        return self.value - margin, self.value + margin


def critical_value(level: float) -> float:
    check_between(level, "level", 0, 1)
    return float(scipy.special.ndtri((1 + level) / 2))
