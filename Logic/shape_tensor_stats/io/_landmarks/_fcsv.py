"""Slicer's fiducial CSV (.fcsv), and its forerunner in Slicer 3."""

import csv
import re
from io import StringIO
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ._delimited import Row, split_rows
from ._markups import in_lps
from ._numbers import is_number, parse_numbers
from ._population import Landmarks
from ._specimen import NoLandmarksError, Options, Specimen
from ._wording import quoted

_HEADER = (
    "# Markups fiducial file version = 5.0\n"
    "# CoordinateSystem = LPS\n"
    "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
)
_SETTING = re.compile(r'^[ \t"]*#([^=\n]*)=[ \t]*([^,;\t"\n]*)', re.MULTILINE)
_COMMENT = re.compile(r'^[ \t"]*#.*', re.MULTILINE)
_VERSION = "markupsfiducialfileversion"
_IS_LPS = {"0": False, "ras": False, "1": True, "lps": True}
_LABEL, _STATUS = 11, 14
_DEFINED, _MISSING = "2", "3"


def recognises(head: str) -> bool:
    pattern = r'(?im)^[ \t"]*#\s*(markups\s+fiducial|fiducial list|columns\s*=\s*(id|label)\W+x\W)'
    return bool(re.search(pattern, head)) or "vtkMRMLMarkupsFiducialNode" in head.partition(",")[0]


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    settings = _settings(text, path)
    rows = [row for row in split_rows(_COMMENT.sub("", text), path) if not _names_columns(row)]
    if not rows:
        raise NoLandmarksError(f"{path} holds no points. Place the landmarks, or leave the file out.")
    modern = _VERSION in settings or len(rows[0].cells) > _LABEL
    for row in rows:
        _check_row(row, rows[0], modern, path)
    if settings.get("numpoints", str(len(rows))) != str(len(rows)):
        raise InputError(f"{path} promises {settings['numpoints']} points but holds {len(rows)}.")
    cells = [cell for row in rows for cell in (row.cells[1:4] if _is_defined(row) else ["NA"] * 3)]
    points = parse_numbers(cells, lambda i: f"{path}, line {rows[i // 3].line}", options.decimal)
    labels = [row.cell(_LABEL if modern else 0) for row in rows]
    lps, notes = _coordinate_system(settings, modern, path)
    return [Specimen(points.reshape(-1, 3), labels=labels, lps=lps, notes=notes)]


def to_text(landmarks: Landmarks) -> str:
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, (label, point) in enumerate(zip(landmarks.labels, in_lps(landmarks), strict=True), start=1):
        position, status = ([0, 0, 0], _MISSING) if np.isnan(point).any() else (point.tolist(), _DEFINED)
        writer.writerow([number, *position, 0, 0, 0, 1, 1, 1, 0, " ".join(label.split()), "", "", status, 0])
    return _HEADER + text.getvalue()


def _settings(text: str, path: Path) -> dict[str, str]:
    settings: dict[str, str] = {}
    for name, value in _SETTING.findall(text):
        key = "".join(name.lower().split())
        if key in settings and key in (_VERSION, "coordinatesystem"):
            raise InputError(f"{path} has two headers, as if files were joined. Keep one specimen a file.")
        settings[key] = value.strip().lower()
    return settings


def _names_columns(row: Row) -> bool:
    return [cell.lower() for cell in row.cells[1:4]] == ["x", "y", "z"]


def _check_row(row: Row, first: Row, modern: bool, path: Path) -> None:
    """Columns count by position, so refuse a row in which they have moved, as decimal commas make them."""
    flags = row.cells[8:11] if modern else row.cells[4:6]
    fewest, most = (min(max(len(first.cells), 4), _LABEL + 1), _STATUS + 2) if modern else (4, 6)
    if (
        len(row.cells) < fewest
        or any(row.cells[most:])
        or any(flag.lower() not in ("0", "1", "true", "false", "") for flag in flags)
        or (modern and not all(is_number(cell) for cell in row.cells[4:8] if cell and cell.lower() != "nan"))
        or row.cell(_STATUS) not in ("", "0", "1", _DEFINED, _MISSING)
    ):
        raise InputError(
            f"{path}, line {row.line}: {quoted(','.join(row.cells))} does not have the columns of an .fcsv "
            "file. The row is cut short, or has commas inside its values. Save the file again from Slicer."
        )


def _is_defined(row: Row) -> bool:
    return row.cell(_STATUS) in ("", _DEFINED)


def _coordinate_system(settings: dict[str, str], modern: bool, path: Path) -> tuple[bool, tuple[str, ...]]:
    system = settings.get("coordinatesystem")
    if system in _IS_LPS:
        return _IS_LPS[system], ()
    if system is None and not modern:
        return False, ()
    if system is None and _VERSION in settings:
        return True, ("No coordinate system is stated, so LPS was assumed, as Slicer does",)
    raise InputError(
        f"{path} states {'no' if system is None else f'the unknown {quoted(system)} as its'} coordinate "
        "system. It needs the line '# CoordinateSystem = LPS' or '# CoordinateSystem = RAS'."
    )
