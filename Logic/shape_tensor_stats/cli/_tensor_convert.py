"""``tensor convert``: from one program's tensor file to another's."""

from pathlib import Path
from typing import Annotated

import typer

from .. import studies
from .._errors import InputError
from ._run import command

app = typer.Typer()
_CONVENTION = studies.options_of(studies.TENSOR_MAPS.settings_class)["convention"]


@app.command("convert")
def convert(
    tensors: Annotated[Path, typer.Argument(metavar="TENSORS", help="A tensor volume: NRRD, NIfTI or .mif.")],
    output: Annotated[Path, typer.Argument(help="The file to write: .nrrd, .nii or .nii.gz.")],
    to: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The convention of NIfTI output: fsl, mrtrix, dipy or ants."),
    ] = None,
    convention: Annotated[str | None, typer.Option(metavar="NAME", help=_CONVENTION.help)] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUTPUT if it exists.")] = False,
) -> None:
    """Convert a tensor volume between the conventions of Slicer (NRRD), FSL, MRtrix, DIPY and ANTs.

    The grid and the tensors in world space stay the same; only their order and frame in the file change.
    """
    with command("tensor convert"):
        from .. import io

        written = io.convention_to_write(output, to)
        if output.exists() and not overwrite:
            raise InputError(f"{output} exists. Choose another name, or give --overwrite.")
        io.write_tensors(output, io.read_tensors(tensors, convention=convention), convention=written)
    typer.echo(f"Wrote {output} in the convention '{written}'.")
