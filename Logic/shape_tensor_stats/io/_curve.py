"""A curve in a text file: a row for each frame, with a column of values and perhaps some of times."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._record import record_input, warn
from .._types import FloatArray, PathLike
from ._landmarks._delimited import split_rows, spread
from ._landmarks._numbers import is_number, parse_numbers
from ._text import read_text

_MOST_BYTES = 1 << 22
_ABSCISSA = re.compile(r"(mid.?)?(t|times?|frames?|start|end|duration|energy|index)(?![a-z])", re.IGNORECASE)


def read_curve(source: PathLike, n_frames: int) -> FloatArray:
    """Return the ``n_frames`` values. Times are told by their heading, or else by rising steadily."""
    path = Path(source)
    text = read_text(path, most_bytes=_MOST_BYTES)
    record_input(path)
    rows = [row for row in spread(split_rows(text, path), path) if any(row.cells)]
    numeric = [row for row in rows if any(cell and is_number(cell) for cell in row.cells)]
    if len(numeric) != n_frames:
        raise InputError(
            f"{path} has {len(numeric)} rows of numbers, but the sequence has {n_frames} frames."
        )
    above = [row.cells for row in rows if row.line < numeric[0].line]
    headings = dict(enumerate(above[-1] if above else ()))

    def parsed(cells: Sequence[str]) -> FloatArray:
        values = parse_numbers(list(cells), lambda i: f"{path}, line {numeric[i].line}", None)
        if np.isnan(values).any():
            raise InputError(f"{path}, line {numeric[np.isnan(values).argmax()].line}: the value is missing.")
        return values

    columns = [
        parsed(cells)
        for n, cells in enumerate(zip_longest(*(row.cells for row in numeric), fillvalue=""))
        if any(cell and is_number(cell) for cell in cells) and not _ABSCISSA.match(headings.get(n, ""))
    ]
    if len(columns) == 2 and not any(map(_ABSCISSA.match, headings.values())):
        return _beside_times(columns, path)
    if len(columns) != 1:
        raise InputError(f"{path} has {len(columns)} columns of values. Give one, with or without the times.")
    return columns[0]


def _beside_times(columns: list[FloatArray], path: Path) -> FloatArray:
    rising = [bool((np.diff(column) > 0).all()) for column in columns]
    if not any(rising):
        raise InputError(f"{path} has two columns, and neither rises as times do. Give one column of values.")
    if all(rising):
        warn(f"Both columns of {path.name} rise. The first was taken as the times.")
    return columns[1 if rising[0] else 0]
