"""Which fitted tensors can be trusted with a logarithm, and the count of those that cannot."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from ..._record import warn
from ..._types import Array, FloatArray
from .._matrices._spectrum import extremes

USABLE, ZERO, NOT_FINITE, NOT_POSITIVE, FLOORED, DIVERGED = range(6)

FLOOR_SHARE = 1e-4  # higher would reject true thin tensors, lower would pass DIPY's floored ones
_CEILING_FACTOR = 30  # lower would reject free water in a mask of tissue, higher would pass diverged fits
_ROUNDING = 1e-14


def noise_floor(values: FloatArray) -> float:
    """Return the eigenvalue at or below which a tensor counts as floored, given a sample's eigenvalues.

    DIPY lifts negative eigenvalues to about a millionth of the usual ones. Such a tensor looks valid, but
    rules every logarithm. The floor is 1e-4 of the lower quartile of the smallest eigenvalue. The quartile is
    taken without needle-like and exactly isotropic tensors, since an unmasked fit is mostly made of those.
    """
    smallest, largest = extremes(values)
    ordinary = (smallest > FLOOR_SHARE * largest) & (smallest < (1 - 1e-6) * largest)
    return FLOOR_SHARE * float(np.quantile(smallest[ordinary], 0.25)) if ordinary.any() else 0.0


def ceiling_above(values: FloatArray, floor: float) -> float:
    """Return the eigenvalue above which a fit counts as diverged, given a sample of an image's eigenvalues.

    An iterated fit can leave a few tensors many thousand times the size of free water's, and one of them
    outweighs a whole brain in a mean. The ceiling is 30 times the 99th percentile of the largest eigenvalue.
    """
    smallest, largest = extremes(values)
    sizes = largest[smallest > floor]
    return _CEILING_FACTOR * float(np.quantile(sizes, 0.99, method="lower")) if sizes.size else np.inf


def classify(values: FloatArray, floor: float, ceiling: float = np.inf) -> Array:
    """Return `USABLE`, or the reason why not, for each tensor's eigenvalues."""
    smallest, largest = extremes(values)
    kinds = np.full(smallest.shape, USABLE, dtype=np.uint8)
    doubtful = ~((smallest > floor) & (smallest > _ROUNDING * largest) & (largest <= ceiling))
    if not doubtful.any():
        return kinds
    smallest, largest = smallest[doubtful], largest[doubtful]
    kinds[doubtful] = np.select(
        [
            np.isnan(smallest),
            (smallest == 0) & (largest == 0),
            largest > ceiling,
            smallest <= _ROUNDING * largest,
        ],
        [NOT_FINITE, ZERO, DIVERGED, NOT_POSITIVE],
        FLOORED,
    )
    return kinds


@dataclass(frozen=True)
class Census:
    """How many tensors there are of each kind, background apart."""

    usable: int = 0
    not_finite: int = 0
    not_positive: int = 0
    floored: int = 0
    diverged: int = 0

    @classmethod
    def of(cls, kinds: Array) -> Self:
        counted = (USABLE, NOT_FINITE, NOT_POSITIVE, FLOORED, DIVERGED)
        return cls(*(int(np.count_nonzero(kinds == kind)) for kind in counted))

    def __add__(self, other: "Census") -> "Census":
        return Census(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def left_out(self) -> int:
        return self.not_finite + self.not_positive + self.floored + self.diverged

    def faults(self) -> str:
        named = {
            "not positive definite": self.not_positive,
            "with an eigenvalue floored near zero": self.floored,
            "far too large, as when a fit diverges": self.diverged,
            "with missing values": self.not_finite,
        }
        return ", ".join(f"{count:,} {name}" for name, count in named.items() if count)

    def warn_left_out(self, outcome: str = "were left out") -> None:
        if self.left_out:
            total = self.usable + self.left_out
            warn(
                f"{self.left_out:,} of {total:,} tensors ({self.left_out / total:.2%}) {outcome}: "
                f"{self.faults()}."
            )
