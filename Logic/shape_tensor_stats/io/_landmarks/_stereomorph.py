"""The shape files of StereoMorph: R's matrices between tags, a row per line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..._errors import InputError
from ._curves import curves_after
from ._delimited import Row
from ._numbers import is_number, parse_numbers
from ._specimen import NoLandmarksError, Options, Specimen
from ._wording import option, quoted

_TAG = re.compile(r"<(/?)([^<>]+?)( +type *=[^<>]*)?>")
_SCALING = re.compile(r"<scaling(?: [^>]*)?>([^<]*)<")
# After "landmarks" or "curves": scaled to a ruler, rebuilt in 3D, and as they lie in the picture.
_KINDS = (".scaled", "", ".pixel")


@dataclass(frozen=True)
class _Matrix:
    within: str
    name: str
    labels: list[str]
    rows: list[Row]


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*<shapes\b", head) or re.search(r"<landmarks[.\w]* +type *= *matrix", head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    matrices = [matrix for matrix in _matrices(text, path) if matrix.rows]
    for kind in _KINDS[::-1] if options.ignore_scale else _KINDS:
        fixed = [matrix for matrix in matrices if matrix.name == f"landmarks{kind}"][:1]
        curves = [matrix for matrix in matrices if matrix.within == f"curves{kind}"]
        if fixed or curves:
            break
    else:
        raise NoLandmarksError(f"{path} is a shape file of StereoMorph in which no point has been placed.")
    notes = []
    if fixed and curves and not options.curves:
        notes, curves = [f"The points of curves were left out; {option('curves')} adds them"], []
    rows = [row for matrix in fixed + curves for row in matrix.rows]
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width or width not in (2, 3):
            raise InputError(
                f"{path}, line {line}: {quoted(' '.join(cells))} is not a point like the others."
            )
    texts = [cell for row in rows for cell in row.cells]
    values = parse_numbers(
        texts, lambda i: f"{path}, line {rows[i // width].line}", options.decimal or "point"
    )
    points = values.reshape(-1, width)
    if kind == ".pixel" and not options.ignore_scale:
        if (scaling := _SCALING.search(text)) and is_number(scaling[1].strip()) and width == 2:
            points *= parse_numbers([scaling[1].strip()], lambda _: f"{path}, scaling", "point") * [1, -1]
            notes.append("The pixels were scaled, with y turned upwards as in StereoMorph's scaled landmarks")
        else:
            notes.append("There is no scale, so the points are in pixels, with y downwards")
    labels = [label for matrix in fixed + curves for label in matrix.labels]
    layout = curves_after(len(fixed[0].rows) if fixed else 0, [(len(each.rows), False) for each in curves])
    return [Specimen(points, labels=labels, notes=(*notes,), curves=layout)]


def _matrices(text: str, path: Path) -> Iterator[_Matrix]:
    opened, attributes = [""], ""
    rows: list[Row] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        tags = _TAG.findall(line)
        if line and not tags:
            rows.append(Row(number, [cell.strip() for cell in line.split("\t" if "\t" in line else None)]))
        for closes, name, given in tags:
            if not closes:
                opened.append(name.strip())
            elif len(opened) > 1:
                name = opened.pop()
                if "matrix" in attributes:
                    yield _matrix(opened[-1], name, attributes, rows, path)
            attributes, rows = given, []
    if "matrix" in attributes:
        raise InputError(f"{path} ends inside its {opened[-1]}, so it was probably cut short. Copy it again.")


def _matrix(within: str, name: str, attributes: str, rows: list[Row], path: Path) -> _Matrix:
    stated = dict(re.findall(r"(\w+) *= *(\w+)", attributes))
    rows = rows[stated.get("colnames") == "TRUE" :]
    if stated.get("nrow", "0") not in ("0", str(len(rows))):
        raise InputError(
            f"{path} promises {stated['nrow']} rows of {name} but holds {len(rows)}. Correct it."
        )
    if stated.get("rownames") == "TRUE":
        return _Matrix(within, name, [r.cells[0] for r in rows], [Row(r.line, r.cells[1:]) for r in rows])
    return _Matrix(
        within, name, [f"{name} {n}" if "curves" in within else "" for n in range(1, len(rows) + 1)], rows
    )
