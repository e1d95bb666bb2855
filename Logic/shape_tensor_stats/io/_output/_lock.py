"""One run at a time in a folder. The system holds the lock, so it ends with its process."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._errors import InputError
from ..._record import warn

LOCK = ".sts-lock"
_PATIENCE_SECONDS = 0.5  # outlasts a run that only looks at the folder, and delays a refusal as much


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    import filelock

    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except filelock.Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait until it ends, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        warn("The disk of the output folder has no locks: let no two runs write to that folder at once.")
    try:
        yield
    finally:
        try:  # while it is still held: filelock sees that a file it has locked is gone, and tries again
            with suppress(OSError):
                (folder / LOCK).unlink()
        finally:
            lock.release()
