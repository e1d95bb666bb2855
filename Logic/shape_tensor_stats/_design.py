"""The groups and covariates of a study's subjects, checked and coded as numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError
from ._record import warn
from ._types import FloatArray, IntArray

Groups: TypeAlias = Iterable[Any]
Covariates: TypeAlias = Mapping[str, Iterable[Any]]

# Shares of a covariate's variance that the groups and the earlier covariates leave unexplained.
_DETERMINED = 1e-6  # what rounding leaves of a copy in another unit
_ENTANGLED = 0.1  # the customary variance inflation of 10; more would warn of ordinary studies


@dataclass(frozen=True, eq=False)
class Design:
    """Who is in which group, and with which covariates.

    Attributes
    ----------
    labels : the groups' names, sorted; empty if no groups were given.
    codes : (n,), each subject's index into ``labels``; zeros if no groups were given.
    levels : for each covariate its sorted categories, or none if it is a number.
    matrix : (n, c), the covariates in their own units. Each category but the first has a column of 0 and 1.
    """

    labels: tuple[str, ...]
    codes: IntArray
    levels: dict[str, tuple[str, ...]]
    matrix: FloatArray

    @property
    def names(self) -> list[str]:
        """A name for each column of ``matrix``, such as "age" and "sex=M"."""
        return [f"{name}={level}" if level else name for name, level in self._columns()]

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes, minlength=len(self.labels))

    def regressors(self) -> FloatArray:
        """Return a column of 0 and 1 per group (one of ones without groups), then standardised covariates."""
        centred = self.matrix - self.matrix.mean(axis=0)
        return np.column_stack([np.eye(len(self.sizes))[self.codes], centred / centred.std(axis=0)])

    def code(self, group: object) -> int:
        """Return the index of a group."""
        if _as_label(group) not in self.labels:
            raise InputError(f"There is no group {group!r}. {_known('groups', self.labels)}")
        return self.labels.index(_as_label(group))

    def row(self, covariates: Mapping[str, Any]) -> FloatArray:
        """Return one value per covariate as a row of ``matrix``, with NaN for those that are not given."""
        for name, value in covariates.items():
            if name not in self.levels:
                raise InputError(f"There is no covariate {name!r}. {_known('covariates', self.levels)}")
            if self.levels[name] and _as_label(value) not in self.levels[name]:
                raise InputError(f"{name} must be one of {', '.join(self.levels[name])}; got {value!r}.")
        row = np.full(self.matrix.shape[1], np.nan)
        for column, (name, level) in enumerate(self._columns()):
            if name in covariates:
                value, seen = covariates[name], self.matrix[:, column]
                row[column] = _as_label(value) == level if level else _within(name, value, seen)
        return row

    def _columns(self) -> list[tuple[str, str]]:
        return [(name, level) for name, levels in self.levels.items() for level in levels[1:] or ("",)]


def check_design(
    n: int,
    groups: Groups | None = None,
    covariates: Covariates | None = None,
    *,
    min_group: int = 2,
    ids: Sequence[str] | None = None,
) -> Design:
    """Return the design of ``n`` subjects, if the effects of its groups and covariates can be told apart.

    ``ids`` name the subjects in messages.
    """
    who = list(ids) if ids is not None else [f"subject {number}" for number in range(1, n + 1)]
    labels: tuple[str, ...] = ()
    codes: IntArray = np.zeros(n, dtype=int)
    if groups is not None:
        labels, codes = _coded(_per_subject(groups, "groups", who))
        small = [f"{g!r} has {k}" for g, k in zip(labels, np.bincount(codes), strict=True) if k < min_group]
        if small:
            raise InputError(
                f"A group needs at least {min_group} subjects, but {', '.join(small[:6])}. Check the "
                "spelling, merge the group with another, or leave its subjects out."
            )
    if covariates is not None and not hasattr(covariates, "items"):
        raise InputError("covariates must map each name to a value per subject, as {'age': [61, 48, ...]}.")
    levels = {}
    columns: list[FloatArray] = [np.empty((n, 0))]
    for name, values in () if covariates is None else covariates.items():
        levels[str(name)], own = _covariate(str(name), values, who)
        columns.append(own)
    design = Design(labels, codes, levels, np.column_stack(columns))
    _check_separable(design)
    return design


def _per_subject(values: Iterable[Any], what: str, who: Sequence[str]) -> list[Any]:
    if isinstance(values, str | Mapping) or not np.iterable(values):
        raise InputError(f"{what} must be a list with one value per subject; got {values!r:.60}.")
    items = [value.item() if isinstance(value, np.generic) else value for value in values]
    if len(items) != len(who):
        raise InputError(f"{what} has {len(items)} values for {len(who)} subjects. Give one per subject.")
    if any(np.ndim(value) for value in items):
        raise InputError(f"{what} must have a single value per subject, not a list.")
    if missing := [name for name, value in zip(who, items, strict=True) if _is_missing(value)]:
        raise InputError(
            f"{what} has missing values ({len(missing)}): {', '.join(missing[:6])}. Fill them in, or leave "
            "those subjects out."
        )
    return items


def _is_missing(value: object) -> bool:
    if isinstance(value, Real):
        return not math.isfinite(value)
    return value is None or value is np.ma.masked or str(value).strip() in ("", "nan", "<NA>", "NaT")


def _as_label(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _coded(values: Sequence[Any]) -> tuple[tuple[str, ...], IntArray]:
    labels, codes = np.unique([_as_label(value) for value in values], return_inverse=True)
    return tuple(labels.tolist()), codes


def _covariate(name: str, values: Iterable[Any], who: Sequence[str]) -> tuple[tuple[str, ...], FloatArray]:
    """Return the categories, if it has any, and the columns."""
    what = f"The covariate {name!r}"
    items = _per_subject(values, what, who)
    numbers = np.array([_as_number(value) for value in items])
    is_number = np.isfinite(numbers)
    levels, codes = _coded(items)
    if len(levels) == 1 or (is_number.all() and np.ptp(numbers) <= 1e-12 * np.abs(numbers).max()):
        raise InputError(f"{what} is constant: it is {levels[0]} for every subject. Leave it out.")
    if is_number.all():
        return (), numbers[:, None]
    if is_number.any() or len(levels) > max(2, len(who) / 3):
        odd = int(is_number.argmin())
        raise InputError(
            f"{what} is {items[odd]!r} for {who[odd]}, which is not a number. A covariate holds plain "
            "numbers, without units, or else the names of a few categories."
        )
    if len(levels) > 2:
        warn(f"{what} is text, and was taken as {len(levels)} unordered categories: {', '.join(levels)}.")
    return levels, np.eye(len(levels))[codes, 1:]


def _check_separable(design: Design) -> None:
    regressors = design.regressors()
    n, first = len(regressors), len(design.sizes)
    if design.levels and n <= regressors.shape[1]:
        raise InputError(
            f"{n} subjects are too few for the {regressors.shape[1]} effects of their groups and covariates. "
            "Use fewer covariates."
        )

    def unexplained(column: int, by: int) -> float:
        fit = np.linalg.lstsq(regressors[:, :by], regressors[:, column])[0]
        return float(np.var(regressors[:, column] - regressors[:, :by] @ fit))

    names = [name for name, _ in design._columns()]
    for index, name in enumerate(names):
        if unexplained(first + index, first) < _DETERMINED:
            raise InputError(
                f"The covariate {name!r} is the group under another name, so their effects cannot be told "
                "apart. Leave it out."
            )
        others = [repr(other) for other in dict.fromkeys(names[:index]) if other != name]
        earlier = " and ".join(["the groups"] * (first > 1) + others)
        left = unexplained(first + index, first + index)
        if left < _DETERMINED:
            raise InputError(
                f"The covariate {name!r} follows from {earlier} (they are collinear), so their effects "
                "cannot be told apart. Leave one out."
            )
        if left < _ENTANGLED and earlier:
            warn(
                f"{1 - left:.0%} of the variance of the covariate {name!r} follows from {earlier}, so their "
                "effects are hard to tell apart."
            )


def _within(name: str, value: object, seen: FloatArray) -> float:
    number = _as_number(value)
    if not math.isfinite(number):
        raise InputError(f"The covariate {name!r} must be one finite number; got {value!r}.")
    if not seen.min() <= number <= seen.max():
        warn(
            f"{name} = {number:g} is outside the range of the subjects, {seen.min():g} to {seen.max():g}. "
            "The result is an extrapolation."
        )
    return number


def _known(things: str, names: Iterable[str]) -> str:
    return f"The {things} are {', '.join(names)}." if names else f"No {things} were given for the subjects."
