"""A subject table, and its columns in the order of the specimens."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import check_choice
from ..._errors import InputError
from ..._record import warn
from ..._types import Array
from .._landmarks._grid import as_written
from .._landmarks._labels import folded
from .._landmarks._numbers import is_missing, is_number, parse_numbers
from .._landmarks._wording import listed, quoted
from ._matching import find_rows

_MISSING_CODES = (-9999, -999, -99, -9, -1, 999, 9999)
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")


@dataclass(frozen=True)
class SubjectTable:
    """A row per subject: an id, and whatever else is known, such as diagnosis, sex and age.

    Attributes
    ----------
    columns : the values by heading, which are kept as text.
    source : what messages call the table.
    decimal : "point" or "comma", where a value such as 1,234 can be read two ways.
    """

    columns: Mapping[str, Sequence[Any]]
    source: str = "the subject table"
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice(self.decimal, ("point", "comma"), "decimal")
        columns = {_text(name): [_text(value) for value in values] for name, values in self.columns.items()}
        lengths = {len(values) for values in columns.values()}
        if len(lengths) != 1 or 0 in lengths:
            raise InputError(f"{self.source} needs columns of one length, with a row per subject.")
        object.__setattr__(self, "columns", columns)

    def match(
        self, ids: Iterable[str], *, group: str | None = None, covariates: Iterable[str] = ()
    ) -> tuple[list[str] | None, dict[str, Array] | None]:
        """Return ``groups`` and ``covariates`` for the specimens ``ids``; None for what is not asked.

        Rows are found by id, never by order. A covariate is an array of numbers or, as for sex, of text.
        """
        names = [covariates] if isinstance(covariates, str) else list(covariates)
        if group is None and not names:
            warn(f"{self.source} was not used, since no column was named as the group or as a covariate.")
            return None, None
        specimens = [_text(name) for name in ids]
        cells = self._cells(specimens, names if group is None else [group, *names])
        groups = None if group is None else self._categories(group, cells[group], specimens)
        return groups, {name: self._covariate(name, cells[name], specimens) for name in names} or None

    def labels(self, ids: Iterable[str], column: str) -> list[str]:
        """Return any column as text, for the specimens ``ids``."""
        specimens = [_text(name) for name in ids]
        return self._categories(column, self._cells(specimens, [column])[column], specimens)

    def _cells(self, ids: list[str], names: list[str]) -> dict[str, list[str]]:
        columns = {name: self.columns[self._heading(name)] for name in names}
        rows = find_rows(self.columns, ids, self.source)
        for name, column in columns.items():
            for specimen, own in zip(ids, rows, strict=True):
                if len(values := dict.fromkeys(column[row] for row in own)) > 1:
                    raise InputError(
                        f"The id of {specimen} is repeated in {self.source}: its {len(own)} rows give "
                        f"{name!r} as {listed(map(quoted, values))}. Keep one row per specimen."
                    )
        if repeated := [name for name, own in zip(ids, rows, strict=True) if len(own) > 1]:
            warn(f"Ids are repeated in {self.source}, in rows that agree: {listed(repeated)}.")
        return {name: [column[own[0]] for own in rows] for name, column in columns.items()}

    def _heading(self, name: str) -> str:
        """Find a column by its heading; else whatever its case and spacing; else without its unit."""
        for key in (_text, _plain, lambda text: _plain(_UNIT.sub("", text))):
            found = [heading for heading in self.columns if key(heading) == key(name)]
            if len(found) > 1:
                raise InputError(f"{self.source} has several columns {name!r}: {listed(found)}. Name one.")
            if found and (key is _text or name == _UNIT.sub("", name) or _plain(found[0]) == _plain(name)):
                return found[0]
        raise InputError(f"{self.source} has no column {name!r}. Its columns are {listed(self.columns, 30)}.")

    def _check_filled(self, name: str, empty: Iterable[bool], ids: list[str]) -> None:
        if missing := [specimen for specimen, is_empty in zip(ids, empty, strict=True) if is_empty]:
            raise InputError(
                f"In {self.source}, the column {name!r} is empty or missing for {listed(missing)}. Fill it "
                "in, or leave those specimens out."
            )

    def _categories(self, name: str, cells: list[str], ids: list[str]) -> list[str]:
        meant = ("none", "null", "-") if "+" in cells else ("none", "null")  # a treatment, a genotype, a test
        self._check_filled(name, (is_missing(cell) and cell.lower() not in meant for cell in cells), ids)
        spellings: dict[str, list[str]] = defaultdict(list)
        for cell, _ in Counter(cells).most_common():
            spellings[" ".join(folded(cell).replace("’", "'").split()).removesuffix(".0").rstrip(".")].append(
                cell
            )
        usual: dict[str, str] = {}
        for key, own in spellings.items():
            if len(own) > 1:
                is_genotype = re.fullmatch(r"(([a-z])\2)+", key)  # AA, Aa and aa
                usual |= {} if is_genotype else dict.fromkeys(own, own[0])
                verdict = "kept apart" if is_genotype else "taken as one"
                warn(f"In the column {name!r} of {self.source}, {listed(map(repr, own))} were {verdict}.")
        return [usual.get(cell, cell) for cell in cells]

    def _covariate(self, name: str, cells: list[str], ids: list[str]) -> Array:
        if not any(is_number(folded(cell)) for cell in cells):
            return np.array(self._categories(name, cells, ids))
        cells = [cell if cell.isascii() else folded(cell) for cell in cells]  # full-width digits
        self._check_filled(name, map(is_missing, cells), ids)
        for specimen, cell in zip(ids, cells, strict=True):
            if not is_number(cell):
                raise InputError(
                    f"In {self.source}, the column {name!r} holds numbers, but {quoted(cell)} for "
                    f"{specimen} is not a number. Write a plain number, without a unit."
                )
        values = parse_numbers(cells, lambda n: f"{self.source}, {name!r} of {ids[n]}", self.decimal)
        is_code = np.isin(values, _MISSING_CODES)
        rest = values[~is_code]
        if rest.size and (is_code & (np.abs(values - rest.mean()) > np.ptp(rest)) & (np.ptp(rest) > 1)).any():
            warn(
                f"In {self.source}, {name!r} is {values[is_code][0]:g} for {listed(np.array(ids)[is_code])}. "
                "That was taken as a value; if it stands for a missing one, leave those specimens out."
            )
        return values


def _text(value: object) -> str:
    if value is None or isinstance(value, float | np.floating):
        number = math.nan if value is None else float(value)
        if number.is_integer() or math.isnan(number):
            return "" if math.isnan(number) else str(int(number))
        return re.sub(r"(\.[0-9]{3})$", r"\g<1>0", str(value))  # a number's 1.234 is never 1234
    return as_written(str(value).strip()).strip()


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", folded(heading))
