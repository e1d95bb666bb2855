"""Telling a file's format from its content, and reading it."""

import re
from pathlib import Path
from types import ModuleType

import numpy as np

from ..._errors import InputError
from ..._record import record_input
from .._limits import MOST_CELLS, MOST_LANDMARK_BYTES, MOST_LANDMARK_LINES, check_at_most
from .._surfaces._files import is_surface
from .._text import preview_text, read_text
from . import (
    _amira,
    _fcsv,
    _markups,
    _meshes,
    _morphologika,
    _nts,
    _pts,
    _stereomorph,
    _table,
    _tps,
    _workbook,
)
from ._delimited import without_padding
from ._numbers import is_number
from ._specimen import FORMATS, NoLandmarksError, Options, Specimen

TABLES = (_table, _workbook)
_BY_LINE = (_pts, _morphologika, _tps, _nts)
_SELF_EVIDENT = (_markups, _fcsv, _amira, _stereomorph, *_BY_LINE)
# The suffix counts only where the content says nothing, so that a damaged file gets its own format's message.
_BY_SUFFIX = {".mrk.json": _markups, ".fcsv": _fcsv, ".tps": _tps, ".nts": _nts, ".pts": _pts}
# Files of points that we do not read. Their rows of numbers must not pass for a table of x, y, z.
_NOT_READ = {
    r"MNI Tag Point File": "a tag file of MINC",
    r"(<\?xml.*>\s*)?<(!DOCTYPE )?PickedPoints": "a list of points picked in MeshLab",
    r"(<\?xml.*>\s*)?<point_set_file": "a point set of MITK",
    r"#\s*(Amira|Avizo|HyperMesh|HyperSurface)": "a file of Amira or Avizo that holds no landmark set",
    r"C?N?OFF\s": "a surface in the format OFF",
}
_HEAD_BYTES, _LINES_JUDGED = 1 << 14, 30
_MODEL_OR_IMAGE = re.compile(
    r"ply\n|# vtk DataFile|NRRD000|solid\b.*\n\s*facet|(?:#.*\n|mtllib.*\n|\n)*+v -?[0-9]"
)


def format_of(path: Path) -> ModuleType | None:
    """Return the module that reads ``path``, or None for an image or another binary file."""
    if is_surface(path):
        return _meshes
    start = _first_bytes(path)
    if _amira.recognises(start.decode("latin-1")):  # also if the rest is binary
        return _amira
    if start.startswith(b"PK\x03\x04"):
        return _workbook
    head = preview_text(start)
    head = None if head is None or _MODEL_OR_IMAGE.match(head) else without_padding(head)
    evident = (module for module in _SELF_EVIDENT if head is not None and module.recognises(head))
    named = (module for suffix, module in _BY_SUFFIX.items() if path.name.lower().endswith(suffix))
    return next(evident, None) or next(named, None if head is None else _table)


def starts_with_points(path: Path) -> bool:
    """Whether most of a text file's first lines hold several numbers, whatever it is called."""
    lines = (preview_text(_first_bytes(path)) or "").split("\n")[:_LINES_JUDGED]
    counts = [sum(map(is_number, re.split(r"[\s,;|]+", line))) for line in lines if line.strip()]
    return 2 * sum(count > 1 for count in counts) > len(counts)


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_file(path: Path, module: ModuleType | None, options: Options) -> list[Specimen]:
    if module is None:
        advice = (
            "Save it as .xlsx or CSV, without a password."
            if path.suffix.lower() in (".xls", ".xlsx")
            else f"Landmarks come as {FORMATS}."
        )
        raise NoLandmarksError(
            f"{path} is an image, a model or a binary file, not one of landmarks. {advice}"
        )
    if module is _meshes:
        return _meshes.read(path)
    if module is _workbook:
        specimens = _workbook.read(path, options)
    else:
        text = read_text(path, most_bytes=MOST_LANDMARK_BYTES, encoding=options.encoding)
        if not text.strip():
            raise NoLandmarksError(f"{path} is empty.")
        for start, kind in _NOT_READ.items() if module is _table else ():
            if re.match(rf"\s*{start}", text):
                raise NoLandmarksError(f"{path} is {kind}. Save the landmarks as a table of x, y, z.")
        _check_extent(text, path)
        specimens = module.read(without_padding(text) if module in _BY_LINE else text, path, options)
    record_input(path)
    return specimens


def _check_extent(text: str, path: Path) -> None:
    """Count lines and values before each of them becomes an object many times its size."""
    check_at_most(path, text.count("\n"), MOST_LANDMARK_LINES, "lines")
    if len(text) > MOST_CELLS:
        blank = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8) <= ord(" ")
        words = int(np.count_nonzero(blank[:-1] & ~blank[1:]))
        check_at_most(path, max(words, *map(text.count, ",;|\t")), MOST_CELLS, "values")
