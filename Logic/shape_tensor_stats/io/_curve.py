"""A curve in a text file: one row for each frame, with the value in the last column."""

from pathlib import Path

import numpy as np

from .._errors import InputError
from .._record import record_input
from .._types import FloatArray, PathLike
from ._landmarks._delimited import split_rows, spread
from ._landmarks._numbers import is_number, parse_numbers
from ._text import read_text

_MOST_BYTES = 1 << 22


def read_curve(source: PathLike, n_frames: int) -> FloatArray:
    """Return the ``n_frames`` values of a file with one column, or with times and then values."""
    path = Path(source)
    text = read_text(path, most_bytes=_MOST_BYTES)
    record_input(path)
    rows = spread(split_rows(text, path), path)
    filled = [(row.line, [cell for cell in row.cells if cell]) for row in rows]
    numeric = [(line, cells) for line, cells in filled if cells and is_number(cells[0])]
    if len(numeric) != n_frames:
        raise InputError(
            f"{path} has {len(numeric)} rows of numbers, but the sequence has {n_frames} frames."
        )
    for line, cells in numeric:
        if len(cells) > 2 or len(cells) != len(numeric[0][1]):
            raise InputError(
                f"{path}, line {line}: found {len(cells)} values. Every row must hold one value, or every "
                "row a time and a value."
            )
    values = parse_numbers(
        [cells[-1] for _, cells in numeric], lambda i: f"{path}, line {numeric[i][0]}", None
    )
    if np.isnan(values).any():
        raise InputError(f"{path}, line {numeric[np.isnan(values).argmax()][0]}: the value is missing.")
    return values
