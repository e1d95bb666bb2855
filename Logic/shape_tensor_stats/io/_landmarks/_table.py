"""Landmarks in a table: CSV, MorphoJ's text, or a sheet. Finds the header, the body and the layout."""

import csv
import re
from collections import Counter
from dataclasses import replace
from io import StringIO
from pathlib import Path

from ..._errors import InputError
from .._tables import as_cell
from ._delimited import Row, split_rows
from ._grid import Table, is_counter
from ._header import find_coordinates
from ._long import read_long
from ._numbers import is_missing, is_number
from ._population import Landmarks, numbered
from ._specimen import NoLandmarksError, Options, Specimen
from ._unnamed import read_unnamed
from ._wide import read_wide
from ._wording import listed, quoted

_MOST_TITLE_ROWS = 50
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median|sd|std|st\.? ?dev|min|max|count):?")
_UNIT = re.compile(r"(?i)[(\[]?(mm|cm|[uµμ]m|px|pixels?)[)\]]?")


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    return read_rows(split_rows(text, path), str(path), "line", options)


def read_rows(rows: list[Row], place: str, line_word: str, options: Options) -> list[Specimen]:
    rows = [row for row in rows if not _is_comment(row)]
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _is_data(row) and index + 1 < len(rows) and len(row.cells) > 5 and _is_data(rows[index + 1]):
            break
        names = _header_over(row, rows[index + 1 :])
        above = rows[index - 1].cells if index else []
        if coordinates := find_coordinates(names, above, f"{place}, {line_word} {row.line}"):
            body, notes = _body(rows[index + 1 :], row, place)
            reader = read_long if len(coordinates.columns) == 1 else read_wide
            return _noted(reader(Table(names, body, place, line_word), coordinates, options), notes)

    start = next((index for index, row in enumerate(rows[:_MOST_TITLE_ROWS]) if _is_data(row)), None)
    if start is None:
        raise NoLandmarksError(
            f"{place} holds no landmarks that can be recognised. The formats are .mrk.json, .fcsv, TPS, NTS, "
            "Morphologika, .pts, and tables with the columns id, landmark, x, y or id, x1, y1, x2, ..."
        )
    if len(rows[start].cells) > 5 and is_counter(rows[start].cells[not rows[start].cells[0].isdecimal() :]):
        start += 1  # a header of column numbers
    header = rows[start - 1] if start and sum(map(bool, rows[start - 1].cells)) > 1 else None
    body, notes = _body(rows[start:], header, place)
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    names = _header_over(header, body) if header else []
    names = names if len(names) >= width else [""] * width
    return _noted(read_unnamed(Table(names, body, place, line_word), options), notes)


def to_text(landmarks: Landmarks) -> str:
    """Return a long table. Landmarks are numbered as well as labelled, so that their order is kept."""
    if len(set(landmarks.ids)) < len(landmarks.ids) or not all(map(str.strip, landmarks.ids)):
        raise InputError("A table needs a different id for every specimen.")
    _, count, dimension = landmarks.points.shape
    keys = {"landmark": numbered(count)}
    if landmarks.labels != keys["landmark"]:
        keys["label"] = landmarks.labels
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["id", *keys, *"xyz"[:dimension]])
    for name, points in zip(landmarks.ids, landmarks.points.tolist(), strict=True):
        for *key, point in zip(*keys.values(), points, strict=True):
            writer.writerow(map(as_cell, (name, *key, *point)))
    return text.getvalue()


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not any(row.cells[1:])


def _is_data(row: Row) -> bool:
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
    """Return the rows of data: not a repeated header, a row of units, or remarks and totals at the end."""
    rows = [row for row in rows if header is None or row.cells != header.cells]
    if rows and any(map(_UNIT.fullmatch, rows[0].cells[1:])) and not any(map(is_number, rows[0].cells)):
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
