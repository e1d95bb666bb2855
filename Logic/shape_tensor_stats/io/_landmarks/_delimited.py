"""From delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError
from ._numbers import is_number, parted

_SEPARATORS = "\t;|, "  # the earlier ones are less likely to occur inside a cell
_SAMPLE_ROWS = 80
_SAMPLE_CELLS = 40


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, path: Path, find_separator: Callable[[str], str] | None = None) -> list[Row]:
    """Return the rows that are not empty, with trimmed cells. The separator is found from the content."""
    declared = re.match(r'"?sep=(.)"?[,;]*$', text.partition("\n")[0], re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    if declared and declared[1] in _SEPARATORS:
        return _split_at(declared[1], text, path)
    with suppress(csv.Error):
        is_padded_or_quoted = re.fullmatch(r'.*;|"(?:[^"]|"")*"', text.lstrip().partition("\n")[0])
        if is_padded_or_quoted and _in_one_column(_rows(text, ";")):
            return spread(list(_rows(text, ";")), path, find_separator)
    return _split_at((find_separator or _find_separator)(text), text, path)


def spread(rows: list[Row], path: Path, find_separator: Callable[[str], str] | None = None) -> list[Row]:
    """Split rows that stand whole in the first column, where a spreadsheet of another locale puts a CSV."""
    if not _in_one_column(rows):
        return rows
    text = "\n".join(row.cells[0].replace("\n", " ") for row in rows)
    separator = (find_separator or _find_separator)(text)
    return [Row(rows[line - 1].line, cells) for line, cells in _split_at(separator, text, path)]


def separator_of_words(text: str) -> str:
    """Return the first separator that gives most rows one length, for a table that may hold no number."""
    scores = dict.fromkeys(_SEPARATORS, 0)
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            lengths = Counter(len(row.cells) for row in islice(_rows(text, separator), _SAMPLE_ROWS))
            scores[separator] = max((rows for length, rows in lengths.items() if length > 1), default=0)
    return next(separator for separator, score in scores.items() if score >= 0.6 * max(scores.values()))


def without_padding(text: str) -> str:
    """Undo a spreadsheet's work on a file that is no table: separators after lines, quotes around them."""
    first = text.lstrip().partition("\n")[0]
    if not (first.endswith((",", ";", "\t")) or re.fullmatch(r'"(LM3?=|\[|Version).*"', first)):
        return text
    lines = (line.rstrip(",;\t") for line in text.split("\n"))
    is_quoted = re.compile(r"""^"((?:LM3?=|\[|Version|[A-Z]+=|[-+0-9']).*)"$""")
    return "\n".join(is_quoted.sub(r"\1", line) for line in lines)


def _in_one_column(rows: Iterable[Row]) -> bool:
    return not any(any(row.cells[1:]) for row in rows)


def _split_at(separator: str, text: str, path: Path) -> list[Row]:
    rows: list[Row] = []
    try:
        rows.extend(_rows(text, separator))
    except csv.Error as error:
        line = rows[-1].line + 1 if rows else 1
        raise InputError(f"{path}, from line {line}: not a table ({error}). Check its quotes.") from None
    return rows


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = "\n".join(line.strip() for line in parted(text).replace("\t", " ").split("\n"))
        text = re.sub(r"(?im)^# +(?=(?:\S+ +){0,2}x\S* +y)", "", text)  # NumPy's header is a comment
    reader = csv.reader(StringIO(text + "\n"), delimiter=separator, skipinitialspace=True)
    previous = 0
    for cells in reader:
        if reader.line_num > previous + 1 and any(
            cell.count(separator) > 2 and "\n" in cell for cell in cells
        ):
            raise csv.Error("a quotation mark is not closed")  # and has swallowed the rows after it
        previous = reader.line_num
        if any(trimmed := [cell.strip() for cell in cells]):
            yield Row(reader.line_num, trimmed)


def _find_separator(text: str) -> str:
    """Return the first separator that leaves most of the digits in cells that are numbers."""
    sample = text.lstrip()[: 1 << 16]
    scores = dict.fromkeys(_SEPARATORS, 0)
    for separator in filter(sample.replace("\t", "\t ").__contains__, _SEPARATORS):
        with suppress(csv.Error):
            for _, cells in islice(_rows(sample, separator), _SAMPLE_ROWS):
                numbers = [cell for cell in cells[:_SAMPLE_CELLS] if _is_one_number(cell, separator)]
                scores[separator] += sum(map(len, numbers)) if len(cells) > 1 else 0
    best = max(scores.values())
    return next(separator for separator, score in scores.items() if score >= 0.6 * best) if best else ","


def _is_one_number(cell: str, separator: str) -> bool:
    """Take "1 201,5" for one, but not "100 200", which may as well be two."""
    has_mark = "," in cell or ("." in cell and separator != ",")
    return (has_mark or " " not in cell) and is_number(cell)
