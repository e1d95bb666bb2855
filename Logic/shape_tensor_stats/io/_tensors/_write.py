"""Tensors in RAS axes to tensor files."""

from pathlib import Path

import numpy as np

from ..._checks import check_choice
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, PathLike
from ...tensors import TensorImage, check_image
from .._images import NIFTI_SUFFIXES
from .._nifti import SYMMETRIC_MATRIX, write_nifti
from .._nrrd import write_nrrd
from .._output import output_file
from ._conventions import CONVENTIONS, FULL, LOWER, frame_of, mixed, positions, stamp, unpacking


def write_tensors(path: PathLike, image: TensorImage, *, convention: str | None = None) -> None:
    """Write a tensor volume. Tensors outside the image's mask are written as zero.

    Parameters
    ----------
    convention : ``nrrd`` for a .nrrd file, which Slicer opens; ``fsl``, ``mrtrix``, ``dipy``, ``ants`` or
        ``tortoise`` for a .nii or .nii.gz file, which without one is written as ``fsl``, with a warning.
    """
    check_image(image)
    target, affine = Path(path), image.affine
    convention = convention_to_write(target, convention)
    values = mixed(image.tensors.reshape(*image.shape, 9), _packing(convention, affine))
    if image.mask is not None:
        values[~image.mask] = 0
    with output_file(target) as scratch:
        if convention == "nrrd":
            # Nine components: one of Slicer's two readers skews six or seven on an oblique grid.
            write_nrrd(scratch, values, affine, kind="3D-matrix")
        else:
            intent = SYMMETRIC_MATRIX if CONVENTIONS[convention].order == LOWER else 0
            write_nifti(scratch, values, affine, intent=intent, description=stamp(convention))


def convention_to_write(path: Path, convention: str | None) -> str:
    """Return the convention of a file to be written, having checked that it suits the file's name."""
    if convention is not None:
        check_choice(convention, CONVENTIONS, "convention")
    if path.suffix.lower() == ".nrrd" and convention in (None, "nrrd"):
        return "nrrd"
    if not path.name.lower().endswith(NIFTI_SUFFIXES) or convention == "nrrd":
        raise InputError(
            f"Cannot write {path}: the name must end in .nrrd for the convention nrrd, and in .nii or "
            ".nii.gz for fsl, mrtrix, dipy, ants and tortoise."
        )
    if convention is None:
        warn(f"{path.name} is written in FSL's convention, since none was named. Other programs need theirs.")
    return convention or "fsl"


def _packing(convention: str, affine: FloatArray) -> FloatArray:
    """Return the (9, components) matrix that takes a flattened RAS tensor to its stored components."""
    if convention == "nrrd":
        return unpacking(FULL, np.eye(3))
    return unpacking(FULL, frame_of(convention, affine).T)[:, positions(CONVENTIONS[convention].order)]
