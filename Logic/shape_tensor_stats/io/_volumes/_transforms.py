"""Transforms as Slicer, ITK and ANTs write them: in LPS, from output points to input points."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import record_input, warn
from ..._types import FloatArray, PathLike
from ..._volume import Volume, as_affine
from .._images import IMAGE_SUFFIXES, existing_file
from .._itk import itk_affine, itk_errors
from .._limits import check_image_size
from .._stored import LPS_TO_RAS
from ._fields import field_in_ras, read_field
from ._itk_transform import CONVERT, read_itk_transform

_SAMPLES_PER_SPLINE_CELL = 16
_MOST_SAMPLES_PER_AXIS = 192


def read_transform(path: PathLike) -> FloatArray | Volume:
    """Read a transform of Slicer, ITK or ANTs (.tfm, .txt, .mat, .h5), or a field, also of SPM or NiftyReg.

    A linear transform is returned as the 4×4 matrix that takes input RAS to output RAS, which is the matrix
    that Slicer shows. Any other is returned as a `Volume` of (i, j, k, 3) displacements in RAS mm, in the
    sense of resampling: an output point plus its displacement is the input point.
    """
    file = existing_file(path)
    if file.name.lower().endswith(IMAGE_SUFFIXES):
        return read_field(file)
    transform = read_itk_transform(file)
    with itk_errors(file, "ITK transform", CONVERT):
        if transform.GetDimension() != 3:
            raise InputError(f"{file} holds a {transform.GetDimension()}D transform; a 3D one is needed.")
        result = _matrix(file, transform) if transform.IsLinear() else _sampled(file, transform)
    record_input(file)
    return result


def _matrix(path: Path, transform: Any) -> FloatArray:
    origin, *ends = (np.array(transform.TransformPoint(p)) for p in np.eye(4, 3, -1).tolist())
    backwards = np.eye(4)
    backwards[:3] = np.column_stack([*(end - origin for end in ends), origin])
    return LPS_TO_RAS @ np.linalg.inv(as_affine(backwards, f"The transform in {path}")) @ LPS_TO_RAS


def _sampled(path: Path, transform: Any) -> Volume:
    """Evaluate a transform on the grid of the part that is applied first, which lies in output space."""
    import SimpleITK as sitk

    first = transform
    while isinstance(first, sitk.CompositeTransform):
        first = first.GetBackTransform().Downcast()
    if isinstance(first, sitk.DisplacementFieldTransform):
        field = first.GetDisplacementField()
        grid = field.GetSize(), field.GetOrigin(), field.GetSpacing(), field.GetDirection()
    elif isinstance(first, sitk.BSplineTransform):
        mesh = np.array(first.GetTransformDomainMeshSize())
        cells = np.minimum(mesh * _SAMPLES_PER_SPLINE_CELL, _MOST_SAMPLES_PER_AXIS)
        spacing = first.GetTransformDomainPhysicalDimensions() / cells
        origin, direction = first.GetTransformDomainOrigin(), first.GetTransformDomainDirection()
        grid = (cells + 1).tolist(), origin, spacing.tolist(), direction
        warn(
            f"The B-spline in {path.name} was sampled as a displacement field, every {spacing.max():.3g} mm."
        )
    else:
        raise InputError(f"{path} holds a non-linear transform without a grid in output space. {CONVERT}")
    check_image_size(path, (*grid[0], 3), 8)
    field = sitk.TransformToDisplacementField(transform, sitk.sitkVectorFloat64, *grid)
    vectors = sitk.GetArrayFromImage(field).transpose(2, 1, 0, 3)
    return field_in_ras(path, vectors, LPS_TO_RAS[:3, :3], itk_affine(path, field))
