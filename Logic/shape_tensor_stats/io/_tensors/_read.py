"""Tensor files to tensors in RAS axes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..._checks import check_choice
from ..._errors import InputError
from ..._record import warn
from ..._types import Array, PathLike
from ...tensors import PackedImage, TensorImage
from .._images import opened_image
from .._limits import check_image_size
from .._mif import MifImage
from .._nifti import NiftiImage
from .._nrrd import NrrdImage
from .._stored import StoredImage
from ._conventions import CONVENTIONS, FULL, UPPER, frame_of, mixed, unpacking
from ._evidence import sample_voxels
from ._inference import FIT_FIRST, NAME_IT, settle, warn_about

_TENSOR_KINDS = {"3d-symmetric-matrix": 6, "3d-masked-symmetric-matrix": 7, "3d-matrix": 9}
_LEAST_CONFIDENCE = 0.5


def read_tensors(path: PathLike, *, convention: str | None = None) -> TensorImage:
    """Read a diffusion tensor volume from NRRD, NIfTI or MRtrix's .mif, and turn it into RAS axes.

    Values keep their unit and their precision (single or double); zero, NaN and non-positive tensors are
    kept as fitted. The confidence of a 7-component NRRD becomes the mask, and tensors outside it zero.

    Parameters
    ----------
    convention : ``nrrd``, ``fsl``, ``mrtrix``, ``dipy``, ``ants`` or ``tortoise``. A NRRD header states its
        own. For NIfTI it is by default inferred from the values, with a warning that says what was assumed;
        where it cannot be told, an `InputError` asks for it.
    """
    with opened_tensors(path, convention) as packed:
        tensors = mixed(packed.values, packed.unpacking).reshape(*packed.shape, 3, 3)
    if packed.mask is not None:
        tensors[~packed.mask] = 0
    return TensorImage(tensors, packed.affine, packed.mask)


@contextmanager
def opened_tensors(path: PathLike, convention: str | None) -> Iterator[PackedImage]:
    """Do as `read_tensors`, but leave the values as the file has them. The block runs beside the checksum."""
    if convention is not None:
        check_choice(convention, CONVENTIONS, "convention")
    with opened_image(path) as image:
        yield _read(image, convention)


def _read(image: StoredImage, convention: str | None) -> PackedImage:
    _refuse_other_images(image)
    check_image_size(image.path, (*image.shape[:3], 9), 4)
    if isinstance(image, NrrdImage) and (_is_declared(image) or convention in (None, "nrrd")):
        _note_unused(image, convention, "nrrd")
        return _read_nrrd(image, convention)
    if image.components != 6:
        raise InputError(
            f"{image.path} has {image.components} volumes, not the 6 of a tensor, and no frame for them. It "
            f"may be a diffusion-weighted image. {FIT_FIRST} Save nine-component tensors as NRRD."
        )
    if isinstance(image, MifImage):
        _note_unused(image, convention, "mrtrix")
        convention = "mrtrix"
    elif convention == "nrrd":
        raise InputError(f"{image.path} is not NRRD. Its convention is fsl, mrtrix, dipy, ants or tortoise.")
    values = image.mapped() if isinstance(image, NiftiImage) else image.read()
    convention, order = settle(image, values, convention)
    return PackedImage(values, unpacking(order, frame_of(convention, image.affine)), image.affine)


def _read_nrrd(image: NrrdImage, convention: str | None) -> PackedImage:
    if "measurementframe" in image.fields and not image.has_frame:
        raise InputError(f"The measurement frame of {image.path} is not three vectors. Correct the header.")
    if not (_is_declared(image) or image.has_frame or convention):
        raise InputError(
            f"The header of {image.path} declares neither tensors nor a measurement frame. If it does hold "
            f"tensors: {NAME_IT}; nrrd stands for the order {UPPER} in the axes of the file's space."
        )
    if not np.isfinite(image.frame).all() or np.linalg.matrix_rank(image.frame) < 3:
        raise InputError(f"The measurement frame of {image.path} is singular. Correct it in the header.")
    values, mask = image.read(), None
    if image.components == 7:
        values, mask = values[..., 1:], np.ascontiguousarray(values[..., 0] >= _LEAST_CONFIDENCE)
    if image.components == 9:
        _check_symmetry(image, values)
    elif not _is_declared(image):
        settle(image, values, "nrrd")
        warn(f"{image.path.name} does not declare tensors. It was read in NRRD's order, {UPPER}.")
    if not image.has_frame:
        warn_about(
            image,
            "there is no measurement frame. The tensors were taken to be in the axes of the file's space "
            f"({image.fields.get('space', 'LPS')}); check the directions.",
        )
    order = FULL if image.components == 9 else UPPER
    return PackedImage(values, unpacking(order, image.frame), image.affine, mask)


def _is_declared(image: StoredImage) -> bool:
    kind = image.of_components("kinds").lower() if isinstance(image, NrrdImage) else ""
    return _TENSOR_KINDS.get(kind) == image.components


def _note_unused(image: StoredImage, given: str | None, own: str) -> None:
    if given not in (None, own):
        warn_about(image, f"the convention '{given}' was not applied, since the format has its own.")


def _check_symmetry(image: StoredImage, values: Array) -> None:
    matrices = sample_voxels(values).reshape(-1, 3, 3)
    matrices /= np.abs(matrices).max(axis=(1, 2), keepdims=True)
    uneven = np.abs(matrices - matrices.transpose(0, 2, 1)).max(axis=(1, 2)) > 1e-3
    if uneven.sum() > 0.01 * len(uneven):
        raise InputError(
            f"{image.path} is not a tensor volume: its nine values per voxel are not symmetric matrices. It "
            f"may be a Jacobian, or a diffusion-weighted image. {FIT_FIRST}"
        )


def _is_camino_fit(image: StoredImage) -> bool:
    voxels = sample_voxels(image.read())
    is_code = (voxels[:, 0] == np.rint(voxels[:, 0])).all()
    return bool(
        is_code and voxels[:, 2:].any() and np.abs(voxels[:, 2:]).mean() < np.abs(voxels[:, 1]).mean() / 5
    )


def _refuse_other_images(image: StoredImage) -> None:
    """Say what a file is when its header shows that it holds no tensors."""
    count = image.components
    if count == 1:
        raise InputError(
            f"{image.path} is a scalar image, such as an FA map or a mask, not a tensor volume. Give the "
            "tensors from which it was made (FSL's dtifit writes them with --save_tensor)."
        )
    if count == 3:
        raise InputError(
            f"{image.path} has three values per voxel, like an eigenvector or colour FA map; a tensor has "
            "six. Give the tensors from which it was made."
        )
    if isinstance(image, NrrdImage) and "matrix" in (kind := image.of_components("kinds").lower()):
        if not _is_declared(image):
            raise InputError(f"{image.path} declares {count} values of the kind {kind}, not 3D tensors.")
        return
    if isinstance(image, NrrdImage):
        weighted = image.keys.get("modality", "").strip() == "DWMRI"
    else:
        weighted = isinstance(image, MifImage) and image.has_gradients and count != 6
    if count == 8 and not weighted and _is_camino_fit(image):
        raise InputError(
            f"{image.path} looks like a tensor fit of Camino: an exit code, ln S0 and six components. "
            "Convert it with Camino's dt2nii, or keep its last six volumes, which are in the order of fsl, "
            "and check the directions."
        )
    if weighted or count not in (6, 7, 9):
        raise InputError(
            f"{image.path} {'is' if weighted else 'looks like'} a diffusion-weighted image of {count} "
            f"volumes, not a tensor volume. {FIT_FIRST}"
        )
