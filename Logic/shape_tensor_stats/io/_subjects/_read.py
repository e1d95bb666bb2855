"""From a CSV file or a workbook to a subject table."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._record import record_input, warn
from ..._types import PathLike
from .._landmarks._delimited import Row, separator_of_words, split_rows, spread
from .._landmarks._header import SPECIMEN_NAMES, columns_named
from .._landmarks._wording import listed
from .._landmarks._workbook import sheets
from .._limits import reading
from .._text import preview_text, read_text
from ._table import SubjectTable

_MOST_BYTES = 32 * 2**20
_MOST_TITLE_ROWS = 30


def read_subjects(
    path: PathLike, *, sheet: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> SubjectTable:
    """Read a table with a row per subject under a header, from delimited text or an .xlsx workbook.

    Parameters
    ----------
    sheet : the sheet of a workbook, if several hold a column of ids.
    decimal : "point" or "comma", where a value such as 1,234 can be read two ways.
    encoding : the code page of a file that is not Unicode.
    """
    path = Path(path)
    with reading(path, "table"), path.open("rb") as file:
        start = file.read(1 << 12)
    if start.startswith(b"PK\x03\x04"):
        columns = _from_workbook(path, sheet)
    elif preview_text(start) is None:
        raise InputError(
            f"{path} is not a table that can be read. Save it as CSV or .xlsx, with no password."
        )
    else:
        text = read_text(path, most_bytes=_MOST_BYTES, encoding=encoding)
        rows = split_rows(text, path, separator_of_words)
        if "," not in text:  # where a row's extra cell cannot come from a decimal comma
            rows = _with_row_names(rows)
        columns = _columns(spread(rows, path, separator_of_words), path)
    if not columns:
        raise InputError(f"{path} holds no table. It needs a header, a column of ids and a row per subject.")
    record_input(path)
    return SubjectTable(columns, path.name, decimal)


def subjects_from_cells(columns: Mapping[str, Sequence[Any]], source: str) -> SubjectTable:
    """Return the table that Slicer holds, which leaves a pasted header and a semicolon's cells unparsed."""
    table = SubjectTable(columns, source)
    rows = [list(row) for row in zip(*table.columns.values(), strict=True)]
    if not all(re.fullmatch(r"(Column|Field) ?[0-9]+", name) for name in table.columns):
        if ";" not in next(iter(table.columns)) and len(table.columns) > 1:
            return table
        rows = [
            [",".join(row).rstrip(",")] for row in (list(table.columns), *rows)
        ]  # split at decimal commas
    numbered = [Row(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]
    return SubjectTable(_columns(spread(numbered, Path(source), separator_of_words), Path(source)), source)


def _from_workbook(path: Path, sheet: str | None) -> dict[str, list[str]]:
    tables = {
        title: columns
        for title, rows in sheets(path, sheet).items()
        if (columns := _columns(spread(rows, path, separator_of_words), path))
    }
    with_ids = [title for title in tables if columns_named(list(tables[title]), SPECIMEN_NAMES)]
    titles = with_ids or list(tables)
    if len(titles) > 1:
        raise InputError(
            f"{path} has tables on the sheets {listed(map(repr, titles))}. Save that of the subjects as a "
            "file of its own or, in Python, name it with `sheet`."
        )
    if len(tables) > 1:
        warn(f"The subjects were read from the sheet {titles[0]!r} of {path.name}.")
    return tables[titles[0]] if titles else {}


def _with_row_names(rows: list[Row]) -> list[Row]:
    """Give a heading to the column of row names, which R's write.table leaves without."""
    if len(rows) > 1 and all(len(row.cells) == len(rows[0].cells) + 1 and row.cells[-1] for row in rows[1:]):
        return [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]
    return rows


def _columns(rows: list[Row], path: Path) -> dict[str, list[str]]:
    at = _header_index(rows)
    if at is None:
        return {}
    header = rows[at].cells
    body = [row for row in rows[at + 1 :] if row.cells != header and not _is_remark(row)]
    for row in body:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{path}, line {row.line} has {len(row.cells)} values under {len(header)} headings. A value "
                "that holds the separator, as a decimal comma may, needs quotes."
            )
    used = [n for n in range(len(header)) if any(row.cell(n) for row in body)]
    if short := [row.line for row in body if len(row.cells) <= used[-1]]:
        warn(f"In {path.name}, lines with too few values were taken to lack their last: {listed(short)}.")
    headings = [name.removeprefix("# ") for name in header]
    counts = Counter(headings)
    return {
        name if name and counts[name] == 1 else f"{name} (column {n + 1})".strip(): [r.cell(n) for r in body]
        for n, name in enumerate(headings)
        if body and (name or n in used)
    }


def _header_index(rows: list[Row]) -> int | None:
    """Return the first row that spans the table, unless it is a title above one with a heading of ids."""
    filled = Counter(n for row in rows for n, cell in enumerate(row.cells) if cell)
    if len(filled) < 2:
        return None
    used = sorted(n for n, count in filled.items() if 2 * count >= max(filled.values()))
    spanning = [
        at
        for at, row in enumerate(rows[:_MOST_TITLE_ROWS])
        if all(map(row.cell, used[1:])) or 2 * sum(bool(row.cell(n)) for n in used) > len(used)
    ]
    for at in spanning:
        names = [rows[at].cells[n].lower() for n in columns_named(rows[at].cells, SPECIMEN_NAMES)]
        if names and (at == spanning[0] or set(names) - {"patient", "case"}):  # which are also groups
            return at
    return spanning[0] if spanning else 0


def _is_remark(row: Row) -> bool:
    """Whether a row is a comment or a footnote. An id without values is kept, to be reported as such."""
    first = row.cells[0]
    return first.startswith("# ") or (not any(row.cells[1:]) and " " in first and len(row.cells) == 1)
