"""``demo``: all four analyses on synthetic samples."""

from pathlib import Path
from typing import Any

import typer

from .. import studies
from .._record import Record
from ._options import Out
from ._run import command
from ._study import run_and_save, say_findings


def demo(out: Out) -> None:
    """Run all four analyses on synthetic samples, each into a folder of its own."""
    _announce("Shape simulation: 12 images from 36 kidneys")
    _run_sample(studies.SIMULATE, out / "simulate", count=12)

    _announce("Matched-pair outliers: 48 pairs of cephalograms")
    _run_sample(studies.OUTLIERS, out / "outliers")

    _announce("Power metrics: 9 heart walls")
    alpha = float(_run_sample(studies.TENSOR_SELECT, out / "tensor", normalise=True).powers)
    _run_sample(studies.TENSOR_MEAN, out / "tensor" / "mean", alpha=alpha, normalise=True)
    _run_sample(studies.TENSOR_TRACK, out / "tensor" / "track", alpha=alpha)

    _announce("Factor analysis: a renogram")
    _run_sample(studies.FAMIS, out / "famis", bootstrap=30)


def _announce(title: str) -> None:
    typer.secho(f"\n{title} (synthetic)", bold=True)


def _run_sample(study: studies.Study[Any, Any, Any], out: Path, **changes: Any) -> Any:
    with command(study.name) as progress, Record(synthetic=True):
        settings = study.settings_class(**changes)
        inputs = study.sample(settings)
        result = run_and_save(study, inputs, settings, out, report=True, progress=progress)
        study.write_sample(inputs, out / "input")
    say_findings(out)
    return result
