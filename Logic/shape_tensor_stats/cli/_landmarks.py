"""The ``convert`` command: landmarks from any format that we read to one that we write."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from . import _landmark_input as given
from ._run import _say, command

app = typer.Typer()


class Format(StrEnum):
    MARKUPS = "mrk.json"
    FCSV = "fcsv"
    CSV = "csv"
    TPS = "tps"


@app.command("convert")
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
        bool, typer.Option("--overwrite", help="Replace the output file if it exists.")
    ] = False,
    missing: given.Missing = given.OnMissing.REFUSE,
    suspect: given.Suspect = given.OnSuspect.REFUSE,
    missing_code: given.MissingCode = None,
    dimension: given.Dimension = None,
    curves: given.Curves = False,
    ignore_scale: given.IgnoreScale = False,
    sheet: given.Sheet = None,
    layout: given.Layout = None,
    decimal: given.Decimal = None,
    encoding: given.Encoding = None,
) -> None:
    """Convert landmarks to CSV, TPS or Slicer's formats.

    They are written as they are, missing points too, unless --missing or --suspect asks for a remedy.
    """
    arguments = dict(locals())
    with command("convert", arguments):
        from .. import io
        from .._record import current_record
        from ..io._landmarks._write import write_landmark_files

        as_they_are = missing is given.OnMissing.REFUSE and suspect is given.OnSuspect.REFUSE
        found = (given.read_as_given if as_they_are else given.load_landmarks)(landmarks, arguments)
        if to is not None and out.name.lower().endswith(f".{to}"):
            to = None
        if to is not None or out.is_dir() or not out.suffix:
            write_landmark_files(out, found, f".{to or Format.MARKUPS}")
        elif (record := current_record()) and str(out.resolve()) in record.inputs:
            raise InputError(f"{out} is an input, and would be replaced. Choose another name.")
        elif out.exists() and not overwrite:
            raise InputError(f"{out} exists. Choose another name, or give --overwrite.")
        else:
            io.write_landmarks(out, found)
    count, per_specimen, axes = found.points.shape
    _say(f"Wrote {count} specimen{'s' * (count > 1)} of {per_specimen} landmarks in {axes}D to {out}.")
