"""``rerun``: repeat an analysis from its summary."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import studies
from .._errors import InputError
from .._record import Record
from ._options import Jobs, NoReport, Out, Scheduler
from ._run import command, say
from ._study import run_and_save, say_findings

_DISAGREE = 1
_MOST_LISTED = 8


def rerun(
    summary: Annotated[Path, typer.Argument(help="The summary.json of an earlier run, or its folder.")],
    out: Out,
    inputs: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Look for the input files in and under this folder. By default under the current one, and "
            "beside the earlier results.",
        ),
    ] = None,
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Repeat an analysis with the same inputs and settings, and say whether the results agree.

    Inputs are found by name and checksum. The exit status is 1 if the results differ.
    """
    from .. import io

    with command("rerun", jobs=jobs, scheduler=scheduler) as progress:
        earlier, folder = (
            io.read_summary(summary),
            (summary if summary.is_dir() else summary.parent).resolve(),
        )
        if out.resolve() == folder:
            raise InputError(f"{out} holds the results to compare with. Choose another folder for --out.")
        if inputs is not None and not inputs.is_dir():
            raise InputError(f"--inputs must be a folder, and {inputs} is not.")
        if (study := studies.STUDIES.get(earlier["analysis"])) is None:
            raise InputError(f"This release has no analysis called {earlier['analysis']!r}.")
        again = studies.repetition(study, earlier, [inputs] if inputs else [Path.cwd(), folder.parent])
        with Record(synthetic=again.synthetic):
            run_and_save(study, again.inputs, again.settings, out, report=not no_report, progress=progress)
    say_findings(out)
    if not _say_comparison(earlier, io.read_summary(out)):
        raise typer.Exit(_DISAGREE)


def _say_comparison(earlier: Mapping[str, Any], fresh: Mapping[str, Any]) -> bool:
    def files(summary: Mapping[str, Any]) -> Counter[tuple[str, str]]:
        return Counter((each["name"], each["sha256"]) for each in summary["inputs"])

    if added := [name for name, _ in files(fresh) - files(earlier)]:
        say(f"This run read files that the earlier one did not: {', '.join(added[:_MOST_LISTED])}.")
    lines = list(studies.differences(earlier["results"], fresh["results"]))
    if not lines:
        say("The results agree with those of the earlier run, to six digits.")
        return True
    say(f"The results differ from those of the earlier run, in {len(lines)} of their values:")
    for line in lines[:_MOST_LISTED]:
        say(f"  {line}")
    for name, version in earlier.get("versions", {}).items():
        if fresh["versions"].get(name, version) != version:
            say(f"That run had {name} {version}; this one has {fresh['versions'][name]}.")
    return False
