"""What the user knows beforehand about single factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import BoolArray, FloatArray
from .._filters import ratio
from .._preprocessing._trixels import Blocks
from .._sequence._series import as_image


@dataclass(frozen=True, eq=False)
class Priors:
    """Knowledge by the factor's index, with images on the grid of the trixels. ``zeros`` is (P, K).

    Dividing a factor by ``exposure`` (P,) gives its course in time.
    """

    exposure: FloatArray
    zeros: BoolArray
    regions: BoolArray | None = None
    factors: dict[int, FloatArray] = field(default_factory=dict)
    images: dict[int, FloatArray] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return self.zeros.shape[1]

    def imposed(self, factors: FloatArray) -> FloatArray:
        """Return the (P, K) factors with the known ones and the known zeros put in."""
        result = np.where(self.zeros, 0, factors)
        for k, known in self.factors.items():
            result[:, k] = known
        return result

    def order(self, factors: FloatArray, images: FloatArray) -> list[int]:
        """Return the order of a blind solution that best fits what is known; otherwise, earliest first."""
        if self.regions is not None:
            return list(range(self.count))
        cost: FloatArray = self.zeros.T.astype(float) @ np.abs(factors)
        for k, known in self.factors.items():
            cost[k] = np.abs(factors - known[:, None]).sum(axis=0)
        table = images.reshape(-1, self.count)
        for k, known in self.images.items():
            cost[k] -= known.ravel() @ table / np.linalg.norm(known) / np.linalg.norm(table, axis=0)
        peaks = ratio(factors, self.exposure[:, None] / self.exposure.min()) ** 4  # steadier than the maximum
        lateness = ratio(np.linspace(0, 1, len(factors)) @ peaks, peaks.sum(axis=0))
        cost -= 1e-9 * np.outer(np.arange(self.count), lateness)
        return list(scipy.optimize.linear_sum_assignment(cost)[1])


def least_count(*knowledge: Mapping[int, object] | None) -> int:
    """Return the number of factors that the indices of the mappings imply."""
    indices = []
    for mapping in knowledge:
        if mapping is not None and not isinstance(mapping, Mapping):
            raise InputError("Give known factors, images and zero frames by the factor's index: {0: ...}.")
        indices += list(mapping or ())
    if not all(isinstance(index, Integral) and index >= 0 for index in indices):
        raise InputError(f"Factors are indexed by whole numbers from 0; got {indices}.")
    return max(indices, default=-1) + 1


def gather_priors(
    shape: tuple[int, ...],
    exposure: FloatArray,
    count: int,
    blocks: Blocks,
    regions: BoolArray | None,
    factors: Mapping[int, ArrayLike],
    images: Mapping[int, ArrayLike],
    zero_frames: Mapping[int, Sequence[int]],
) -> Priors:
    """Check the knowledge about frames of ``shape``, and put it on the blocks."""
    zeros = np.zeros((len(exposure), count), bool)
    for k, frames in zero_frames.items():
        zeros[:, k] = _frame_mask(frames, len(exposure), k)
    return Priors(
        exposure,
        zeros,
        regions,
        {k: _known_factor(curve, len(exposure), k) for k, curve in factors.items()},
        {k: _known_image(image, shape, blocks, k) for k, image in images.items()},
    )


def _frame_mask(frames: Sequence[int], count: int, k: int) -> BoolArray:
    mask = np.zeros(count, bool)
    try:
        mask[list(frames)] = True
    except (IndexError, TypeError):
        raise InputError(f"The zero frames of factor {k + 1} are not among the {count} frames.") from None
    if mask.all():
        raise InputError(f"Factor {k + 1} cannot be zero in every frame.")
    return mask


def _known_factor(curve: ArrayLike, count: int, k: int) -> FloatArray:
    values = as_floats(curve, f"The known factor {k + 1}")
    if values.shape != (count,) or values.sum() <= 0:
        raise InputError(
            f"The known factor {k + 1} must have {count} values, one a frame, and a sum above 0."
        )
    return values / values.sum()


def _known_image(image: ArrayLike, shape: tuple[int, ...], blocks: Blocks, k: int) -> FloatArray:
    grouped = blocks.sum(as_image(image, shape, f"The known image {k + 1}").reshape(-1, 1))[..., 0]
    if grouped.sum() <= 0:
        raise InputError(f"The known image {k + 1} must have a sum above 0 where there are data.")
    return grouped / grouped.sum()


def regions_on(blocks: Blocks, regions: BoolArray, occupied: BoolArray) -> BoolArray:
    """Turn (pixels, K) masks into (*grid, K)."""
    covered = blocks.sum(regions)
    most = covered[occupied].max(axis=0)
    if not most.all():
        raise InputError(
            f"Region {np.argmin(most) + 1} lies outside the mask or where the data are all zero."
        )
    return covered >= most / 2
