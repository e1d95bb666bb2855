"""Even samples of a cohort, which keep the cost of the checks from growing with it."""

import numpy as np

from ..._types import BoolArray, IntArray
from .._images._cohort import Cohort

_MOST_SUBJECTS = 24  # each is read whole, so more take longer, and give fewer voxels of each


def some_subjects(cohort: Cohort) -> IntArray:
    return spread(len(cohort), _MOST_SUBJECTS)


def spread(count: int, most: int) -> IntArray:
    """Return up to ``most`` evenly spread positions, and at least one if there is any."""
    taken = min(count, max(most, 1))
    return ((np.arange(taken) + 0.5) * count / max(taken, 1)).astype(int)


def find(index: IntArray, voxels: IntArray) -> tuple[IntArray, BoolArray]:
    place = np.minimum(np.searchsorted(index, voxels), len(index) - 1)
    return place, index[place] == voxels
