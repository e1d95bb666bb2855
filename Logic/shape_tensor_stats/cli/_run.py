"""What every command does around its work: progress, warnings, errors and the closing lines."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from .._errors import DataWarning, InputError
from .._parallel import workers
from .._progress import Progress
from .._record import Record
from ._console import SPELL_OUT

_BAD_INPUT = 2
_CANCELLED = 130


@contextmanager
def command(name: str, *, jobs: int | None = None, scheduler: str | None = None) -> Iterator[Progress]:
    """Yield the progress callback of a command. Bad input ends it with one message and status 2."""
    try:
        with (
            _warnings_said_at_the_end(),
            workers(jobs, scheduler=scheduler),
            _progress_bar(name) as progress,
        ):
            yield progress
    except InputError as error:
        say(f"Error: {error}", err=True)
        raise typer.Exit(_BAD_INPUT) from None
    except MemoryError:
        say(
            "Error: this job needs more memory than is free. Use a mask, a coarser grid or fewer jobs.",
            err=True,
        )
        raise typer.Exit(_BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Cancelled. Any earlier result is untouched.", err=True)
        raise typer.Exit(_CANCELLED) from None


@contextmanager
def _warnings_said_at_the_end() -> Iterator[None]:
    with Record() as record, warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        yield
    for message in record.warnings:
        say(f"Warning: {message}", err=True)


@contextmanager
def _progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def say(line: str, *, err: bool = False) -> None:
    """Print a line, also where a redirected Windows stream cannot encode a Greek letter."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    typer.echo(line.encode(encoding, errors=SPELL_OUT).decode(encoding), err=err)
