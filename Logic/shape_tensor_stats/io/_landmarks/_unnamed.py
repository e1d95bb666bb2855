"""Tables whose header, if there is one, does not name x and y. What is assumed about them is said."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ._grid import Table, is_counter
from ._header import SPECIMEN_NAMES, Coordinates, columns_named
from ._long import read_long
from ._numbers import is_missing, is_number
from ._specimen import NoLandmarksError, Options, Specimen, settle_dimension
from ._wide import read_wide
from ._wording import listed, option

_FEWEST_WIDE = 6  # three landmarks in 2D


def read_unnamed(table: Table, options: Options) -> list[Specimen]:
    _refuse_axes_in_rows(table)
    columns = _series_columns(table) or _number_columns(table)
    if len(columns) >= _FEWEST_WIDE:
        specimens, note = _read_as_wide(table, columns, options)
    elif len(columns) >= 2 and (not any(table.names) or len({_series(table, c) for c in columns}) == 1):
        specimens, note = _read_as_long(table, columns, options)
    else:
        raise NoLandmarksError(
            f"{table.place} has no columns that can be recognised as coordinates"
            f"{f' among {listed(filter(None, table.names))}' if any(table.names) else ''}. "
            "Name them x, y, z with a row per landmark, or x1, y1, x2, ... with a row per specimen."
        )
    return [replace(specimen, notes=(*specimen.notes, note)) for specimen in specimens]


def _refuse_axes_in_rows(table: Table) -> None:
    for column in range(min(len(table.names), _FEWEST_WIDE)):
        if {text.lower() for text in table.texts(column)} in ({"x", "y"}, {"x", "y", "z"}):
            raise InputError(
                f"{table.place} has x and y in rows of their own ({table.name(column)}). Put them side by "
                "side, in the columns id, landmark, x, y."
            )


def _series_columns(table: Table) -> list[int]:
    """Return the columns named in a series, such as Coord1, Coord2, in the order of their numbers."""
    members: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        if number := re.fullmatch(r"[^0-9]*([0-9]{1,9})[^0-9]*", name):
            members[_series(table, column)][column] = int(number[1])
    long = [numbers for numbers in members.values() if len(numbers) >= _FEWEST_WIDE]
    if len(long) > 1:
        raise InputError(
            f"{table.place} has several series of columns ({listed(table.names[min(own)] for own in long)}). "
            "Keep only that of the coordinates."
        )
    for numbers in long:
        if not is_counter([str(number) for number in sorted(numbers.values())]):
            raise InputError(
                f"{table.place}: the numbers of the columns from {table.names[min(numbers)]} on skip or "
                "repeat, so x cannot be told from y. Name the columns x1, y1, x2, ..."
            )
        return sorted(numbers, key=numbers.__getitem__)
    return []


def _number_columns(table: Table) -> list[int]:
    """Return the longest run of numeric columns, or the greater part of it that is named alike."""

    def fits(column: int) -> bool:
        if column == 0 and _mixes_ids(table.texts(0)):
            return False
        return table.is_numeric(column) or all(is_missing(row.cell(column)) for row in table.rows)

    runs = [list(run) for numeric, run in groupby(range(len(table.names)), fits) if numeric]
    *shorter, longest = sorted(([c for c in run if not table.is_blank(c)] for run in [[], *runs]), key=len)
    for column in (column for run in shorter for column in run if not any(table.names)):
        if not all(text.isdecimal() or is_missing(text) for text in table.texts(column)):
            raise NoLandmarksError(
                f"{table.place} has text between its columns of numbers, and no header to tell which are "
                "coordinates. Add one, such as id, x1, y1, x2, ..."
            )
    ids = columns_named(table.names, SPECIMEN_NAMES)
    columns = [column for column in longest if column not in ids]
    for series, count in Counter(_series(table, column) for column in columns).most_common(1):
        if 2 * count > len(columns):
            return [column for column in columns if _series(table, column) == series]
    return columns


def _mixes_ids(texts: list[str]) -> bool:
    """Whether whole numbers stand among words, as in 11, 12, 12b."""
    words = [text for text in texts if not text.isdecimal()]
    return bool(words) and not any(is_number(word) or is_missing(word) for word in words)


def _series(table: Table, column: int) -> str:
    return re.sub(r"[0-9]+", "#", table.names[column].lower())


def _read_as_long(table: Table, columns: list[int], options: Options) -> tuple[list[Specimen], str]:
    """Read [id,] [landmark,] x, y [, z]."""
    dimension = options.dimension
    if dimension is None or len(columns) < dimension or (len(columns) == 3 and dimension == 2):
        keys = 0
        while len(columns) - keys > 2 and _is_key(table.texts(columns[keys])):
            keys += 1
        dimension = len(columns) - keys
    if dimension > 3 or not all(all(map(str.isdecimal, table.texts(c))) for c in columns[:-dimension]):
        raise NoLandmarksError(
            f"{table.place} has {len(columns)} columns of numbers and no header to tell which are "
            "coordinates. Add one, such as id, landmark, x, y, z."
        )
    axes = columns[-dimension:]
    names = [""] * len(table.names)
    leading = [column for column in range(axes[0]) if any(table.texts(column))]
    if len(leading) == 1 and 2 * len(set(table.texts(leading[0]))) < len(table.rows):
        names[leading[0]] = "id" if table.texts(leading[0])[0] == table.texts(leading[0])[1] else "landmark"
    specimens = read_long(replace(table, names=names), Coordinates([axes]), options)
    return specimens, (
        f"No header names the coordinates, so columns {listed(column + 1 for column in axes)} were read as "
        f"{listed('xyz'[:dimension])}"
    )


def _is_key(texts: list[str]) -> bool:
    """Whether whole numbers run as those of specimens or landmarks do: 1 2 3 1 2 3, or 7 7 7 9 9 9."""
    runs = [len(list(run)) for _, run in groupby(texts)]
    distinct = list(dict.fromkeys(texts))
    cycles = len(distinct) > 2 and is_counter(distinct) and len(texts) % len(distinct) == 0
    return all(map(str.isdecimal, texts)) and (cycles or (len(runs) == len(distinct) > 1 and min(runs) > 2))


def _read_as_wide(table: Table, columns: list[int], options: Options) -> tuple[list[Specimen], str]:
    if (
        columns[0] == 0
        and not re.search("[0-9]", table.names[0])
        and _starts_with_ids(table, columns, options.dimension)
    ):
        columns = columns[1:]
    dimension = settle_dimension(len(columns), options.dimension, table.place)
    in_blocks = options.layout == "xxyy"
    groups = np.reshape(columns, (dimension, -1)).T if in_blocks else np.reshape(columns, (-1, dimension))
    specimens = read_wide(table, Coordinates(groups.tolist()), options)
    if options.layout is None and _moves_in_blocks(np.stack([specimen.points for specimen in specimens])):
        raise InputError(
            f"{table.place} has no header that names x and y, and its values look like all x followed by all "
            f"y. If so, set {option('layout')} to xxyy; for x1, y1, x2, ..., to xyxy."
        )
    order = "all x, then all y" if in_blocks else f"x1, y1, {'z1' if dimension == 3 else 'x2'}"
    return specimens, (
        f"No header names the coordinates, so {len(columns)} columns were read as {order}, ... of "
        f"{len(columns) // dimension} points in {dimension}D"
    )


def _starts_with_ids(table: Table, columns: list[int], dimension: int | None) -> bool:
    """Whether a first column of numbers holds ids, which are whole and differ, and not x1."""
    texts = table.texts(0)
    if not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    rising = len(texts) > 5 and all(int(a) <= int(b) for a, b in pairwise(texts)) and texts[0] != texts[-1]
    padded = any(len(text) > 1 and text.startswith("0") for text in texts)
    if padded or rising or (len(texts) > 1 and is_counter(texts)):
        return True
    dimensions = (dimension,) if dimension else (2, 3)
    with_ids, without = (any((len(columns) - skip) % d == 0 for d in dimensions) for skip in (1, 0))
    if with_ids and without:
        raise InputError(
            f"{table.place} has no header, and its first column may hold ids or coordinates. "
            f"Set {option('dimension')} to 2 or 3, which settles that."
        )
    return with_ids


def _moves_in_blocks(points: FloatArray) -> bool:
    """Whether shifts of whole specimens explain far more when the columns are taken as all x, then all y."""
    points = points[np.isfinite(points).all(axis=(1, 2))]
    if len(points) < 5:
        return False
    change = points - points.mean(axis=0)
    blocks = change.reshape(len(points), points.shape[2], -1)
    as_read, in_blocks = np.mean(change.mean(axis=1) ** 2), np.mean(blocks.mean(axis=2) ** 2)
    return bool(in_blocks - as_read > max(0.15, 1.5 / points.shape[1]) * np.mean(change**2))
