"""A command for each study."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import studies
from .._progress import Progress, stages
from ._options import Jobs, NoReport, Out, Scheduler
from ._parameters import with_options
from ._run import command, say


def command_of(study: studies.Study[Any, Any, Any]) -> Callable[..., None]:
    @with_options(
        study.inputs_class, study.settings_class, without=() if study.uses_cluster else ["scheduler"]
    )
    def run(
        out: Out, no_report: NoReport = False, jobs: Jobs = None, scheduler: Scheduler = None, **values: Any
    ) -> None:
        with command(study.name, jobs=jobs, scheduler=scheduler) as progress:
            inputs, settings = (studies.filled(k, values) for k in (study.inputs_class, study.settings_class))
            run_and_save(study, inputs, settings, out, report=not no_report, progress=progress)
        say_findings(out)

    paragraphs = (inspect.getdoc(study) or "").split("\n\n")
    run.__doc__ = "\n\n".join(" ".join(each.split()) for each in paragraphs)  # the terminal wraps them
    return run


def run_and_save(
    study: studies.Study[Any, Any, Any],
    inputs: Any,
    settings: Any,
    out: Path,
    *,
    report: bool,
    progress: Progress,
) -> Any:
    from .. import io

    computing, saving = stages(progress, 1 - study.saving_share, study.saving_share)
    with io.claim_output_folder(out, study.name):
        result = study.run(inputs, settings, progress=computing)
        result.save(out, report=report, progress=saving)
    return result


def say_findings(out: Path) -> None:
    from .. import io, report

    summary = io.read_summary(out)
    for line in summary["findings"]:
        say(line)
    if (out / report.REPORT).exists():
        say(f"Report, with the caveats: {out / report.REPORT}")
    else:
        say(f"Results, with the caveats: {out / 'summary.json'}")
