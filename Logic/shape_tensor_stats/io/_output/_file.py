"""One file that is replaced in one step, and what is said when writing fails."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._errors import InputError
from ..._types import PathLike

# Scratch names are short, since Windows allows a path 260 characters.
WORK = ".sts-tmp"
SCRATCH = re.compile(r"\.~[0-9a-f]{8}")
_LONGEST_WINDOWS_PATH = 259


@contextmanager
def output_file(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces ``path`` when the block succeeds."""
    target = Path(path)
    if SCRATCH.fullmatch(target.parent.name):  # an outer block sees to it
        yield target
        return
    scratch = target.parent / f".~{secrets.token_hex(4)}"
    with writing(target), made(target.parent):
        scratch.mkdir()
        try:
            yield scratch / target.name
            (scratch / target.name).replace(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def made(folder: Path) -> Iterator[None]:
    """Make a folder and its parents, and afterwards remove those of them that are empty."""
    created = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for each in created:
            with suppress(OSError):
                each.rmdir()


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turn the system's errors into one that names the file as the user knows it."""
    try:
        yield
    except OSError as error:
        raise InputError(explained(error, target)) from error


def explained(error: OSError, target: Path) -> str:
    names = [os.fsdecode(n) for n in (error.filename, error.filename2) if isinstance(n, str | os.PathLike)]
    remedy = ""
    if isinstance(error, PermissionError):
        remedy = " Close it if another program has it open, or choose a place where you may write."
    elif any(len(str(Path(name).absolute())) > _LONGEST_WINDOWS_PATH for name in names):
        remedy = " The path may be too long: choose a shorter one."
    place = _final_place(Path(names[0])) if names else target
    return f"Cannot write to {place}: {str(error.strerror or error).rstrip('.')}.{remedy}"


def _final_place(path: Path) -> Path:
    parts = [part for part in path.parts if not SCRATCH.fullmatch(part)]
    if WORK in parts:
        start = parts.index(WORK)
        del parts[start : start + 2]
    return Path(*parts)
