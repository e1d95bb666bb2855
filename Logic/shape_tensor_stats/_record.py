"""What a run read, was asked and had to say: the provenance behind ``summary.json`` and the report."""

import hashlib
import sys
import warnings
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ._errors import DataWarning, InputError

_active: ContextVar[tuple["Record", ...]] = ContextVar("records", default=())


@dataclass(eq=False)
class Record:
    """Collects the warnings given and the files read inside its ``with`` block.

    A report saved inside the block shows them, with ``settings``. A record can be entered again, and in
    another thread.

    Attributes
    ----------
    settings : the options of the run; the one named ``seed`` is reported as the seed.
    synthetic : whether the input was generated, which the report then says.
    warnings : every distinct `DataWarning`, in order.
    inputs : SHA-256 by the path of each file read.
    command : the arguments of the command that repeats the run, if there is one.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    synthetic: bool = False
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    command: list[str] | None = None

    def __enter__(self) -> Self:
        _active.set((*_active.get(), self))
        return self

    def __exit__(self, *exception: object) -> None:
        _active.set(_active.get()[:-1])


def current_record() -> Record | None:
    records = _active.get()
    return records[-1] if records else None


def warn(message: str) -> None:
    """Say what was assumed, dropped or repaired: as a Python warning, and in every open record."""
    for record in _active.get():
        if message not in record.warnings:
            record.warnings.append(message)
    warnings.warn(message, DataWarning, stacklevel=_depth_of_caller())


def record_input(path: Path, digest: str | None = None) -> None:
    """Note a file that is being read. Readers call this for every file, sidecars too."""
    key = str(path.resolve())
    for record in _active.get():
        if key not in record.inputs:
            try:
                record.inputs[key] = digest = digest or checksum(path)
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _depth_of_caller() -> int:
    """Return the stack level of the first frame outside this package, so a warning shows the user's line."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        level, frame = level + 1, frame.f_back
    return level
