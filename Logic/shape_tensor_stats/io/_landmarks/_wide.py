"""Wide tables: a row per specimen."""

from ..._errors import InputError
from ._grid import Table, is_counter
from ._header import SPECIMEN_NAMES, Coordinates, columns_named
from ._labels import numeric_order
from ._specimen import Options, Specimen


def read_wide(table: Table, coordinates: Coordinates, options: Options) -> list[Specimen]:
    order = numeric_order(coordinates.labels) if coordinates.labels else range(len(coordinates.columns))
    labels = [coordinates.labels[index] for index in order] if coordinates.labels else None
    columns = [column for index in order for column in coordinates.columns[index]]
    points = table.numbers(columns, options.decimal).reshape(len(table.rows), len(order), -1)
    id_column = _id_column(table, set(columns))
    notes = table.unused([*columns, id_column])
    if id_column is None:
        return [Specimen(specimen, None, labels, notes=notes) for specimen in points]
    ids = table.texts(id_column)
    if not all(ids):
        raise InputError(f"{table.at(table.rows[ids.index('')])} has no id. Fill in {table.name(id_column)}.")
    return [Specimen(specimen, name, labels, notes=notes) for specimen, name in zip(points, ids, strict=True)]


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
