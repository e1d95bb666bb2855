"""From files, folders and patterns to the specimens in them."""

import glob
import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ..._errors import InputError
from ..._record import warn
from ..._types import PathLike
from .._limits import MOST_FILES
from . import _meshes
from ._formats import TABLES, format_of, read_file
from ._specimen import NoLandmarksError, Options, Specimen
from ._wording import counted, listed, natural_key

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".xlsx", ".xlsm", ".dta", "")
# Files that lie beside landmarks and need not be opened.
_OTHER_SUFFIXES = (".bak", ".md", ".html", ".py", ".r", ".mrml", ".mrb", ".zip", ".docx", ".log")
_NOTES = ("readme", "license", "licence", "notes", "changes", "thumbs")


def read_sources(source: PathLike | Iterable[PathLike], options: Options) -> list[tuple[Path, Specimen]]:
    if isinstance(source, str | os.PathLike):
        source = [source]
    try:
        paths = [Path(item) for item in source]
    except TypeError:
        raise InputError("The source of landmarks must be a file, a folder or a list of files.") from None
    if not paths:
        raise InputError("The list of landmark files is empty.")
    found: dict[str, list[tuple[Path, Specimen]]] = {}
    for path in paths:
        for file, specimens in _read_source(path, options).items():
            if os.path.realpath(file) in found:
                warn(f"{file.name} was named more than once, and is read once.")
            found[os.path.realpath(file)] = [(file, specimen) for specimen in specimens]
    return [item for items in found.values() for item in items]


def _read_source(path: Path, options: Options) -> dict[Path, list[Specimen]]:
    if os.path.isfile(path):  # noqa: PTH113 (a name that the system rejects is just no file)
        return {path: read_file(path, format_of(path), options)}
    if os.path.isdir(path):  # noqa: PTH112
        found = _read_among(path.glob("*"), path, options)
        if not found and (found := _read_among(path.glob("*/**/*"), path, options)):
            folders = dict.fromkeys(file.parent.relative_to(path).as_posix() for file in found)
            warn(f"The landmarks were found in sub-folders of {path.name}: {listed(folders)}.")
        if not found:
            raise InputError(
                f"{path} holds no landmark files (.mrk.json, .fcsv, CSV, .xlsx, TPS, NTS, .pts) or meshes."
            )
        return found
    matches = map(Path, glob.iglob(str(path), recursive=True))  # noqa: PTH207 (Windows shells leave * to us)
    if not (found := _read_among(matches, None, options)):
        raise InputError(f"{path} does not exist, and matches no landmark file. Check the name.")
    return found


def _read_among(entries: Iterable[Path], folder: Path | None, options: Options) -> dict[Path, list[Specimen]]:
    """Read the landmark files among ``entries``. Beside files of a landmark format, tables are not read.

    Surface models are read where there are no landmarks, whatever tables of subjects lie beside them.
    """
    formats = {path: format_of(path) for path in _candidates(entries, folder)}
    evident = [path for path, module in formats.items() if module not in (None, _meshes, *TABLES)]
    tables = [
        path
        for path, module in formats.items()
        if module in TABLES and path.suffix.lower() in _TABLE_SUFFIXES and path.stem.lower() not in _NOTES
    ]
    meshes = [path for path, module in formats.items() if module is _meshes]
    found = {path: read_file(path, formats[path], options) for path in evident}
    for path in () if evident else tables:
        try:
            found[path] = read_file(path, formats[path], options)
        except NoLandmarksError:
            continue
        except InputError:
            if len(meshes) < 2:
                raise
    if meshes and not evident and not any(len(own.points) > 2 for each in found.values() for own in each):
        found = {path: read_file(path, _meshes, options) for path in meshes}
    suffixes = {path.suffix.lower() for path in found} - {".json", ""}
    left = [p.name for p in formats if p not in found and (p in tables or p.suffix.lower() in suffixes)]
    if found and left:
        warn(f"{counted(len(left), 'file')} beside the landmark files went unread: {listed(left)}.")
    return found


def _candidates(entries: Iterable[Path], folder: Path | None) -> list[Path]:
    """Return the files in natural order, without hidden ones and the lock files and backups of editors."""
    paths = list(islice(entries, MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise InputError(f"{folder or 'The pattern'} has more files than the limit of {MOST_FILES:,}.")

    def is_candidate(path: Path) -> bool:
        parts = path.relative_to(folder).parts if folder else (path.name,)
        return (
            not any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
            and not path.name.lower().endswith(("~", *_OTHER_SUFFIXES))
            and path.is_file()
        )

    return sorted(filter(is_candidate, paths), key=lambda path: (natural_key(path.as_posix()), path))
