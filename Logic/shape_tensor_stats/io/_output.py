"""Outputs that appear whole or not at all, and never at the cost of a file that we did not write."""

import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError
from .._parallel import map_blocks
from .._record import checksum, current_record
from .._types import PathLike

MANIFEST = ".shape-tensor-stats.json"
_MANIFEST_VERSION = 1
_STAGING_PREFIX = ".shape-tensor-stats-partial-"


@contextmanager
def output_file(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces ``path`` when the block succeeds."""
    target = Path(path)
    with _staging(target.parent, secrets.token_hex(8), keep=False) as staging:
        yield staging / target.name
        (staging / target.name).replace(target)


@contextmanager
def output_folder(path: PathLike, analysis: str, *, resume_key: str | None = None) -> Iterator[Path]:
    """Yield a scratch folder whose files replace the earlier result in ``path`` when the block succeeds.

    A hidden manifest lists what we wrote, with checksums; only those files are ever replaced or removed.
    With ``resume_key``, a digest of all that decides the result, the scratch folder outlives a failure
    and is handed to the next run with the same key.
    """
    folder = Path(path)
    check_output_folder(folder, analysis)
    with _staging(folder, resume_key or secrets.token_hex(8), keep=resume_key is not None) as staging:
        fresh = staging / "new"
        fresh.mkdir(exist_ok=True)
        yield fresh
        _remove_leftovers(fresh, "**/")
        _install(fresh, folder, analysis, backup=staging / "old")
    _remove_leftovers(folder)


def check_output_folder(folder: Path, analysis: str) -> None:
    """Refuse, before any long work, a folder that plainly cannot take the results of ``analysis``."""
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write results to {folder}: {existing.name} is a file. Choose a folder.")
    earlier, written = _read_manifest(folder)
    if earlier != analysis and any((folder / name).exists() for name in written):
        raise InputError(
            f"{folder} holds the results of '{earlier}'. Choose another folder for '{analysis}'."
        )


@contextmanager
def _staging(folder: Path, key: str, *, keep: bool) -> Iterator[Path]:
    """Yield a hidden folder inside ``folder``, hence on its disk; a failure leaves no trace unless kept."""
    staging = folder / f"{_STAGING_PREFIX}{key}"
    created = [parent for parent in staging.parents if not parent.exists()]
    try:
        staging.mkdir(parents=True, exist_ok=True)
        yield staging
    except BaseException as error:
        if not (keep and any(path.is_file() for path in staging.rglob("*"))):
            shutil.rmtree(staging, ignore_errors=True)
            for parent in created:
                with suppress(OSError):
                    parent.rmdir()
        if isinstance(error, OSError):
            raise InputError(f"Cannot write to {folder}: {error.strerror or error}.") from error
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _remove_leftovers(folder: Path, pattern: str = "") -> None:
    """Remove the scratch folders of runs that were killed."""
    for leftover in list(folder.glob(f"{pattern}{_STAGING_PREFIX}*")):
        shutil.rmtree(leftover, ignore_errors=True)


def _install(fresh: Path, folder: Path, analysis: str, *, backup: Path) -> None:
    names = sorted(path.relative_to(fresh).as_posix() for path in fresh.rglob("*") if path.is_file())
    names = [name for name in names if name != MANIFEST]
    ours = _unchanged_files(folder)
    _refuse_losses(folder, names, ours)
    files = dict(zip(names, _checksums(fresh, names), strict=True))
    manifest = {"format_version": _MANIFEST_VERSION, "analysis": analysis, "files": files}
    (fresh / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")

    retired = [*ours, MANIFEST] if (folder / MANIFEST).exists() else ours
    _move_all(
        [(folder / name, backup / name) for name in retired]
        + [(fresh / name, folder / name) for name in (MANIFEST, *names)]
    )
    for parent in sorted({parent for name in ours for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def _refuse_losses(folder: Path, names: list[str], ours: list[str]) -> None:
    for name in sorted(set(names) - set(ours)):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError(
                f"{folder / name} exists, and was not written by this program or was changed since. "
                "Move it, or choose another output folder."
            )
    record = current_record()
    for name in ours:
        if record is not None and str((folder / name).resolve()) in record.inputs:
            raise InputError(f"The results would replace the input {folder / name}. Choose another folder.")


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _unchanged_files(folder: Path) -> list[str]:
    """Return the files of the earlier result that are inside ``folder`` and still as we wrote them."""
    _, written = _read_manifest(folder)
    root = folder.resolve()
    present = [name for name in written if (root / name).is_file() and _is_plainly_inside(root, name)]
    digests = _checksums(folder, present)
    return [name for name, digest in zip(present, digests, strict=True) if digest == written[name]]


def _is_plainly_inside(root: Path, name: str) -> bool:
    return not Path(name).is_absolute() and (root / name).resolve() == root / name


def _checksums(folder: Path, names: list[str]) -> list[str]:
    return map_blocks(lambda block: checksum(folder / names[block.start]), len(names), 1)


def _read_manifest(folder: Path) -> tuple[str, dict[str, str]]:
    """Return the earlier analysis and its files. Without a readable manifest, no file counts as ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return manifest["analysis"], dict(manifest["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return "", {}
