"""CSV tables that Slicer and spreadsheets open."""

import csv
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._types import PathLike
from ._output import output_file

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: PathLike, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write named columns as UTF-8 CSV, numbers in full precision and missing values as empty cells."""
    with output_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_cell, columns))
        writer.writerows(map(as_cell, row) for row in zip(*columns.values(), strict=True))


def apart_from(taken: Iterable[str], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return a subject's columns, with ``subject_`` before each heading that one of ours has ``taken``."""
    ours = {name.casefold() for name in taken}
    return {"subject_" * (name.casefold() in ours) + name: values for name, values in columns.items()}


def as_cell(value: Any) -> str:
    """Return a value's text; an apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return f"'{value}" if value.lstrip("' ").startswith(FORMULA_STARTS) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(value)
