"""The steps from trixels to factors, with every choice made, so that the bootstrap can repeat them."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ..._errors import InputError
from ..._progress import Progress
from ..._types import BoolArray, FloatArray
from .._filters import any_along, grown, ratio
from .._images._equations import Projected, frame_variances, project_series
from .._images._projection import are_distinct
from .._noise._model import Noise
from .._oblique._iteration import Oblique, solve_oblique
from .._oblique._priors import Priors
from .._oblique._search import search
from .._oblique._solution import Solution
from .._preprocessing._background import above, interpolated, surroundings
from .._preprocessing._trixels import Blocks, Trixels
from .._sequence._series import Series


class Background(Enum):
    NONE = auto()
    APART = auto()  # subtracted from the data, and in no factor image
    FACTOR = auto()  # subtracted to find the others, then a factor like them


@dataclass(frozen=True, eq=False)
class Fit:
    """``background`` is (*grid, P) per pixel of each block, and ``signal`` the trixels without it."""

    solution: Solution
    projected: Projected
    signal: Trixels
    background: FloatArray | None


@dataclass(frozen=True, eq=False)
class Plan:
    noise: Noise
    blocks: Blocks
    priors: Priors
    background: Background
    overlap: bool
    method: Oblique | None
    weighted: bool
    seed: int

    def fit(self, series: Series, trixels: Trixels, progress: Progress = None) -> Fit:
        with np.errstate(divide="ignore", invalid="ignore"):
            try:
                solution, background = self._solve(trixels)
            except np.linalg.LinAlgError:
                raise self._too_many() from None
            factors = solution.factors / solution.factors.sum(axis=0)
        if not are_distinct(factors):
            raise self._too_many()
        signal, levels = trixels, None
        if background is not None:
            signal, levels = trixels.less(background), ratio(background, trixels.sizes[..., None])
        projected = project_series(
            series,
            self.noise,
            factors,
            frame_variances(self.noise, trixels.values.reshape(-1, len(factors)).sum(axis=0)),
            weighted=self.weighted,
            background=None if levels is None else lambda rows: self.blocks.spread(levels, rows),
            progress=progress,
        )
        return Fit(replace(solution, factors=factors), projected, signal, levels)

    def _solve(self, trixels: Trixels) -> tuple[Solution, FloatArray | None]:
        priors = self.priors
        if self.method is not None:
            return solve_oblique(trixels, priors, self.method, self.seed), None
        around = None if self.background is Background.NONE else surroundings(trixels, priors.regions)
        inside = studied(trixels, priors.regions, around)
        if around is None:
            return search(trixels, priors, inside, overlap=self.overlap), None
        background = interpolated(trixels.values, trixels.sizes, around)
        if self.background is Background.APART:
            return search(above(trixels, background), priors, inside, overlap=self.overlap), background
        fewer = replace(priors, zeros=priors.zeros[:, :-1])
        found = search(above(trixels, background), fewer, inside, overlap=self.overlap)
        curve = trixels.values[around].sum(axis=0)
        factors = np.column_stack([found.factors, curve / curve.sum()])
        order = priors.order(factors, np.zeros((*inside.shape, priors.count)))
        description = (
            f"{found.description} Factor {order.index(fewer.count) + 1} is the background under the others."
        )
        return Solution(factors[:, order], description, tuple(map(order.index, range(fewer.count)))), None

    def _too_many(self) -> InputError:
        if self.method is not None:
            return InputError(
                f"The paper's iteration collapsed to fewer than {self.priors.count} different curves. Use "
                "fewer iterations or factors, or the default method."
            )
        hint = "" if self.priors.regions is None else ", with regions that differ in their curves"
        return InputError(f"The data do not hold {self.priors.count} different curves. Ask for fewer{hint}.")


def studied(trixels: Trixels, regions: BoolArray | None, around: BoolArray | None) -> BoolArray:
    """Return the trixels in which the factors are sought."""
    if around is not None:
        return trixels.occupied & ~around
    return trixels.occupied if regions is None else trixels.occupied & grown(any_along(regions), 1)
