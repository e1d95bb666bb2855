"""The argument and options of commands that read an image sequence."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Reading the sequence"

SequenceSource = Annotated[
    Path,
    typer.Argument(
        metavar="SEQUENCE",
        help="4D NIfTI, .seq.nrrd, MultiVolume, DICOM NM or Interfile; or a folder of DICOM or of frames.",
        show_default=False,
    ),
]
Detector = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Camera head, from 1, if there are several.", rich_help_panel=_PANEL
    ),
]
Window = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Energy window, from 1, if there are several.", rich_help_panel=_PANEL
    ),
]
