"""The planes of landmarks that were placed in 3D on radiographs, and analysed in 2D."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._types import FloatArray
from ...shapes import flat_axis
from ._population import Landmarks


@dataclass(frozen=True, eq=False)
class Planes:
    """The coordinate that the analysis left out, and its value in each specimen."""

    axis: int
    levels: FloatArray

    @classmethod
    def of(cls, prepared: Landmarks, given: Landmarks) -> Self | None:
        """Return None if the prepared landmarks have all their coordinates."""
        axis = flat_axis(given.points)
        if axis is None or prepared.points.shape[2] == 3:
            return None
        rows = {name: row for row, name in enumerate(given.ids)}
        return cls(axis, np.fmax.reduce(given.points[[rows[name] for name in prepared.ids], :, axis], axis=1))

    def restore(self, points: FloatArray, specimen: int | None = None) -> FloatArray:
        """Put the coordinate back into all specimens, (n, k, 2), or into points (..., 2) of one."""
        levels = self.levels[:, None] if specimen is None else self.levels[specimen]
        return np.insert(points, self.axis, levels, axis=-1)
