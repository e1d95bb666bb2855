"""A curve in a text file: a row for each frame, with a column of values and perhaps some of times."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._record import record_input, warn
from .._types import FloatArray, PathLike
from ._landmarks._delimited import Row, split_rows, spread
from ._landmarks._numbers import is_number, parse_numbers
from ._landmarks._wording import listed
from ._text import read_text

_MOST_BYTES = 1 << 22
_LENGTH = "dur|durations?|length|width"
# A heading names the times only if it has no other words: T1, "time activity" and "counts/s" are values.
_ABSCISSA = re.compile(
    rf"(t|x|(mid|frame|times?|start|end|stop|cent(re|er)|point|elapsed|sample|acq(uisition)?|scan|reference|in"
    rf"|index|no|nr|number|zeit|temps|tiempo|tempo|tijd|energy|window|kev|ms|s|secs?|seconds?|mins?|minutes?|h"
    rf"|hours?|{_LENGTH})+)"
)


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    headings: list[str]
    values: FloatArray

    @property
    def rises(self) -> bool:
        return bool((np.diff(self.values) > 0).all())

    @property
    def is_schedule(self) -> bool:
        """Whether it rises by steps of which most repeat the one before, as no measurement does."""
        steps = np.diff(self.values)
        return self.rises and 2 * np.isclose(steps[1:], steps[:-1], rtol=1e-3).sum() > len(steps[1:])

    @property
    def is_named_as_times(self) -> bool:
        steps = np.diff(self.values)
        runs_one_way = (steps >= 0).all() or (steps <= 0).all()
        for heading in self.headings:
            words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*[)\]]", "", heading).lower() or heading.lower())
            if len(heading) < 60 and words and all(map(_ABSCISSA.fullmatch, words)):
                return bool(runs_one_way or re.search(_LENGTH, heading.lower()))
        return False


def read_curve(source: PathLike, n_frames: int) -> FloatArray:
    """Return the ``n_frames`` values. Times are told by their heading, or else by rising steadily."""
    path = Path(source)
    rows = _rows(read_text(path, most_bytes=_MOST_BYTES), path)
    record_input(path)
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if len(numeric) != n_frames:
        raise InputError(
            f"{path} has {len(numeric)} rows of numbers, but the sequence has {n_frames} frames."
        )
    by_column = list(zip_longest(*(row.cells for row in numeric), fillvalue=""))
    header = [row.cells for row in rows if row.line < numeric[0].line][-2:]  # names, and perhaps units
    header = [cells for cells in header if len(cells) == len(by_column)]
    columns = []
    for n, cells in enumerate(by_column):
        if any(map(is_number, cells)):
            headings = [names[n] for names in header if names[n]]
            column = _Column([*headings, f"column {n + 1}"][0], headings, _parsed(cells, numeric, path))
            columns.append(column)
    left = [column for column in columns if not column.is_named_as_times]
    has_times = len(left) < len(columns)  # then only a column without a name, of row numbers, is no curve
    measured = [column for column in left if not column.is_schedule or (has_times and column.headings)]
    left = measured if len(measured) == 1 else left
    if len(left) == len(columns) == 2:
        left = [_beside_times(columns, path)]
    if len(left) != 1:
        named = f" ({listed(column.name for column in left)})" if left else ""
        raise InputError(
            f"{path} has {len(left)} columns of values{named}. Give one, with or without the times."
        )
    if len(columns) > 1 and left[0].is_schedule:
        warn(f"The curve of {path.name} is its {left[0].name}, though that rises as evenly as times do.")
    return left[0].values


def _rows(text: str, path: Path) -> list[Row]:
    """Split the lines, unless they are one column of numbers with decimal commas."""
    rows = spread(split_rows(text, path), path)
    lines = [Row(n, [line.strip()]) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    numbers = [row for row in lines if is_number(row.cells[0])]
    header = [row for row in rows if numbers and row.line < numbers[0].line]
    body = rows[len(header) :]
    if len(numbers) < len(body) or not any("," in row.cells[0] for row in numbers):
        return rows
    if header:
        return rows if re.search("[,;\t]", lines[len(header) - 1].cells[0]) else lines
    if len({len(row.cells) for row in body}) > 1 or re.search(r",0[0-9]|[0-9][^0-9,\n][0-9]{3},", text):
        return lines
    warn(
        f"The commas of {path.name} were read as parting two columns. If they are decimal marks, put a "
        "heading over the one column."
    )
    return rows


def _parsed(cells: tuple[str, ...], rows: list[Row], path: Path) -> FloatArray:
    values = parse_numbers(cells, lambda i: f"{path}, line {rows[i].line}", None)
    if np.isnan(values).any():
        raise InputError(f"{path}, line {rows[np.isnan(values).argmax()].line}: the value is missing.")
    return values


def _beside_times(columns: list[_Column], path: Path) -> _Column:
    if not any(column.rises for column in columns):
        raise InputError(f"{path} has two columns, and neither rises as times do. Give one column of values.")
    times, values = columns if columns[0].rises else columns[::-1]
    why = f"Both columns of {path.name} rise" if values.rises else f"One column of {path.name} rises"
    warn(f"{why}, and no heading says 'time'. The curve was taken from {values.name}, not {times.name}.")
    return values
