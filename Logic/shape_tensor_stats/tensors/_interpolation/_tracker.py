"""The midpoint rule, for many streamlines at once."""

from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray
from .._matrices._components import dot
from ._fibres import Fibres

_ENDS_AT_ONCE = 16384  # more hide the interpreter better, and fall out of the processor's cache

_Step = tuple[IntArray, FloatArray]  # the ends that took it, and their x, y, z and FA, (4, n)


@dataclass(frozen=True)
class Tracker:
    """Seed s has two *ends*: 2s runs along its direction, and 2s + 1 against it."""

    fibres: Fibres
    step: float
    min_anisotropy: float
    least_cosine: float
    least_length: float
    most_steps: int
    dtype: type[np.floating[Any]]

    def follow(self, seeds: FloatArray) -> tuple[list[FloatArray], list[FloatArray]]:
        """Return the points and the FA of the streamlines from seeds (3, n) that are long enough."""
        heading, fa = self.fibres.directions_and_fa(seeds, np.zeros_like(seeds))
        start = np.vstack([seeds, fa, heading, heading])[:, fa >= self.min_anisotropy]
        state = np.repeat(start, 2, axis=1)
        state[4:, 1::2] *= -1
        ends = np.arange(state.shape[1], dtype=np.int32)
        taken, steps = np.zeros_like(ends), [(ends[::2], start[:4].astype(self.dtype))]
        for number in count(1):
            if not ends.size:
                break
            parts = np.array_split(state, -(-len(ends) // _ENDS_AT_ONCE), axis=1)
            alive = np.concatenate([self._advance(part) for part in parts])
            if 2 * number > self.most_steps:  # the ends share the limit, and the forward one goes first
                for turn in (ends % 2 == 0, ends % 2 == 1):
                    alive[turn] &= number + taken[ends[turn] ^ 1] <= self.most_steps
                    taken[ends[turn & alive]] = number
            kept = np.flatnonzero(alive)
            state, ends = state.take(kept, axis=1, mode="clip"), ends[kept]
            taken[ends] = number
            steps.append((ends, state[:4].astype(self.dtype)))
        return self._joined(steps, taken)

    def _advance(self, state: FloatArray) -> BoolArray:
        """Take a step in place, and tell which ends were allowed to."""
        position, tangent, heading = state[:3], state[4:7], state[7:]
        tangent *= self.step / 2
        tangent += position
        direction, alive = self.fibres.directions(tangent, heading)
        alive &= dot(direction, heading) >= self.least_cosine
        heading[...] = direction
        direction *= self.step
        position += direction
        tangent[...], state[3] = self.fibres.directions_and_fa(position, heading)
        return alive & (state[3] >= self.min_anisotropy)

    def _joined(self, steps: list[_Step], taken: IntArray) -> tuple[list[FloatArray], list[FloatArray]]:
        """Sort the steps into streamlines. Those of a short one all land in a spare last row."""
        forward, backward = taken[::2], taken[1::2]
        kept = (forward + backward) * self.step >= self.least_length
        sizes = kept * (forward + backward + 1)
        stops = np.cumsum(sizes)
        seed_rows = np.repeat(np.where(kept, stops - forward - 1, -1), 2)
        senses = np.outer(kept, (1, -1)).ravel()
        points, fa = np.empty((sizes.sum() + 1, 3), self.dtype), np.empty(sizes.sum() + 1, self.dtype)
        while steps:
            ends, values = steps.pop()
            rows = seed_rows[ends] + len(steps) * senses[ends]
            for target, source in zip((*points.T, fa), values, strict=True):
                target[rows] = source
        lines = [slice(*edges) for edges in pairwise([0, *stops[kept].tolist()])]
        return [points[line] for line in lines], [fa[line] for line in lines]
