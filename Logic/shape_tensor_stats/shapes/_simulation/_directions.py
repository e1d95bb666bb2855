"""Which cases drive the non-Gaussian directions (Koch, Marron and Chen 2003, sections 4.1 and 4.3)."""

from dataclasses import dataclass

import numpy as np

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import FloatArray, IntArray
from ._search import climb, contrast_of, starts

SEARCHES = 1000
_STEPS = 80
_STARTS_PER_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Directions:
    """The directions that searches end in, one per driving case, the least Gaussian first.

    A direction's driving case is the one that lies farthest out along it.

    Attributes
    ----------
    cases : (m,) indices of the driving cases.
    frequencies : (m,) the share of the random starts that led to each.
    statistics : (m,) the contrast along each direction.
    projections : (m, n) all cases along each direction, in standard deviations.
    reach : (n,) how far out each case lay in any search, in standard deviations.
    """

    cases: IntArray
    frequencies: FloatArray
    statistics: FloatArray
    projections: FloatArray
    reach: FloatArray

    @property
    def angles(self) -> FloatArray:
        """(m, m) angles between the directions in the sphered space, from 0 to 90 degrees."""
        cosines = np.abs(self.projections @ self.projections.T) / self.projections.shape[1]
        np.fill_diagonal(cosines, 1)
        return np.degrees(np.arccos(np.minimum(cosines, 1)))


def find_directions(
    sphered: FloatArray, contrast: str, best: FloatArray, *, progress: Progress = None
) -> Directions:
    """Climb from many random starts. ``best``, the test's projection, is listed even if none finds it."""
    origins = starts(sphered[None], 0, SEARCHES)

    def search(block: slice) -> FloatArray:
        (ends,) = climb(sphered[None], origins[..., block], contrast, 1, ((_STEPS, _STARTS_PER_BLOCK),))
        return ends.T @ sphered.T

    projections = np.vstack([*map_blocks(search, SEARCHES, _STARTS_PER_BLOCK, progress=progress), best])
    distances = np.abs(projections)
    drivers, statistics = distances.argmax(axis=1), contrast_of(projections, contrast)
    by_strength = np.argsort(-statistics)
    chosen = by_strength[np.sort(np.unique(drivers[by_strength], return_index=True)[1])]
    cases = drivers[chosen]
    return Directions(
        cases=cases,
        frequencies=np.bincount(drivers[:SEARCHES], minlength=len(sphered))[cases] / SEARCHES,
        statistics=statistics[chosen],
        projections=projections[chosen] * np.sign(projections[chosen, cases])[:, None],
        reach=distances.max(axis=0),
    )
