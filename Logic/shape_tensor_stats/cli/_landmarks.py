"""The ``convert`` command: landmarks from any format that we read to one that we write."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import studies
from .._errors import InputError
from ._parameters import with_options
from ._run import command, say

app = typer.Typer()


class Format(StrEnum):
    MARKUPS = "mrk.json"
    FCSV = "fcsv"
    CSV = "csv"
    TPS = "tps"


@app.command("convert")
@with_options(studies.LandmarkSettings)
def convert(
    landmarks: Annotated[list[Path], typer.Argument(help="Landmark files, or a folder of them.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="PATH",
            help="A .csv or .tps file; a .mrk.json or .fcsv file for one specimen; or a folder of files.",
        ),
    ],
    to: Annotated[
        Format | None, typer.Option(help="Format of the files in a folder; mrk.json by default.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file, or an earlier conversion in the folder.")
    ] = False,
    **values: Any,
) -> None:
    """Convert landmarks to CSV, TPS or Slicer's formats.

    They are written as they are, missing points too, unless --missing or --suspect asks for a remedy.
    """
    with command("convert"):
        from .. import io
        from .._record import current_record

        settings = studies.filled(studies.LandmarkSettings, values)
        as_they_are = settings.missing == settings.suspect == "refuse"
        found = (studies.read_landmarks if as_they_are else studies.prepared_landmarks)(landmarks, settings)
        if to is not None and out.name.lower().endswith(f".{to}"):
            to = None
        if to is not None or out.is_dir() or not out.suffix:
            io.write_landmark_files(out, found, f".{to or Format.MARKUPS}", overwrite=overwrite)
        elif (record := current_record()) and str(out.resolve()) in record.inputs:
            raise InputError(f"{out} is an input, and would be replaced. Choose another name.")
        elif out.exists() and not overwrite:
            raise InputError(f"{out} exists. Choose another name, or give --overwrite.")
        else:
            io.write_landmarks(out, found)
    count, per_specimen, axes = found.points.shape
    say(f"Wrote {count} specimen{'s' * (count > 1)} of {per_specimen} landmarks in {axes}D to {out}.")
