"""Writing landmarks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._types import PathLike
from .._names import file_stems
from .._output import output_file, output_folder
from . import _fcsv, _markups, _table, _tps
from ._population import Landmarks, select

_WRITERS = {".json": _markups.to_text, ".fcsv": _fcsv.to_text, ".csv": _table.to_text, ".tps": _tps.to_text}
_ONE_SPECIMEN = (".json", ".fcsv")


def write_landmarks(path: PathLike, landmarks: Landmarks) -> None:
    """Write landmarks in full precision, in the format that the suffix of ``path`` names.

    ``.csv`` (a row per landmark) and ``.tps`` hold any number of specimens. ``.mrk.json`` and ``.fcsv``
    hold one, which Slicer shows at the same RAS position; a 2D specimen lies in the plane z = 0.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"Cannot write landmarks to {path}: end its name in .csv, .tps, .mrk.json or .fcsv.")
    if suffix in _ONE_SPECIMEN and len(landmarks.ids) > 1:
        raise InputError(
            f"{path} can hold one specimen, not {len(landmarks.ids)}. Write one each, or a .csv or .tps."
        )
    text = _WRITERS[suffix](landmarks)
    with output_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_landmark_table(path: PathLike, landmarks: Landmarks, subjects: Mapping[str, Any]) -> None:
    """Write a ``.csv`` as `write_landmarks` does, with further columns that have a value per specimen."""
    with output_file(path) as scratch:
        scratch.write_text(
            _table.to_text(landmarks, subjects), encoding="utf-8", errors="replace", newline=""
        )


def write_landmark_files(folder: PathLike, landmarks: Landmarks, suffix: str, *, overwrite: bool) -> None:
    """Write a file per specimen; with ``overwrite``, in place of those of an earlier conversion."""
    with output_folder(folder, "convert", overwrite=overwrite) as fresh:
        for row, name in enumerate(file_stems(landmarks.ids)):
            write_landmarks(fresh / f"{name}{suffix}", select(landmarks, [row]))
