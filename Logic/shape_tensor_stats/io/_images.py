"""From a path to the container that it is, told by content."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError
from .._record import checksum, current_record, record_input
from .._types import PathLike
from ._itk import READERS, open_with_itk
from ._limits import reading
from ._metaimage import METAIMAGE_SUFFIXES, open_metaimage
from ._mif import open_mif
from ._nifti import nifti_version, open_nifti
from ._nrrd import is_nrrd, open_nrrd
from ._stored import StoredImage
from ._voxels import first_bytes

NIFTI_SUFFIXES = (".nii", ".nii.gz")
IMAGE_SUFFIXES = (
    ".nrrd",
    ".nhdr",
    *NIFTI_SUFFIXES,
    ".hdr",
    ".mif",
    ".mif.gz",
    ".mih",
    *METAIMAGE_SUFFIXES,
    *READERS,
)
_OTHER_FORMATS = {
    **dict.fromkeys((".mgh", ".mgz"), "a FreeSurfer image"),
    **dict.fromkeys((".head", ".brik"), "an AFNI data set"),
    **dict.fromkeys((".par", ".rec"), "Philips PAR/REC"),
    **dict.fromkeys((".bdouble", ".bfloat"), "Camino's raw data"),
    **dict.fromkeys((".vtk", ".vti"), "a VTK file"),
    ".mnc": "a MINC image",
    ".gipl": "a GIPL image",
}
_MOST_EARLY_CHECKSUM = 2**29  # bytes; a larger file is not read until its header has been accepted


def open_image(source: PathLike) -> StoredImage:
    """Read the header of an image file, and note the file as an input."""
    with opened_image(source) as image:
        return image


@contextmanager
def opened_image(source: PathLike) -> Iterator[StoredImage]:
    """Do as `open_image`, but take the checksum in another thread, while the block reads the values."""
    path, record = existing_file(source), current_record()
    with ThreadPoolExecutor(1) as pool:
        with reading(path, "image"):
            # Loading the library of a format takes about as long as the checksum of a large image.
            early = record is not None and path.stat().st_size <= _MOST_EARLY_CHECKSUM
            digest = pool.submit(checksum, path) if early else None
            image = _opened(path)
            digest = pool.submit(checksum, path) if record is not None and not early else digest
        yield image
        with reading(path, "image"):
            record_input(path, digest.result() if digest else None)


def _opened(path: Path) -> StoredImage:
    start, encoding = first_bytes(path, 544)
    if encoding == "raw" and is_nrrd(start):
        return open_nrrd(path)
    if nifti_version(start):
        return open_nifti(path)
    if start.startswith(b"mrtrix image"):
        return open_mif(path, encoding)
    if path.suffix.lower() in METAIMAGE_SUFFIXES:
        return open_metaimage(path)
    if path.suffix.lower() in READERS:
        return open_with_itk(path)
    raise InputError(f"{path} {_what_else(path, start)}")


def existing_file(source: PathLike) -> Path:
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path} {'is a folder, not a file' if path.is_dir() else 'does not exist'}.")
    return path


def _what_else(path: Path, start: bytes) -> str:
    if not start:
        return "is empty. Copy or export it again."
    if start[128:132] == b"DICM":
        return "is a DICOM file. Load its series in Slicer and save it as NRRD, or convert it with dcm2niix."
    if start.startswith(b"MATRIX7"):
        return "is an ECAT 7 file, which is read only as a sequence. Convert it to NIfTI with dcm2niix."
    if other := _OTHER_FORMATS.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        return f"is named as {other}, a format that is not read. Convert it to NRRD or NIfTI."
    if start.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer, not the image itself. Fetch the image with 'git lfs pull'."
    if start[:4] in (b"\x5c\x01\0\0", b"\0\0\x01\x5c"):
        return "is a damaged NIfTI file, or an Analyze file, which has no orientation. Save it as NIfTI."
    if path.name.lower().removesuffix(".gz").endswith((".raw", ".img")):
        return "holds only the values of an image. Give its header (.nhdr, .mhd or .hdr)."
    return "is not an image in a known format (NRRD, NIfTI, MRtrix, MetaImage, TIFF, PNG), or is damaged."
