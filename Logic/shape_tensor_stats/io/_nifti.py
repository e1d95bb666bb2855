"""The NIfTI-1 and NIfTI-2 container. nibabel makes the header of a file that we write."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._record import warn
from .._types import Array, FloatArray
from .._volume import voxel_sizes
from ._limits import check_image_size, reading
from ._nifti_header import RGB, Header
from ._stored import StoredImage, data_file, grid_affine
from ._voxels import Encoding, Voxels, first_bytes, rescaled_type, write_voxels

SYMMETRIC_MATRIX, DISPLACEMENT, VECTOR = 1005, 1006, 1007  # intent codes

_MILLIMETRES = {1: 1e3, 3: 1e-3}  # by the code of the spatial unit
_SECONDS = {8: 1.0, 16: 1e-3, 24: 1e-6}  # by the code of the time unit
_LONGEST_AXIS = 2**15 - 1
_SAME_PLACE = 0.25  # voxels; a qform near a half turn is rounded by up to a tenth of this


@dataclass(frozen=True, eq=False)
class NiftiImage(StoredImage):
    """A NIfTI file. ``first_time`` and ``time_step`` are in seconds; the step is None without a unit.

    ``mapped()`` is as ``read()``, for values that are dropped after one pass: they may stay in the file.
    """

    mapped: Callable[[], Array]
    intent: int
    intent_name: str
    intent_parameter: float
    description: str
    first_time: float
    time_step: float | None


def nifti_version(start: bytes) -> int | None:
    """Return 1 or 2 if these are the first bytes of a NIfTI header."""
    if start[344:348] in (b"n+1\0", b"ni1\0"):
        return 1
    return 2 if start[4:8] in (b"n+2\0", b"ni2\0") else None


def open_nifti(path: Path) -> NiftiImage:
    """Read the header of a .nii, .nii.gz or .hdr file."""
    start, encoding = first_bytes(path, 544)
    with reading(path, "NIfTI"), np.errstate(all="ignore"):
        header = Header(start, nifti_version(start) or 2)
        voxels = _voxels(path, header, encoding)
        affine = _affine(path, header)
    is_colour = voxels.dtype.names is not None
    extra = [size for size in (*voxels.shape[3:], len(voxels.dtype.names or ())) if size > 1]
    if len(extra) > 1:
        raise InputError(
            f"{path} has sizes {' × '.join(map(str, voxels.shape))}. An image must have at most one axis "
            "besides those of space."
        )
    shape = (*(*voxels.shape, 1, 1)[:3], *(extra or [1]))

    def shaped(values: Array) -> Array:
        if is_colour:
            return np.stack([values[name] for name in voxels.dtype.names or ()], axis=-1).reshape(shape)
        return _rescaled(values.reshape(shape, order="F"), header)

    # A header's single-precision 16.43 means the decimal 16.43.
    first, step = (float(str(value)) for value in (header["toffset"][()], header["pixdim"][4]))
    unit = _SECONDS.get(int(header["xyzt_units"]) & 56)
    timed = unit is not None and 0 < step < np.inf and np.isfinite(first)
    return NiftiImage(
        path,
        shape,
        affine,
        lambda: shaped(voxels.read()),
        mapped=lambda: shaped(voxels.mapped()),
        intent=int(header["intent_code"]),
        intent_name=header["intent_name"].item().partition(b"\0")[0].decode("latin-1").strip(),
        intent_parameter=float(header["intent_p1"]),
        description=header["descrip"].item().decode("latin-1"),
        is_colour=is_colour,
        has_position=bool(header["sform_code"] > 0 or header["qform_code"] > 0),
        first_time=first * unit if unit and timed else 0.0,
        time_step=step * unit if unit and timed else None,
    )


def write_nifti(
    path: Path, data: Array, affine: FloatArray, *, intent: int = 0, description: str = "", rgb: bool = False
) -> None:
    """Write (i, j, k) or (i, j, k, components) values; with an ``intent``, components are the fifth axis."""
    import nibabel

    if rgb:
        shape, dtype, data = data.shape[:3], RGB, np.moveaxis(data, 3, 0)
    else:
        shape, dtype = (*data.shape[:3], 1, data.shape[3]) if intent else data.shape, data.dtype
    header = (nibabel.Nifti1Header if max(shape) <= _LONGEST_AXIS else nibabel.Nifti2Header)(endianness="<")
    header.set_data_shape(shape)
    header.set_data_dtype(dtype.newbyteorder("<"))
    header.set_xyzt_units("mm")
    header.set_sform(affine, code="scanner")
    header.set_qform(affine, code="unknown" if _is_sheared(affine) else "scanner")
    header["intent_code"], header["intent_p1"] = intent, 3 if intent == SYMMETRIC_MATRIX else 0
    header["descrip"], header["vox_offset"] = description.encode(), header.single_vox_offset
    prefix = header.binaryblock.ljust(header.single_vox_offset, b"\0")
    with path.open("wb") as file:
        write_voxels(file, data, compress=path.suffix.lower() == ".gz", prefix=prefix)


def _voxels(path: Path, header: Header, encoding: Encoding) -> Voxels:
    rank, *sizes = map(int, header["dim"])
    if not 1 <= rank <= 7:
        raise ValueError(f"it declares {rank} axes")
    dtype = header.dtype()
    if not dtype.names and (dtype.kind not in "iuf" or dtype.itemsize > 8):
        raise InputError(f"{path} does not hold real numbers. Save its magnitude as float32.")
    check_image_size(path, sizes[:rank], dtype.itemsize)
    offset = int(header["vox_offset"])
    if header["magic"].item().startswith(b"ni"):
        name = path.name.lower().rindex(".hdr")
        path = data_file(path, f"{path.name[:name]}.img{path.name[name + 4 :]}")
    else:
        offset = offset or header.size + 4
        if offset < header.size:
            raise ValueError("its values begin inside its header")
    return Voxels(path, tuple(sizes[:rank]), dtype, encoding, skip=max(offset, 0))


def _affine(path: Path, header: Header) -> FloatArray:
    spacing = np.abs(header["pixdim"][1:4])
    header["pixdim"][:4] = [-1 if header["pixdim"][0] < 0 else 1, *np.where(spacing > 0, spacing, 1)]
    if header["sform_code"] > 0:
        affine = header.sform()
        _compare_with_slicer(path, header, affine)
    elif header["qform_code"] > 0:
        affine = header.qform()
    else:
        warn(f"{path.name} has neither sform nor qform. Its axes were taken as RAS, with the origin at 0.")
        affine = np.diag([*header["pixdim"][1:4], 1.0])
    affine = affine[:3] * _MILLIMETRES.get(int(header["xyzt_units"]) & 7, 1.0)
    is_plane = not affine[:, 2].any() and (header["dim"][0] < 3 or header["dim"][3] == 1)
    return grid_affine(path, affine[:, : 2 if is_plane else 3], affine[:, 3])


def _is_sheared(affine: FloatArray) -> bool:
    directions = affine[:3, :3] / voxel_sizes(affine)
    return not np.allclose(directions.T @ directions, np.eye(3), atol=1e-4)


def _compare_with_slicer(path: Path, header: Header, sform: FloatArray) -> None:
    """ITK takes the qform unless the sform is a scanner's and has no shear, and always the stated spacing."""
    has_qform = header["qform_code"] > 0
    if has_qform and np.linalg.det(sform) * header["pixdim"][0] < 0:
        warn(f"The sform and qform of {path.name} are mirror images. The sform was used; check left-right.")
    other, theirs = "voxel sizes", sform * [*(header["pixdim"][1:4] / voxel_sizes(sform)), 1]
    if has_qform and (header["sform_code"] != 1 or _is_sheared(sform)):
        with suppress(ValueError):  # a damaged qform is of no concern beside an sform
            other, theirs = "qform", header.qform()
    ends = [
        (0, size - 1 if axis <= header["dim"][0] else 0) for axis, size in enumerate(header["dim"][1:4], 1)
    ]
    corners = np.array(list(product(*ends, [1])))
    apart = np.linalg.norm(corners @ (theirs - sform).T, axis=1).max() / voxel_sizes(sform).min()
    if _SAME_PLACE < apart < np.inf:
        warn(
            f"The sform and the {other} of {path.name} place it up to {apart:.3g} voxels apart. The sform "
            f"was used, but Slicer and SimpleITK go by the {other}, so what was drawn there lies elsewhere. "
            "Make the two agree in the header, and draw again."
        )


def _rescaled(values: Array, header: Header) -> Array:
    slope, intercept = float(header["scl_slope"]), float(header["scl_inter"])
    intercept = intercept if np.isfinite(intercept) else 0.0
    if slope == 0 or not np.isfinite(slope) or (slope, intercept) == (1, 0):
        return values
    with np.errstate(all="ignore"):
        values = values.astype(np.result_type(rescaled_type(values.shape), values.dtype), copy=False)
        values *= slope
        values += intercept
    return values
