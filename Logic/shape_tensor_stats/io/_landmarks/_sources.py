"""From files, folders and patterns to the specimens in them."""

import glob
import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..._errors import InputError
from ..._record import warn
from ..._types import PathLike
from .._limits import MOST_FILES
from .._output import without_results
from . import _meshes
from ._formats import TABLES, format_of, read_file, starts_with_points
from ._specimen import FORMATS, NoLandmarksError, Options, Specimen
from ._wording import counted, listed, natural_key

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".xlsx", ".xlsm", ".dta", ".particles", ".xyz", "")
# Files that lie beside landmarks and need not be opened.
_OTHER_SUFFIXES = (
    *(".bak", ".md", ".html", ".py", ".r", ".mrml", ".mrb", ".zip", ".docx", ".log"),
    *(".bval", ".bvec", ".mat", ".tfm", ".xfm", ".mtl", ".off", ".ctbl"),
)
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
    for path in without_results(paths) or paths:
        for file, specimens in _read_source(path, options).items():
            if os.path.realpath(file) in found:
                warn(f"{file.name} was named more than once, and is read once.")
            found[os.path.realpath(file)] = [(file, specimen) for specimen in specimens]
    return [item for items in found.values() for item in items]


def _read_source(path: Path, options: Options) -> dict[Path, list[Specimen]]:
    if os.path.isfile(path):  # noqa: PTH113 (a name that the system rejects is just no file)
        return {path: read_file(path, format_of(path), options)}
    if os.path.isdir(path):  # noqa: PTH112
        return _read_folder(path, options)
    matches = _candidates(map(Path, glob.iglob(str(path), recursive=True)), None, path.suffix)  # noqa: PTH207 (Windows shells leave * to us)
    base = next((parent for parent in path.parents if not glob.has_magic(str(parent))), None)
    matches = without_results(matches, base) or matches
    if not (found := _read_among(matches, options, named=path.suffix.lower())):
        raise InputError(f"{path} does not exist, and matches no landmark file. Check the name.")
    return found


def _read_folder(folder: Path, options: Options) -> dict[Path, list[Specimen]]:
    """Read a folder's own files, or else those of its sub-folders. Our results count as a last resort."""
    put_off = []
    for pattern in ("*", "*/**/*"):
        files = _candidates(folder.glob(pattern), folder)
        put_off.append(files)
        if found := _read_among(without_results(files, folder), options):
            break
    else:
        found = next(filter(None, (_read_among(files, options) for files in put_off)), {})
    if not found:
        raise InputError(f"{folder} holds no landmark files ({FORMATS}) or meshes.")
    if below := dict.fromkeys(p.parent.relative_to(folder).as_posix() for p in found if p.parent != folder):
        warn(f"The landmarks were found in sub-folders of {folder.name}: {listed(below)}.")
    return found


def _read_among(files: list[Path], options: Options, named: str | None = None) -> dict[Path, list[Specimen]]:
    """Read the landmark files among ``files``. Beside files of a landmark format, tables are not read.

    Text with an unusual suffix counts as a table if a pattern has ``named`` that, or if there are several and
    no other. Surface models are read where there are no landmarks, whatever tables of subjects lie there.
    """
    formats = {path: format_of(path) for path in files}
    evident = [path for path, module in formats.items() if module not in (None, _meshes, *TABLES)]
    meshes = [path for path, module in formats.items() if module is _meshes]
    texts = [path for path, module in formats.items() if module in TABLES and path.stem.lower() not in _NOTES]
    usual = (*_TABLE_SUFFIXES, named)
    tables = [path for path in texts if path.suffix.lower() in usual]
    unusual = [path for path in texts if path.suffix.lower() not in usual and starts_with_points(path)]

    def read(paths: list[Path], *passed_over: type[InputError]) -> dict[Path, list[Specimen]]:
        found = {}
        for path in paths:
            with suppress(*passed_over):
                found[path] = read_file(path, formats[path], options)
        return found

    no_table = NoLandmarksError if len(meshes) < 2 else InputError
    found = (
        read(evident) or read(_once_each(tables), no_table) or read(unusual * (len(unusual) > 1), no_table)
    )
    if meshes and not evident and not any(len(own.points) > 2 for each in found.values() for own in each):
        found = read(meshes)
    suffixes = {path.suffix.lower() for path in found} - {".json", ""}
    doubted = {*tables, *unusual}
    left = [p.name for p in formats if p not in found and (p in doubted or p.suffix.lower() in suffixes)]
    if found and left:
        warn(f"{counted(len(left), 'file')} beside the landmark files went unread: {listed(left)}.")
    return found


def _once_each(paths: list[Path]) -> list[Path]:
    """ShapeWorks saves each subject's particles twice: in its own space, which is kept, and aligned."""
    local = [path for path in paths if path.name.endswith("local.particles")]
    aligned = {path.with_name(path.name.replace("local.particles", "world.particles")) for path in local}
    return [path for path in paths if path not in aligned]


def _candidates(entries: Iterable[Path], folder: Path | None, named: str = "") -> list[Path]:
    """Return the files in natural order, without hidden ones and the lock files and backups of editors."""
    paths = list(islice(entries, MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise InputError(f"{folder or 'The pattern'} has more files than the limit of {MOST_FILES:,}.")

    unwanted = ("~", *(suffix for suffix in _OTHER_SUFFIXES if suffix != named.lower()))

    def is_candidate(path: Path) -> bool:
        parts = path.relative_to(folder).parts if folder else (path.name,)
        return (
            not any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
            and not path.name.lower().endswith(unwanted)
            and path.is_file()
        )

    return sorted(filter(is_candidate, paths), key=lambda path: (natural_key(path.as_posix()), path))
