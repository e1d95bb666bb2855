"""Exchanging one result for another, so that whenever it is cut short the earlier one can be restored.

The folder also holds the user's files, so it cannot be renamed as a whole. Instead a journal names the moves
before the first is made, and the exchange counts as done once the journal is gone.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..._errors import InputError
from ..._record import checksum
from .._summary import SUMMARY
from ._file import WORK, explained, output_file
from ._manifest import MANIFEST, Manifest, is_inside

_JOURNAL, BACKUP = f"{WORK}/moves.json", f"{WORK}/old"


def swap(folder: Path, retired: Iterable[str], fresh: Path, manifest: Manifest) -> None:
    """Replace the ``retired`` files of ``folder`` by those in ``fresh``, which ``manifest`` lists."""
    manifest.write(fresh)
    # The summary leaves first and comes last: a folder that has one holds the whole of that result.
    leaving = sorted(retired, key=SUMMARY.__ne__) + [MANIFEST] * (folder / MANIFEST).exists()
    coming = {MANIFEST: checksum(fresh / MANIFEST)} | dict(manifest.files)
    shutil.rmtree(folder / BACKUP, ignore_errors=True)
    try:
        with output_file(folder / _JOURNAL) as journal:
            moves = {"fresh": fresh.name, "leaving": leaving, "coming": coming}
            journal.write_text(json.dumps(moves), encoding="utf-8")
        for name in leaving:
            _move(folder / name, folder / BACKUP / name)
        for name in sorted(coming, key=SUMMARY.__eq__):
            _move(fresh / name, folder / name)
        _remove_empty_parents(folder, leaving)
        (folder / _JOURNAL).unlink()
    except BaseException:
        restore(folder)
        raise


def is_half_done(folder: Path) -> bool:
    return (folder / _JOURNAL).exists()


def restore(folder: Path) -> bool:
    """Undo an exchange that was cut short, and return whether there was one. This too may be cut short."""
    if not is_half_done(folder):
        return False
    backup = folder / BACKUP
    try:
        moves = json.loads((folder / _JOURNAL).read_bytes())
        fresh = folder / WORK / Path(moves["fresh"]).name
        coming = [name for name in moves["coming"] if is_inside(folder, name)]
        for name in sorted(coming, key=SUMMARY.__ne__):
            arrived = (folder / name).is_file() and not (fresh / name).exists()
            if arrived and checksum(folder / name) == moves["coming"][name]:
                _move(folder / name, fresh / name)
        for name in reversed(moves["leaving"]):
            if is_inside(folder, name) and (backup / name).exists():
                _move(backup / name, folder / name)
        _remove_empty_parents(folder, coming)
        (folder / _JOURNAL).unlink()
    except OSError as error:
        raise InputError(
            f"{explained(error, folder)} What is missing of the earlier result is safe in {backup}, and the "
            "next run puts it back."
        ) from error
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"A run was cut short in {folder}, and its notes are damaged. Take what you need of the earlier "
            f"result from {backup}, then delete {folder / WORK}."
        ) from None
    return True


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise FileExistsError(0, "it exists, and is not as this program left it. Move it", str(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_empty_parents(folder: Path, names: Iterable[str]) -> None:
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
