"""The arguments and options of commands that read tensor volumes."""

from pathlib import Path
from typing import Annotated

import typer

TensorFile = Annotated[
    Path, typer.Argument(metavar="TENSORS", help="A tensor volume: NRRD, NIfTI or .mif.", show_default=False)
]
Convention = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The convention of NIfTI input: fsl, mrtrix, dipy or ants. By default it is inferred.",
    ),
]
