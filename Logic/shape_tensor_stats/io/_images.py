"""From a path to the container that it is, told by content."""

from pathlib import Path

from .._errors import InputError
from .._record import record_input
from .._types import PathLike
from ._itk import READERS, open_with_itk
from ._mif import open_mif
from ._nifti import nifti_version, open_nifti
from ._nrrd import open_nrrd
from ._stored import StoredImage
from ._voxels import first_bytes

NIFTI_SUFFIXES = (".nii", ".nii.gz")
IMAGE_SUFFIXES = (".nrrd", ".nhdr", *NIFTI_SUFFIXES, ".hdr", ".mif", ".mif.gz", ".mih", *READERS)


def open_image(source: PathLike) -> StoredImage:
    """Read the header of an image file, and note the file as an input."""
    path = existing_file(source)
    start, encoding = first_bytes(path, 544)
    if b"NRRD000" in start[:10] and encoding == "raw":
        image: StoredImage = open_nrrd(path)
    elif nifti_version(start):
        image = open_nifti(path)
    elif start.startswith(b"mrtrix image"):
        image = open_mif(path, encoding)
    elif path.suffix.lower() in READERS:
        image = open_with_itk(path)
    else:
        raise InputError(f"{path} {_what_else(start)}")
    record_input(path)
    return image


def existing_file(source: PathLike) -> Path:
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path} {'is a folder, not a file' if path.is_dir() else 'does not exist'}.")
    return path


def _what_else(start: bytes) -> str:
    if not start:
        return "is empty. Copy or export it again."
    if start[128:132] == b"DICM":
        return "is a DICOM file. Load its series in Slicer and save it as NRRD, or convert it with dcm2niix."
    if start.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer, not the image itself. Fetch the image with 'git lfs pull'."
    if start[:4] in (b"\x5c\x01\0\0", b"\0\0\x01\x5c"):
        return "is a damaged NIfTI file, or an Analyze file, which has no orientation. Save it as NIfTI."
    return "is not an image in a known format (NRRD, NIfTI, MRtrix, MetaImage, TIFF, PNG), or is damaged."
