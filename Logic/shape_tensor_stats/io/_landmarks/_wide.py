"""Wide tables: a row per specimen or, transposed, a row per landmark with the specimens side by side."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ...shapes import transposed_misfit
from ._grid import Table, is_counter
from ._header import LANDMARK_NAMES, SPECIMEN_NAMES, Coordinates, columns_named
from ._labels import numeric_order
from ._specimen import Options, Specimen
from ._wording import listed, option, quoted

# Of `transposed_misfit`. Higher limits catch more turned tables, and doubt more sound ones.
SURELY_TRANSPOSED, _PERHAPS_TRANSPOSED = 0.8, 1.5


def read_wide(table: Table, coordinates: Coordinates, options: Options) -> list[Specimen]:
    order = numeric_order(coordinates.labels) if coordinates.labels else range(len(coordinates.columns))
    labels = [coordinates.labels[index] for index in order] if coordinates.labels else None
    columns = [column for index in order for column in coordinates.columns[index]]
    landmark_column = _landmark_column(table, set(columns), len(order))
    transposed = options.layout == "transposed" or (options.layout is None and landmark_column is not None)
    table, notes = (table, ()) if transposed else _without_blank_rows(table, columns)
    points = table.numbers(columns, options.decimal).reshape(len(table.rows), len(order), -1)
    id_column = _id_column(table, set(columns))
    if transposed:
        key = id_column if landmark_column is None else landmark_column
        notes += (
            *table.unused([*columns, key]),
            "Each row was read as a landmark, the specimens side by side",
        )
        return _side_by_side(points, labels, None if key is None else table.texts(key), notes)
    named = id_column in columns_named(table.names, SPECIMEN_NAMES) or (
        labels and "".join(labels).isdecimal()
    )
    if options.layout is None and not named:
        misfit = transposed_misfit(points)
        advice = f"If so, set {option('layout')} to transposed; if each row is a specimen, to xyxy"
        if misfit < SURELY_TRANSPOSED:
            raise InputError(
                f"{table.place}: the columns share a shape better than the rows do, as if each row were a "
                f"landmark. {advice}."
            )
        if misfit < _PERHAPS_TRANSPOSED:
            notes += (f"Each row was read as a specimen, but may as well be a landmark. {advice}",)
    notes += table.unused([*columns, id_column])
    if id_column is None:
        return [Specimen(specimen, None, labels, notes=notes) for specimen in points]
    ids = table.texts(id_column)
    if not all(ids):
        raise InputError(f"{table.at(table.rows[ids.index('')])} has no id. Fill in {table.name(id_column)}.")
    return [Specimen(specimen, name, labels, notes=notes) for specimen, name in zip(points, ids, strict=True)]


def _without_blank_rows(table: Table, columns: list[int]) -> tuple[Table, tuple[str, ...]]:
    """Leave out sub-headings, the row in which pandas names its index, and specimens not yet measured."""
    filled = [any(map(row.cell, columns)) for row in table.rows]
    if all(filled) or not any(filled):
        return table, ()
    left = (next(filter(None, row.cells)) for row, own in zip(table.rows, filled, strict=True) if not own)
    note = f"Rows without coordinates were left out ({listed(map(quoted, left))})"
    return replace(table, rows=list(compress(table.rows, filled))), (note,)


def _landmark_column(table: Table, coordinates: set[int], groups: int) -> int | None:
    """Return the column that shows the rows to be landmarks, if there is one."""
    specimens = [set(table.texts(column)) for column in columns_named(table.names, SPECIMEN_NAMES[:3])]
    if any(len(ids) == len(table.rows) for ids in specimens):
        return None
    for column in (c for c in columns_named(table.names, LANDMARK_NAMES[:1]) if c not in coordinates):
        count = len(set(table.texts(column)))
        if count == len(table.rows):
            return column if table.names[column].lower().startswith(("landmark", "lm")) else None
        if count > groups:
            raise InputError(
                f"{table.place} has a row per {table.name(column)}, but {groups} sets of coordinates in "
                "each. Keep one set, named x, y, z, and give each occasion its own file."
            )
    return None


def _side_by_side(
    points: FloatArray, ids: list[str] | None, labels: list[str] | None, notes: tuple[str, ...]
) -> list[Specimen]:
    return [
        Specimen(own, ids[index] if ids else None, labels, notes=notes)
        for index, own in enumerate(np.swapaxes(points, 0, 1))
    ]


def _id_column(table: Table, coordinates: set[int]) -> int | None:
    """Prefer a column named like an id, then one whose values all differ, text before numbers."""
    others = [c for c in range(len(table.names)) if c not in coordinates and any(table.texts(c))]
    distinct = [c for c in others if len(set(table.texts(c))) == len(table.rows)]
    named = [c for c in columns_named(table.names, SPECIMEN_NAMES) if c in others]
    leading = [c for c in others if c < min(coordinates)]
    candidates = (
        *(c for c in named if c in distinct),
        *named,
        *(c for c in leading if c in distinct and not is_counter(table.texts(c)) and _may_name(table, c)),
        *(c for c in distinct if not table.is_numeric(c)),
        *(c for c in leading if _may_name(table, c)),
    )
    return candidates[0] if candidates else None


def _may_name(table: Table, column: int) -> bool:
    """Whether a column can hold ids, as a measurement with decimals cannot unless it comes first."""
    return column == 0 or not table.is_numeric(column) or all(map(str.isdecimal, table.texts(column)))
