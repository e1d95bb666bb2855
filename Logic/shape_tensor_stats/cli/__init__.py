"""The ``shape-tensor-stats`` command. Commands import the mathematics late, so ``--help`` is instant."""

import sys
from copy import copy

import typer

from .. import studies
from .._version import __version__
from . import _demo, _landmarks, _tensor_convert
from ._console import tolerate_code_page
from ._rerun import rerun
from ._study import command_of

__all__ = ["main"]

app = typer.Typer(
    help="Statistics of shapes, diffusion tensors and image sequences. For research, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_tensor = typer.Typer(
    help="Choose a power metric for diffusion tensors, and work in it.", no_args_is_help=True
)
app.command("demo")(_demo.demo)
for _name, _each in studies.STUDIES.items():
    _group, _, _last = _name.rpartition(" ")
    (_tensor if _group else app).command(_last)(command_of(_each))
app.command("rerun")(rerun)
app.add_typer(_landmarks.app)
_tensor.add_typer(_tensor_convert.app)
app.add_typer(_tensor, name="tensor")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    pass


def main() -> None:
    """Run the command line."""
    tolerate_code_page()
    _narrowed(app, sys.argv[1:])(prog_name="shape-tensor-stats")


def _narrowed(group: typer.Typer, words: list[str]) -> typer.Typer:
    """Leave out the commands that ``words`` do not name: Typer would prepare the options of them all."""
    commands = [each for each in group.registered_commands if [each.name] == words[:1]]
    groups = [copy(each) for each in group.registered_groups if [each.name] == words[:1]]
    if not commands and not groups:
        return group
    for each in groups:
        each.typer_instance = each.typer_instance and _narrowed(each.typer_instance, words[1:])
    narrow = copy(group)
    narrow.registered_commands, narrow.registered_groups = commands, groups
    return narrow
