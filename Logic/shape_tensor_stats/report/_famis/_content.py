"""An analysis with all that its report needs: names, regions and limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_between, check_choice
from ..._errors import InputError
from ..._types import BoolArray, FloatArray
from ...famis import RULES, Analysis, Bootstrap, Estimate, Motion, RenalFunction, as_regions


@dataclass(frozen=True, eq=False)
class FactorReport:
    """Every estimate is the bootstrap's if there is one, and otherwise has the paper's variance.

    ``corrected`` holds the shifts that were undone, if the motion was corrected.
    """

    result: Analysis
    names: list[str]
    regions: BoolArray | None
    region_names: list[str]
    bootstrap: Bootstrap | None
    level: float
    rule: str
    corrected: FloatArray | None = None
    renal: RenalFunction | None = None

    @property
    def times(self) -> FloatArray:
        return np.asarray(self.result.frames.times)

    @property
    def shifts(self) -> FloatArray:
        """Where the patient was, whether or not that was corrected."""
        return self.result.shifts if self.corrected is None else self.corrected

    @property
    def limit_widths(self) -> FloatArray:
        """The area between each factor's confidence limits, where the factor's own area is 1."""
        lower, upper = self.factors.limits(self.level)
        return np.sum(upper - lower, axis=0)

    @property
    def factors(self) -> Estimate:
        return (
            self.bootstrap.factors
            if self.bootstrap
            else Estimate(self.result.factors, self.result.factor_variance)
        )

    @property
    def curve_limits(self) -> tuple[FloatArray, FloatArray]:
        if self.bootstrap:
            return self.bootstrap.curves.limits(self.level)
        lower, upper = self.factors.limits(self.level)
        return self.result.as_curves(lower), self.result.as_curves(upper)

    @property
    def totals(self) -> Estimate:
        return self.bootstrap.totals if self.bootstrap else self.result.totals()

    @cached_property
    def by_region(self) -> tuple[Estimate, Estimate] | None:
        """Each factor's total in each region, and the region's share of those totals."""
        if self.regions is None:
            return None
        if self.bootstrap and self.bootstrap.region_totals and self.bootstrap.region_split:
            return self.bootstrap.region_totals, self.bootstrap.region_split
        return self.result.totals(self.regions), self.result.split(self.regions)

    @cached_property
    def thresholded(self) -> FloatArray:
        return self.result.thresholded(self.level, rule=self.rule)

    @property
    def curve_unit(self) -> str:
        frames = self.result.frames
        unit = frames.unit or "signal"
        return unit if frames.rates or frames.durations is None else f"{unit}/s"

    @property
    def limits_text(self) -> str:
        return f"{100 * self.level:g}% {'bootstrap ' if self.bootstrap else ''}limits"


def factor_report(
    result: Analysis,
    *,
    names: Sequence[str] | None = None,
    regions: ArrayLike | None = None,
    region_names: Sequence[str] | None = None,
    bootstrap: Bootstrap | None = None,
    motion: Motion | None = None,
    renal: RenalFunction | None = None,
    level: float = 0.95,
    rule: str = "pixel",
) -> FactorReport:
    """Check the arguments of `save_famis`, and fill in the names that are missing."""
    if not isinstance(result, Analysis):
        raise InputError("The report needs the result of famis.analyse.")
    check_between(level, "level", 0, 1)
    check_choice(rule, RULES, "rule")
    shape = result.mask.shape
    inside = None if regions is None else as_regions(regions, shape).reshape(*shape, -1)
    if bootstrap is not None:
        _check_bootstrap(bootstrap, result, inside)
    sized = (*shape, len(result.factors))
    if motion is not None and motion.data.shape != sized:
        raise InputError("The motion belongs to another sequence. Analyse its data.")
    if renal is not None and (*renal.regions.shape[:-1], len(renal.times)) != sized:
        raise InputError("The renal function belongs to another sequence.")
    return FactorReport(
        result,
        _named(names, result.factors.shape[1], "Factor"),
        inside,
        _named(region_names, 0 if inside is None else inside.shape[-1], "Region"),
        bootstrap,
        level,
        rule,
        None if motion is None else motion.shifts,
        renal,
    )


def _check_bootstrap(bootstrap: Bootstrap, result: Analysis, regions: BoolArray | None) -> None:
    if not np.array_equal(bootstrap.factors.value, result.factors):
        raise InputError("The bootstrap belongs to another analysis. Run it on this result.")
    if regions is not None:
        totals, found = result.totals(regions).value, bootstrap.region_totals
        if found is None or found.value.shape != totals.shape or not np.allclose(found.value, totals):
            raise InputError("The bootstrap was not run with these regions. Give it the same ones.")


def _named(given: Sequence[str] | None, count: int, noun: str) -> list[str]:
    if given is None:
        return [f"{noun} {number}" for number in range(1, count + 1)]
    names = [str(name) for name in given]
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} {noun.lower()}s.")
    return [f"{name} ({k + 1})" if names.count(name) > 1 else name for k, name in enumerate(names)]
