"""From a ``random_state`` to generators."""

import numpy as np

from ._errors import InputError
from ._types import RandomState


def generator(random_state: RandomState) -> np.random.Generator:
    """Return the generator that a seed, a generator or None (fresh entropy) stands for."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise InputError(f"The seed must be a whole number from 0 up, not {random_state!r}.") from None


def task_seeds(random_state: RandomState, count: int) -> list[int]:
    """Return a seed per task, so that results do not depend on who runs which task.

    The first seeds stay the same when ``count`` grows.
    """
    return [int(seed) for seed in generator(random_state).integers(2**63, size=count)]
