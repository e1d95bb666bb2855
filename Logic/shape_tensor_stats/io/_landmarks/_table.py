"""Landmarks in a table: CSV, MorphoJ's text, or a sheet. Finds the header, the body and the layout."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from io import StringIO
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..._errors import InputError
from .._tables import apart_from, as_cell
from ._delimited import Row, split_rows
from ._grid import Table, is_counter
from ._header import Coordinates, find_coordinates
from ._long import read_long
from ._numbers import is_missing, is_number
from ._population import Landmarks, numbered
from ._specimen import FORMATS, NoLandmarksError, Options, Specimen
from ._unnamed import read_unnamed
from ._wide import read_wide
from ._wording import listed, quoted

_MOST_TITLE_ROWS = 50
# "Sd" is supradentale.
_SUMMARY = re.compile(r"(?i:(grand )?(totals?|sum|mean|average|median|std|st\.? ?dev|min|max|count):?)|SD|sd")
_R_ROW_NUMBERS = re.compile(r"X(\.[0-9])?")  # what read.csv calls the first column of write.csv


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    return read_rows(split_rows(text, path), str(path), "line", options)


def read_rows(rows: list[Row], place: str, line_word: str, options: Options) -> list[Specimen]:
    rows = [row for row in rows if not _is_comment(row)]
    return (
        _read_under_header(rows, place, line_word, options)
        or _read_under_header(_turned(rows, place), place, "column", options)
        or _read_without_axes(rows, place, line_word, options)
    )


def _read_under_header(rows: list[Row], place: str, line_word: str, options: Options) -> list[Specimen]:
    """Read the table under the first row that names x and y, if there is one."""
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        following = rows[index + 1 :]
        if len(row.cells) > 5 and following and _is_data(row) and _is_data(following[0]):
            break
        names = _header_over(row, following)
        beside = [
            rows[index - 1].cells if index else [],
            *(r.cells for r in following[:1] if _is_words(r.cells)),
        ]
        if coordinates := _coordinates(names, beside, following, f"{place}, {line_word} {row.line}"):
            columns = [column for axes in coordinates.columns for column in axes]
            more_header = len(following) > 1 and _is_words(map(following[0].cell, columns))
            body, notes = _body(following[more_header:], row, place)
            if more_header:
                notes += (f"{line_word.title()} {following[0].line} was read as part of the header",)
            table = Table(names, body, place, line_word)
            coordinates = _without_blank_z(coordinates, table)
            reader = read_long if len(coordinates.columns) == 1 else read_wide
            return _noted(reader(table, coordinates, options), coordinates.notes + notes)
    return []


def _coordinates(
    names: list[str], beside: list[list[str]], body: list[Row], place: str
) -> Coordinates | None:
    """Find the coordinates, in spite of any row numbers that R has named X."""
    numbering = list(takewhile(_R_ROW_NUMBERS.fullmatch, names))
    try:
        return find_coordinates(names, beside, place)
    except InputError:
        if not numbering or not all(row.cell(len(numbering) - 1).isdecimal() for row in body):
            raise
    return find_coordinates([""] * len(numbering) + names[len(numbering) :], beside, place)


def _without_blank_z(coordinates: Coordinates, table: Table) -> Coordinates:
    if not all(len(axes) == 3 and table.is_blank(axes[2]) for axes in coordinates.columns):
        return coordinates
    flat = [axes[:2] for axes in coordinates.columns]
    return replace(coordinates, columns=flat, lps=False, notes=("z is empty, so the points were read as 2D",))


def _turned(rows: list[Row], place: str) -> list[Row]:
    """Return the columns as rows if the first runs x1, y1, x2, ...; else nothing."""
    first = [row.cells[0] for row in rows]
    if len({len(row.cells) for row in rows}) != 1 or len(rows[0].cells) < 2 or any(map(is_number, first)):
        return []
    with suppress(InputError):
        found = find_coordinates(first, [], place)
        if found and len(found.columns) > 2 and 2 * sum(map(len, found.columns)) > len(rows):
            columns = zip(*(row.cells for row in rows), strict=True)
            return [Row(number, list(cells)) for number, cells in enumerate(columns, start=1) if any(cells)]
    return []


def _read_without_axes(rows: list[Row], place: str, line_word: str, options: Options) -> list[Specimen]:
    start = next((index for index, row in enumerate(rows[:_MOST_TITLE_ROWS]) if _is_data(row)), None)
    if start is None:
        raise NoLandmarksError(
            f"{place} holds no landmarks that can be recognised. The formats are {FORMATS}. A table needs "
            "the columns id, landmark, x, y or id, x1, y1, x2, ..."
        )
    numbers_on_top = _numbers_columns(rows[start], rows[start + 1 :])
    start += numbers_on_top
    above = [row for row in rows[max(start - 2, 0) : start] if sum(map(bool, row.cells)) > 1]
    header = max(reversed(above), key=lambda row: len(set(row.cells)), default=None)  # not a row of units
    body, notes = _body(rows[start:], header, place)
    if numbers_on_top:
        notes += ("The first row of numbers counts up, and was read as a header",)
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    names = _header_over(header, body) if header else []
    names = names if len(names) >= width else [""] * width
    return _noted(read_unnamed(Table(names, body, place, line_word), options), notes)


def _numbers_columns(row: Row, body: list[Row]) -> bool:
    """Whether a row is the header 0, 1, 2, ... that pandas gives to columns without names."""
    over_index = not row.cells[0].isdecimal()
    if not body or not is_counter(row.cells[over_index:]):
        return False
    fractions = any("." in cell for other in body[:_MOST_TITLE_ROWS] for cell in other.cells)
    return len(row.cells) > 5 or not row.cells[0] or (row.cells[0] == "0" and fractions)


def to_text(landmarks: Landmarks, subjects: Mapping[str, Any] | None = None) -> str:
    """Return a long table. Landmarks are numbered as well as labelled, so that their order is kept.

    ``subjects`` are further columns, with a value per specimen.
    """
    if len(set(landmarks.ids)) < len(landmarks.ids) or not all(map(str.strip, landmarks.ids)):
        raise InputError("A table needs a different id for every specimen.")
    _, count, dimension = landmarks.points.shape
    keys = {"landmark": numbered(count)}
    if landmarks.labels != keys["landmark"]:
        keys["label"] = landmarks.labels
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    further = apart_from(["id", "landmark", "label", *"xyz"], subjects or {})
    writer.writerow(["id", *keys, *"xyz"[:dimension], *map(as_cell, further)])
    for name, points, *own in zip(landmarks.ids, landmarks.points.tolist(), *further.values(), strict=True):
        for *key, point in zip(*keys.values(), points, strict=True):
            writer.writerow(map(as_cell, (name, *key, *point, *own)))
    return text.getvalue()


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not any(row.cells[1:])


def _is_words(cells: Iterable[str]) -> bool:
    """Whether cells hold words, such as units, and no numbers."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and not any(map(is_number, filled))


def _is_data(row: Row) -> bool:
    if _is_words(row.cells):
        return False
    filled = [cell for cell in row.cells[:200] if cell]
    numbers = sum(is_number(cell) or is_missing(cell) for cell in filled)
    return numbers >= 2 and (2 * numbers >= len(filled) or numbers >= 6)


def _header_over(header: Row, body: list[Row]) -> list[str]:
    """Return a name per column. R writes none, and no separator, over its row names."""
    if len(body) > 1 and all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in body):
        row_names = [row.cells[0] for row in body]
        if len(set(row_names)) == len(body):
            return ["", *header.cells]
    return header.cells


def _body(rows: list[Row], header: Row | None, place: str) -> tuple[list[Row], tuple[str, ...]]:
    """Return the rows of data: not a repeated header, or remarks and totals at the end."""
    rows = [row for row in rows if header is None or row.cells != header.cells]
    if rows and not rows[0].cells[0] and set(rows[0].cells) == {"", "-"}:  # "no unit" under each name
        rows = rows[1:]
    end = len(rows)
    while end and (sum(map(bool, rows[end - 1].cells)) == 1 or _is_summary(rows[end - 1], rows)):
        end -= 1
    if not end:
        raise InputError(f"{place} has a header but no rows of coordinates.")
    left = [quoted(next(filter(None, row.cells))) for row in rows[end:]]
    return rows[:end], (f"Rows under the table were left out ({listed(left)})",) if left else ()


def _is_summary(row: Row, rows: list[Row]) -> bool:
    """Whether a row is a total or mean. In a long table, a specimen called "mean" has several rows."""
    return (
        len(rows) > 2
        and bool(_SUMMARY.fullmatch(row.cells[0]))
        and sum(other.cells[0] == row.cells[0] for other in rows) == 1
    )


def _noted(specimens: list[Specimen], notes: tuple[str, ...]) -> list[Specimen]:
    return [replace(specimens[0], notes=specimens[0].notes + notes), *specimens[1:]]
