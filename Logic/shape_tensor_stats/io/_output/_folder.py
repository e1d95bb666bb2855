"""A folder of results: who may write to it, what may be replaced there, and where the work waits."""

import hashlib
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from ..._errors import InputError
from ..._record import current_record, warn
from ..._types import PathLike
from .._summary import SUMMARY
from ._file import SCRATCH, WORK, made, writing
from ._lock import locked
from ._manifest import Manifest
from ._swap import BACKUP, is_half_done, restore, swap

_OF_EVERY_ANALYSIS = (SUMMARY, "report.html")
_CONVERSION = "convert"  # its files are the user's data, not results
_SCRATCH_OF_FIRST_RELEASE = ".shape-tensor-stats-partial-*"

_held: ContextVar[tuple[Path, ...]] = ContextVar("output folders", default=())


@contextmanager
def claim_output_folder(path: PathLike, analysis: str) -> Iterator[None]:
    """Keep other runs out of a folder during the block, once it is known to be able to take the results."""
    folder = Path(path)
    with _holding(folder, analysis):
        _refuse_obstacles(folder)
        yield


def check_output_folder(path: PathLike, analysis: str) -> None:
    """Refuse, before any long work, a folder that cannot take the results of ``analysis``."""
    with claim_output_folder(path, analysis):
        pass


@contextmanager
def output_folder(
    path: PathLike, analysis: str, *, resume_key: str | None = None, overwrite: bool = True
) -> Iterator[Path]:
    """Yield a scratch folder whose files replace the earlier result in ``path`` when the block succeeds.

    With ``resume_key``, a digest of all that decides the result, the scratch folder outlives a failure and is
    handed to the next run with the same key. Without ``overwrite``, an earlier result that differs is kept.
    """
    folder, resumable = Path(path), resume_key is not None
    name = "new" if resume_key is None else hashlib.sha256(resume_key.encode()).hexdigest()[:8]
    fresh = folder / WORK / name
    claim = claim_output_folder if resumable else _holding  # what can be resumed is long
    with claim(folder, analysis), writing(folder):
        if fresh.exists() and not resumable:
            shutil.rmtree(fresh)
        fresh.mkdir(parents=True, exist_ok=True)
        for stale in _OF_EVERY_ANALYSIS:
            (fresh / stale).unlink(missing_ok=True)
        try:
            yield fresh
            _remove(each for each in fresh.rglob(".~*") if SCRATCH.fullmatch(each.name))
            _install(fresh, folder, analysis, overwrite=overwrite)
        except BaseException:
            if not is_half_done(folder):
                worth_keeping = resumable and any(each.is_file() for each in fresh.rglob("*"))
                _remove([folder / BACKUP, *([] if worth_keeping else [fresh])])
                with suppress(OSError):
                    (folder / WORK).rmdir()
            raise
        _remove([folder / WORK, *folder.glob(_SCRATCH_OF_FIRST_RELEASE)])


def without_results(paths: Sequence[Path], within: Path | None = None) -> list[Path]:
    """Return ``paths`` without our own results, which are no specimens or frames, and say which those were.

    These are the results that the present run will replace, and those of any folder at or below ``within``.
    So a folder inside a result, such as its ``landmarks``, can be the input of another analysis.
    """
    manifest_of, top = cache(Manifest.read), within and within.resolve()

    def is_result(path: Path) -> bool:
        return any(
            manifest_of(folder).analysis != _CONVERSION
            and path.relative_to(folder).as_posix() in manifest_of(folder).files
            for folder in path.parents
            if folder in _held.get() or (top and folder.is_relative_to(top))
        )

    results = {path: None for path in paths if is_result(path.resolve())}
    kept = [path for path in paths if path not in results]
    if results and kept:
        names = ", ".join(path.name for path in list(results)[:3]) + ", …" * (len(results) > 3)
        warn(f"The results of an earlier run lie among the input files, and were left out: {names}.")
    return kept


@contextmanager
def _holding(folder: Path, analysis: str) -> Iterator[None]:
    with writing(folder):
        existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write results to {folder}: {existing.name} is a file. Choose a folder.")
    with ExitStack() as stack:
        if folder.resolve() not in _held.get():
            with writing(folder):
                stack.enter_context(made(folder))
                stack.enter_context(locked(folder))
            stack.callback(_held.reset, _held.set((*_held.get(), folder.resolve())))
            if restore(folder):
                warn("The last run into the output folder was cut short; the result before it was restored.")
        earlier = Manifest.read(folder)
        if earlier.files and earlier.analysis != analysis:
            raise InputError(
                f"{folder} holds the results of '{earlier.analysis}'. Choose another folder for '{analysis}'."
            )
        yield


def _refuse_obstacles(folder: Path) -> None:
    with writing(folder):
        earlier = Manifest.read(folder)
        _refuse_foreign(folder, [*earlier.files, *_OF_EVERY_ANALYSIS], earlier.unchanged(folder))
        for name in earlier.files:
            (folder / name).replace(folder / name)  # on Windows this fails if another program has it open


def _refuse_foreign(folder: Path, names: Iterable[str], ours: Collection[str]) -> None:
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and was not written by this program or was changed since. "
                "Move it, or choose another output folder."
            )


def _install(fresh: Path, folder: Path, analysis: str, *, overwrite: bool) -> None:
    manifest, ours = Manifest.of(fresh, analysis), Manifest.read(folder).unchanged(folder)
    _refuse_foreign(folder, manifest.files, ours)
    record = current_record()
    for name, digest in ours.items():
        if record is not None and str((folder / name).resolve()) in record.inputs:
            raise InputError(f"The results would replace the input {folder / name}. Choose another folder.")
        if not overwrite and manifest.files.get(name) != digest:
            raise InputError(
                f"{folder} holds the files of an earlier '{analysis}', such as {name}. Choose another "
                "folder, or give --overwrite to replace them all."
            )
    swap(folder, ours, fresh, manifest)


def _remove(folders: Iterable[Path]) -> None:
    for folder in list(folders):
        shutil.rmtree(folder, ignore_errors=True)
