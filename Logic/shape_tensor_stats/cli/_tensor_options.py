"""Options that the tensor analyses share."""

from enum import StrEnum
from typing import Annotated

import typer


class MetricName(StrEnum):
    POWER = "power"
    PROCRUSTES = "procrustes"


class Reorientation(StrEnum):
    FINITE_STRAIN = "finite-strain"
    PRINCIPAL_DIRECTION = "principal-direction"


class ConventionName(StrEnum):
    NRRD = "nrrd"
    FSL = "fsl"
    MRTRIX = "mrtrix"
    DIPY = "dipy"
    ANTS = "ants"


class TractFormat(StrEnum):
    TCK = "tck"
    TRK = "trk"


Alpha = Annotated[
    str,
    typer.Option(
        metavar="NUMBER|DIR",
        help="The power α (0 log-Euclidean, 0.5 square root, 1 Euclidean), or the folder of 'tensor select'.",
    ),
]
Metric = Annotated[MetricName, typer.Option(help="Procrustes also rotates each power to its best match.")]
Normalise = Annotated[
    bool, typer.Option("--normalise", help="Scale the images so that their mean tensors have one norm.")
]
Repair = Annotated[
    bool, typer.Option("--repair", help="Make faulty tensors positive definite instead of leaving them out.")
]
Nifti = Annotated[bool, typer.Option("--nifti", help="Write the volumes as .nii.gz instead of .nrrd.")]
To = Annotated[
    ConventionName, typer.Option(help="The convention of the output: nrrd for Slicer, any other as .nii.gz.")
]
