"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path, typer.Option(metavar="DIR", help="Folder for the results, summary.json and report.html.")
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Write the results and summary.json, but draw no report.html.")
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Threads or processes; -1 for every core.", rich_help_panel="Workers"),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Send the long work to this Dask scheduler.", rich_help_panel="Workers"
    ),
]
