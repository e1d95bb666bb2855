"""``demo``: all four analyses on synthetic samples."""

from pathlib import Path
from typing import Any

import typer

from .. import studies
from .._record import Record
from ._options import Out
from ._run import command, say
from ._study import run_and_save, say_findings


def demo(out: Out) -> None:
    """Run all four analyses on synthetic samples, each into a folder of its own, with one page for all."""
    from .. import report

    reports = {}

    def begin(title: str, folder: str) -> Path:
        typer.secho(f"\n{title} (synthetic)", bold=True)
        reports[title] = out / folder
        return reports[title]

    _run_sample(studies.SIMULATE, begin("Shape simulation: 12 images from 36 kidneys", "simulate"), count=12)
    _run_sample(studies.OUTLIERS, begin("Matched-pair outliers: 48 pairs of cephalograms", "outliers"))
    chosen = _run_sample(
        studies.TENSOR_SELECT, begin("Power metrics: 9 heart walls", "tensor"), normalise=True
    )
    alpha = float(chosen.powers)
    _run_sample(studies.TENSOR_MEAN, begin("Their mean", "tensor/mean"), alpha=alpha, normalise=True)
    _run_sample(studies.TENSOR_TRACK, begin("The fibres of the mean", "tensor/track"), alpha=alpha)
    _run_sample(studies.FAMIS, begin("Factor analysis: a renogram", "famis"), bootstrap=30)
    with command("demo"):
        index = report.save_index(out, reports)
    say(f"\nAll findings on one page: {index}")


def _run_sample(study: studies.Study[Any, Any, Any], out: Path, **changes: Any) -> Any:
    with command(study.name) as progress, Record(synthetic=True):
        settings = study.settings_class(**changes)
        inputs = study.sample(settings)
        result = run_and_save(study, inputs, settings, out, report=True, progress=progress)
        study.write_sample(inputs, out / "input")
    say_findings(out)
    return result
