"""``demo``: all four analyses on synthetic samples."""

import typer

from . import _famis, _outliers, _simulate, _tensor
from ._options import Out

app = typer.Typer()


@app.command("demo")
def demo(out: Out) -> None:
    """Run all four analyses on synthetic samples, each into a folder of its own."""
    for folder, title, run in (
        ("simulate", "Shape simulation: 36 kidneys", _simulate.demo),
        ("outliers", "Matched-pair outliers: 48 pairs of cephalograms", _outliers.demo),
        ("tensor", "Power metrics: 9 heart walls", _tensor.demo),
        ("famis", "Factor analysis: a renogram", _famis.demo),
    ):
        typer.secho(f"\n{title} (synthetic)", bold=True)
        run(out / folder)
