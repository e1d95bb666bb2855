"""The TPS format of Rohlf's tpsDig and its relatives."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from ..._errors import InputError
from ._curves import curves_after
from ._delimited import Row
from ._grid import is_counter
from ._numbers import is_missing, is_number, parse_count, parse_numbers, split_numbers
from ._population import Curves, Landmarks
from ._specimen import Options, Specimen
from ._wording import counted, listed, option, quoted

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z0-9]*)\s*=(.*)")
_JOINED = re.compile(r"((?:ID|IMAGE|SCALE)=.*)(LM3?=[0-9]+)")  # files joined without a last line end
_FIELDS = ("ID", "IMAGE", "SCALE")


@dataclass
class _Block:
    """The rows after LM= or POINTS=. A blank line is a row without cells."""

    line: int
    count: int
    rows: list[Row] = field(default_factory=list)


@dataclass
class _Record:
    is_3d: bool
    blocks: list[_Block]
    fields: dict[str, str] = field(default_factory=dict)
    curves_promised: int = 0


def recognises(head: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*LM3?[ \t]*=", head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    records = _records(text, path)
    parts = [_landmarks_and_curves(record, path) for record in records]
    with_curves = options.curves or not any(fixed for fixed, _ in parts)
    chosen = [fixed + curves if with_curves else fixed for fixed, curves in parts]
    rows = [row for own in chosen for row in own]
    dimension = _dimension(rows, records, path)
    cells = [cell for row in rows for cell in row.cells or ["NA"] * dimension]
    values = parse_numbers(cells, lambda i: f"{path}, line {rows[i // dimension].line}", options.decimal)
    points = np.split(values.reshape(-1, dimension), np.cumsum([len(own) for own in chosen])[:-1])

    ids, notes = _ids(records)
    scales = [None if options.ignore_scale else _scale(record, path) for record in records]
    if not with_curves and any(curves for _, curves in parts):
        notes.append(f"The points of curves were left out; {option('curves')} adds them")
    if any(scales) and not all(scales):
        unscaled = [ids[i] or f"record {i + 1}" for i, scale in enumerate(scales) if not scale]
        notes.append(
            f"Units are mixed: {len(unscaled)} of {len(records)} specimens have no SCALE and stay in pixels "
            f"({listed(unscaled, 3)}). Add it, or read all in pixels with {option('ignore_scale')}"
        )
    return [
        Specimen(own, name, scale=scale, notes=(*notes,), curves=_curves(record) if with_curves else ())
        for own, name, scale, record in zip(points, ids, scales, records, strict=True)
    ]


def to_text(landmarks: Landmarks) -> str:
    _, count, dimension = landmarks.points.shape
    lines = []
    for name, points in zip(landmarks.ids, landmarks.points.tolist(), strict=True):
        lines.append(f"{'LM3' if dimension == 3 else 'LM'}={count}")
        lines.extend(" ".join(map(repr, point)).replace("nan", "NA") for point in points)
        lines.append(f"ID={' '.join(name.splitlines())}")
    return "\n".join(lines) + "\n"


def _records(text: str, path: Path) -> list[_Record]:
    """Parse the records. A field that precedes the first LM= line precedes its record throughout the file."""
    records: list[_Record] = []
    coming = _Record(False, [])
    leading: set[str] = set()
    block: _Block | None = None
    key = ""
    for number, line in _lines(text):
        if match := _KEYWORD.fullmatch(line):
            key, value, place = match[1].upper(), match[2].strip(), f"{path}, line {number}"
            if key in ("LM", "LM3"):
                records.append(_Record(key == "LM3", [], coming.fields))
                coming = _Record(False, [])
            elif key in _FIELDS and not records:
                leading.add(key)
            elif not records:
                continue
            owner = coming if key in leading else records[-1]
            awaited = block if block and block.count and not block.rows else None
            block = _take_keyword(owner, key, value, number, place) or awaited
        elif line.lstrip().startswith("#") or not (records or _is_point(line)):
            continue
        elif block is not None:
            block.rows.append(Row(number, split_numbers(line)))
        elif line.strip() and key not in ("COMMENT", "VARIABLES"):
            raise InputError(
                f"{path}, line {number}: {quoted(line)} follows no LM= or POINTS= line. Add that."
            )
    if not records:
        raise InputError(f"{path} has no LM= line, with which every specimen of a TPS file begins.")
    if coming.fields:
        raise InputError(
            f"{path} has {listed(sorted(leading))} lines that belong to no specimen. Correct it."
        )
    return records


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.removesuffix("\n").split("\n"), start=1):
        joined = _JOINED.fullmatch(line)
        yield from ((number, part) for part in (joined.groups() if joined else (line,)))


def _is_point(line: str) -> bool:
    cells = split_numbers(line)
    return len(cells) > 1 and all(map(is_number, cells))


def _take_keyword(record: _Record, key: str, value: str, line: int, place: str) -> _Block | None:
    """Note a keyword in ``record``, and return the block of rows that it opens, if any."""
    first, _, rest = " ".join(value.split()).partition(" ")
    if key in ("LM", "LM3", "POINTS"):
        record.blocks.append(_Block(line, parse_count(first, place)))
        if rest and key != "POINTS":
            record.fields["NAME"] = rest
        return record.blocks[-1]
    if key in ("CURVES", "OUTLINES"):
        record.curves_promised += parse_count(first, place)
    elif key in _FIELDS and record.fields.setdefault(key, value) != value:
        raise InputError(
            f"{place}: a second {key}= for one specimen. Remove it, or add the missing LM= line."
        )
    return None


def _landmarks_and_curves(record: _Record, path: Path) -> tuple[list[Row], list[Row]]:
    if record.curves_promised > len(record.blocks) - 1:
        raise InputError(
            f"{path}: the specimen from line {record.blocks[0].line} promises "
            f"{counted(record.curves_promised, 'curve')} but holds {len(record.blocks) - 1}. Correct it."
        )
    fixed, *curves = (_rows(block, path) for block in record.blocks)
    return fixed, [row for curve in curves for row in curve]


def _curves(record: _Record) -> Curves:
    """The format does not say which curves are closed."""
    return curves_after(record.blocks[0].count, [(block.count, False) for block in record.blocks[1:]])


def _rows(block: _Block, path: Path) -> list[Row]:
    """Return a block's rows. Blank lines are missing points only where the count needs them."""
    filled = [row for row in block.rows if row.cells]
    if len(filled) == block.count:
        return filled
    if len(filled) < block.count == len(block.rows):
        return block.rows
    raise InputError(
        f"{path}, line {block.line} promises {counted(block.count, 'point')}, but {len(filled)} follow. "
        + (
            "Correct the count, or put CURVES= and POINTS= lines before the points of curves."
            if len(filled) > block.count
            else "The file is cut short, or a row is lost; write -1 -1 for a missing point."
        )
    )


def _dimension(rows: list[Row], records: list[_Record], path: Path) -> int:
    filled = [row for row in rows if row.cells]
    if not filled:
        raise InputError(f"{path} holds no points.")
    dimension = 3 if len(filled[0].cells) == 3 or any(record.is_3d for record in records) else 2
    for row in filled:
        if len(row.cells) != dimension:
            raise InputError(
                f"{path}, line {row.line}: expected {dimension} coordinates, found "
                f"{quoted(' '.join(row.cells))}. Correct the row."
            )
    return dimension


def _scale(record: _Record, path: Path) -> float | None:
    text = record.fields.get("SCALE", "")
    if is_missing(text):
        return None
    place = f"{path}, the specimen from line {record.blocks[0].line}"
    mark = "comma" if "," in text else "point"
    if not is_number(text) or not (scale := parse_numbers([text], lambda _: place, mark)[0]) > 0:
        raise InputError(
            f"{place}: SCALE={quoted(text)} is not above 0. Correct it, or use {option('ignore_scale')}."
        )
    return float(scale)


def _ids(records: list[_Record]) -> tuple[list[str | None], list[str]]:
    """Take ID, unless it is a mere counter or repeats, and the images tell the specimens apart."""
    ids = [record.fields.get("ID") or record.fields.get("NAME", "") for record in records]
    images = [PureWindowsPath(record.fields.get("IMAGE", "")).stem for record in records]
    ids_serve, images_serve = (all(names) and len(set(names)) == len(names) for names in (ids, images))
    if images_serve and (not ids_serve or (ids[0] == "0" and is_counter(ids))):
        return list(images), []
    notes = ["Some specimens have no ID"] if any(ids) and not all(ids) else []
    return [name or image or None for name, image in zip(ids, images, strict=True)], notes
