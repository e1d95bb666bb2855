"""From text to coordinates, with either decimal mark and the usual words for a missing value."""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from ._wording import option, quoted

Place: TypeAlias = Callable[[int], str]  # from the index of a cell to its file and line

_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none", "missing", "?", ".", "-", "--")
) | {"#n/a", "#nv", "#n/b", "#n/d", "#н/д"}  # Excel's, in its commonest languages
_LARGEST = 1e100  # squares and sums of larger numbers overflow
_PLAIN = re.compile(r"[-+0-9.eE]*")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACERS = " '’\u00a0\u202f\u2009"
_SPACED = re.compile(r"[0-9](?: [0-9]{3},|[\u00a0\u202f\u2009][0-9]{3})")
_FIXED_POINT = r"(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOUCHING = re.compile(rf"(?<!\S)[-+]?{_FIXED_POINT}(?:-{_FIXED_POINT})+(?!\S)")
_SIGN_AFTER_NUMBER = re.compile(r"(?<=[0-9.])-")
_MINUS = str.maketrans("−–", "--")


def _number_pattern(mark: str, spacer: str) -> re.Pattern[str]:
    """Thousands are set off by one sign throughout, so the comma of "1 201,297" can only be decimal."""
    groups = "|".join(rf"(?:[{signs}][0-9]{{3}})+" for signs in (spacer, _SPACERS))
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{groups}))"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", f",{_SPACERS}"), "comma": str.maketrans(",", ".", f".{_SPACERS}")}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def parse_count(text: str, place: str) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", text.strip()):
        raise InputError(f"{place}: expected a count, found {quoted(text)}. Correct the file.")
    return int(text)


def parse_numbers(cells: Sequence[str], place: Place, decimal: str | None) -> FloatArray:
    """Return the values of all the coordinate cells of one file, NaN where missing.

    The cells are judged together, because "1,234" can be read only in the light of the others.
    """
    values = _parse_plain(cells) if decimal != "comma" else None
    if values is None or (decimal is None and _may_hide_thousands(cells)):
        values = _parse_with_care([_tidy(cell) for cell in cells], place, decimal)
    for index in np.flatnonzero(np.abs(values) > _LARGEST)[:1]:
        raise InputError(f"{place(index)}: {quoted(cells[index])} is too large to be a coordinate.")
    return values


def split_numbers(line: str) -> list[str]:
    """Split a row of coordinates at spaces, or else at the semicolons or commas that stand in for them."""
    if _SPACED.search(line):
        fields = re.split(r" *[\t;] *", line.strip(" \t;"))
        if len(fields) > 1 and all(map(is_number, fields)):
            return fields
    cells = parted(line).replace(";", " ").replace(", ", " ").rstrip(", \t").split()
    return cells[0].split(",") if len(cells) == 1 and ("." in line or not is_number(cells[0])) else cells


def parted(text: str) -> str:
    """Put a space before each minus sign that touches the number before it, as in fields of fixed width."""
    if not _SIGN_AFTER_NUMBER.search(text):
        return text
    return _TOUCHING.sub(lambda run: _SIGN_AFTER_NUMBER.sub(" -", run[0]), text)


def _tidy(cell: str) -> str:
    return cell.translate(_MINUS).removeprefix("'")


def _parse_plain(cells: Sequence[str]) -> FloatArray | None:
    if not _PLAIN.fullmatch("".join(cells)):
        return None
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return None


def _may_hide_thousands(cells: Sequence[str]) -> bool:
    return all(_THOUSANDS.fullmatch(cell) for cell in cells if "." in cell)


def _parse_with_care(cells: list[str], place: Place, decimal: str | None) -> FloatArray:
    marks = [decimal] if decimal else list(_NUMBER)
    values = np.full(len(cells), np.nan)
    evident: set[str] = set()  # the decimal marks of cells that can be read in one way only
    grouped = False
    doubtful = []
    for index, cell in enumerate(cells):
        fitting = [mark for mark in marks if _NUMBER[mark].fullmatch(cell)]
        if len(fitting) == 2 and _THOUSANDS.fullmatch(cell):
            doubtful.append(index)
        elif fitting:
            values[index] = float(cell.translate(_TO_PLAIN[fitting[0]]))
            evident.update(fitting if len(fitting) == 1 else ())
            grouped |= cell.count(".") + cell.count(",") > 1
        elif not is_missing(cell):
            raise InputError(
                f"{place(index)}: {quoted(cell)} is not a number"
                f"{f' with a decimal {decimal}' if decimal else ''}. Correct it, or write NA if missing."
            )
    if doubtful:
        texts = [cells[index] for index in doubtful]
        if not evident and not set(_SPACERS).isdisjoint("".join(cells)):  # thousands have their own sign
            evident = {"comma" if "," in text else "point" for text in texts}
        mark = _decimal_mark(texts, evident, grouped, values)
        if mark is None:
            odd = next((i for i in doubtful if ("," in cells[i]) != (evident == {"comma"})), doubtful[0])
            raise InputError(
                f"{place(odd)}: in {quoted(cells[odd])} the mark may be decimal or may set off thousands. "
                f"Set {option('decimal')} to point or comma."
            )
        values[doubtful] = [float(text.translate(_TO_PLAIN[mark])) for text in texts]
    return values


def _decimal_mark(doubtful: list[str], evident: set[str], grouped: bool, others: FloatArray) -> str | None:
    """Return the decimal mark of cells like "1,234", or None if the other cells do not settle it."""
    used = {"comma" if "," in text else "point" for text in doubtful}
    if len(evident) == 1 and (grouped or used == evident):
        return next(iter(evident))
    if evident or len(used) > 1:
        return None
    # All other cells are whole numbers. Were thousands set off, those would be below 1000.
    whole = np.abs(others[np.isfinite(others)])
    largest = whole[whole < 1000].max(initial=0)
    if used == {"point"}:
        return None if largest > 10 * max(abs(float(text)) for text in doubtful) else "point"
    if largest > 1:
        return None
    warn(
        "Commas before three digits were read as decimal marks. If they set off thousands, set "
        f"{option('decimal')} to point."
    )
    return "comma"
