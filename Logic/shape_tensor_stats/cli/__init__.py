"""The ``shape-tensor-stats`` command. Commands import the mathematics late, so ``--help`` is instant."""

import sys

import typer

from .. import studies
from .._version import __version__
from . import _demo, _landmarks, _tensor_convert
from ._console import tolerate_code_page
from ._rerun import rerun
from ._study import command_of

__all__ = ["main"]

_ABOUT = "Statistics of shapes, diffusion tensors and image sequences. For research, not a medical device."


def main() -> None:
    """Run the command line."""
    tolerate_code_page()
    _app_for(sys.argv[1:])(prog_name="shape-tensor-stats")


def __getattr__(name: str) -> typer.Typer:
    """``app`` has every command, and is made on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = app = _app_for([])
    return app


def _app_for(words: list[str]) -> typer.Typer:
    """Where ``words`` name a study, leave out the other commands: preparing their options takes long."""
    app = typer.Typer(
        help=_ABOUT,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    tensor = typer.Typer(
        help="Choose a power metric for diffusion tensors, and work in it.", no_args_is_help=True
    )
    app.callback()(_options)
    named = [name for name in studies.STUDIES if name in (" ".join(words[:1]), " ".join(words[:2]))]
    if not named:
        app.command("demo")(_demo.demo)
    for name in named or studies.STUDIES:
        group, _, last = name.rpartition(" ")
        (tensor if group else app).command(last)(command_of(studies.STUDIES[name]))
    if not named:
        app.command("rerun")(rerun)
        app.add_typer(_landmarks.app)
        tensor.add_typer(_tensor_convert.app)
    app.add_typer(tensor, name="tensor")
    return app


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    pass
