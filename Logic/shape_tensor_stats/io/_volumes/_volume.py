"""Scalar, label, colour and vector images."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._types import Array, PathLike
from ..._volume import Volume, as_affine
from .._images import NIFTI_SUFFIXES, opened_image
from .._nifti import VECTOR, write_nifti
from .._nrrd import write_nrrd
from .._output import output_file


def read_volume(path: PathLike) -> Volume:
    """Read an image: NRRD, NIfTI, MRtrix, MetaImage, TIFF, PNG, JPEG or BMP.

    ``data`` has shape (i, j, k), or (i, j, k, components), and the stored type unless the file has a slope
    or intercept. A 2D image has k = 1. Components are returned as stored.
    """
    with opened_image(path) as image:
        values = image.read()
    return Volume(values[..., 0] if image.components == 1 else values, image.affine)


def write_volume(path: PathLike, volume: Volume) -> None:
    """Write an image as .nrrd, .nii or .nii.gz. The same image always gives the same bytes.

    ``volume.data`` has shape (i, j, k) or (i, j, k, components). Three components of type uint8 are written
    as a colour image, and other components as a vector.
    """
    target, data, affine = Path(path), storable(volume.data, "The image"), as_affine(volume.affine)
    if data.ndim not in (3, 4):
        raise InputError(f"The image must have shape (i, j, k) or (i, j, k, components); got {data.shape}.")
    rgb = data.shape[3:] == (3,) and data.dtype == np.uint8
    nifti = target.name.lower().endswith(NIFTI_SUFFIXES)
    if not nifti and target.suffix.lower() != ".nrrd":
        raise InputError(f"Cannot write {target}: its name must end in .nrrd, .nii or .nii.gz.")
    with output_file(target) as scratch:
        if nifti:
            write_nifti(scratch, data, affine, intent=VECTOR if data.ndim == 4 and not rgb else 0, rgb=rgb)
        else:
            write_nrrd(scratch, data, affine, kind="RGB-color" if rgb else "vector")


def storable(values: ArrayLike, name: str) -> Array:
    """Return ``values``, unchanged, in a type that Slicer takes."""
    data = np.asarray(values)
    if data.dtype.kind not in "biuf" or data.size == 0:
        raise InputError(f"{name} must hold real numbers; got {data.size} values of type {data.dtype}.")
    if data.dtype.kind == "b":
        return data.view(np.uint8)
    if data.dtype.kind == "f":
        return data.astype(np.float32 if data.itemsize <= 4 else np.float64, copy=False)
    if data.itemsize == 8 and data.min() >= -(2**31) and data.max() < 2**31:
        return data.astype(np.int32)
    return data
