"""Long tables: a row per landmark, of one specimen or of many."""

from collections import Counter
from itertools import groupby, pairwise, permutations

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ...shapes import transposed_misfit
from .._limits import MOST_CELLS
from ._grid import Table, is_counter
from ._header import LANDMARK_NAMES, SPECIMEN_NAMES, Coordinates, columns_named
from ._labels import folded, numeric_order
from ._specimen import Options, Specimen
from ._wide import SURELY_TRANSPOSED
from ._wording import listed, quoted

_SLICER_FLAGS = ("defined|selected|visible|locked",)
_IMAGE_NAMES = ("label|slice|frame",)  # ImageJ's columns for the image on which a point lies
_MOST_KEY_COLUMNS = 12
_NAME_THE_KEYS = "Name the column that tells the specimens apart 'id', and that of the landmarks 'landmark'."


def read_long(table: Table, coordinates: Coordinates, options: Options) -> list[Specimen]:
    (columns,) = coordinates.columns
    points = table.numbers(columns, options.decimal)
    for column in columns_named(table.names, ("defined",)):
        points[[text.lower() in ("0", "false") for text in table.texts(column)]] = np.nan
    known = [*columns, *columns_named(table.names, _SLICER_FLAGS)]
    specimen, landmark, guess = _key_columns(table, known)
    label = _label_column(table, specimen, landmark)
    notes = guess + table.unused([*known, specimen, landmark, label])
    labels = None if label is None else table.texts(label)
    ids = _ids(table, specimen, landmark)
    if ids is None:
        if landmark is None or labels is None:
            notes += _interruptions(table)
        elif landmark not in _labels(table):
            order = numeric_order(table.texts(landmark))
            points, labels = points[order], [labels[row] for row in order]
        return [Specimen(points, None, labels, coordinates.lps, notes=notes)]

    if landmark is None or labels is None:
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(ids):
            rows.setdefault(name, []).append(row)
        notes += _parts(table, known, rows[ids[0]])
        return [Specimen(points[own], name, None, coordinates.lps, notes=notes) for name, own in rows.items()]
    by_id, labels, gaps = _pivot(table, points, ids, table.texts(landmark), labels)
    if guess and not options.layout and transposed_misfit(np.stack([*by_id.values()])) < SURELY_TRANSPOSED:
        raise InputError(f"{table.place}: the specimens cannot be told from the landmarks. {_NAME_THE_KEYS}")
    return [Specimen(own, name, labels, coordinates.lps, notes=notes + gaps) for name, own in by_id.items()]


def _ids(table: Table, specimen: int | None, landmark: int | None) -> list[str] | None:
    """Return the specimen of each row, or None if the table holds one without a name."""
    if specimen is None:
        period = None if landmark is None else _period(table.texts(landmark))
        return [str(row // period + 1) for row in range(len(table.rows))] if period else None
    ids = table.texts(specimen)
    for row in range(1, len(ids)):
        ids[row] = ids[row] or ids[row - 1]  # merged cells
    if not ids[0]:
        raise InputError(f"{table.at(table.rows[0])} has no id. Fill in {table.name(specimen)}.")
    return ids


def _period(texts: list[str]) -> int | None:
    """Return k if ``texts`` are the same k landmarks over and over."""
    count = len(set(texts))
    return count if 2 < count < len(texts) and texts == texts[:count] * (len(texts) // count) else None


def _label_column(table: Table, specimen: int | None, landmark: int | None) -> int | None:
    """Prefer a column named label, unless it gives several landmarks one name, as ImageJ's does."""
    several = len(table.rows if landmark is None else set(table.texts(landmark))) > 1
    named = (c for c in columns_named(table.names, ("label",)) if c != specimen)
    return next((c for c in named if len(set(table.texts(c))) > 1 or not several), landmark)


def _in_blocks(texts: list[str]) -> bool:
    runs = [len(list(run)) for _, run in groupby(texts)]
    return 1 < len(runs) == len(set(texts)) and min(runs) > 2


def _interruptions(table: Table) -> tuple[str, ...]:
    """Without labels, an empty row may be a missing point or the start of another specimen."""
    steps = [later.line - row.line for row, later in pairwise(table.rows)]
    if len(set(steps)) < 2:
        return ()
    return (
        "Rows without a point interrupt the table, and were skipped. Write NA for a missing point, and tell "
        "several specimens apart by a column 'id'",
    )


def _parts(table: Table, known: list[int], rows: list[int]) -> tuple[str, ...]:
    """Return a note on a column that parts the ``rows`` of a specimen, as occasions would."""
    for column in sorted(set(range(len(table.names))) - set(known)):
        if _in_blocks([table.rows[row].cell(column) for row in rows]):
            return (f"All rows of an id were read as one specimen, though {table.name(column)} changes",)
    return ()


def _labels(table: Table) -> list[int]:
    return columns_named(table.names, ("label", "name"))


def _key_columns(table: Table, known: list[int]) -> tuple[int | None, int | None, tuple[str, ...]]:
    """Return the columns of the specimen and of the landmark: by their names, else by how they repeat."""
    others = [c for c in range(len(table.names)) if c not in known and any(table.texts(c))]
    count = {column: len(set(table.texts(column))) for column in others}
    repeating = [column for column in others if count[column] < len(table.rows)]
    images = [c for c in columns_named(table.names, _IMAGE_NAMES) if c in repeating]
    images = [column for column in images if count[column] == 1 or _in_blocks(table.texts(column))]
    landmarks = [c for c in columns_named(table.names, LANDMARK_NAMES) if c in others and c not in images]
    landmark = next(iter(landmarks), None)
    named = [c for c in columns_named(table.names, SPECIMEN_NAMES) if c in others]
    specimen = next((column for column in named if column in repeating), None)
    if named and landmark is not None and count[landmark] == 1:  # one landmark in all
        specimen = named[0]
    if specimen is not None and landmark is not None:
        return specimen, landmark, ()
    if specimen is None and landmark is not None and landmark not in repeating:
        return None, landmark, ()

    for one, other in permutations([c for c in repeating if count[c] > 1][:_MOST_KEY_COLUMNS], 2):
        if specimen in (None, one) and landmark in (None, other):
            crossed = len(set(zip(table.texts(one), table.texts(other), strict=True))) == len(table.rows)
            if crossed and count[one] * count[other] <= 1.25 * len(table.rows):
                note = f"{table.name(one)} was taken as the specimen and {table.name(other)} as the landmark"
                return one, other, (note,)
    if specimen is not None:
        return specimen, None, ()
    for column in (column for column in images if count[column] > 1 and landmark is None):
        return column, None, (f"{table.name(column)} was taken as the specimen",)
    blocks = [column for column in repeating if _in_blocks(table.texts(column))]
    if landmark is not None and not blocks and _period(table.texts(landmark)):
        return None, landmark, (f"A new specimen was begun wherever {table.name(landmark)} starts again",)
    distinct = [column for column in others if column not in repeating and not table.is_numeric(column)]
    again = [column for column in landmarks[:1] if 2 * count[column] <= len(table.rows)]
    for column in again + ([] if distinct else blocks):
        raise InputError(
            f"{table.place} seems to hold several specimens, since {table.name(column)} repeats. "
            f"{_NAME_THE_KEYS}"
        )
    counters = [column for column in others if is_counter(table.texts(column))]
    return None, landmark if landmark is not None else next(iter(distinct + named + counters), None), ()


def _pivot(
    table: Table, points: FloatArray, ids: list[str], keys: list[str], labels: list[str]
) -> tuple[dict[str, FloatArray], list[str], tuple[str, ...]]:
    """Return each specimen's points in one order of the landmarks, their labels, and a note of any gaps."""
    loose = [_landmark_key(key) for key in keys]
    if len(set(zip(ids, loose, strict=True))) == len(ids):  # else Me and me may be two landmarks
        keys = loose
    first: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(zip(ids, keys, strict=True)):
        if not pair[1]:
            raise InputError(f"{table.at(table.rows[row])} does not say which landmark it is. Fill that in.")
        if first.setdefault(pair, row) != row:
            raise InputError(
                f"{table.at(table.rows[row])} repeats landmark {quoted(pair[1])} of {quoted(pair[0])} from "
                f"{table.line_word} {table.rows[first[pair]].line}. Remove one, or give each occasion its "
                "own file or its own ids."
            )
    label_of = dict(zip(reversed(keys), reversed(labels), strict=True))
    found = list(dict.fromkeys(keys))
    place = {found[index]: position for position, index in enumerate(numeric_order(found))}
    counts = Counter(ids)
    if len(counts) * len(place) > min(2 * len(ids), MOST_CELLS):
        raise InputError(
            f"{table.place}: its {len(counts)} specimens share few of their {len(place)} landmark names "
            f"({listed(found)}). Give each landmark the same name in every specimen."
        )
    by_id = {name: np.full((len(place), points.shape[1]), np.nan) for name in counts}
    for name, key, point in zip(ids, keys, points, strict=True):
        by_id[name][place[key]] = point
    short = [f"{name} has {count}" for name, count in counts.items() if count < len(place)]
    note = f"Of {len(place)} landmarks, {listed(short)}; those without a row count as missing"
    return by_id, [label_of[key] for key in place], (note,) if short else ()


def _landmark_key(text: str) -> str:
    """Let "01", "1" and "1.0" be one landmark, and "Nasion" and "nasion" too."""
    whole, _, fraction = folded(text).partition(".")
    return (
        (whole.lstrip("0") or "0")
        if whole.isdecimal() and not fraction.strip("0")
        else folded(text).rstrip(".")
    )
