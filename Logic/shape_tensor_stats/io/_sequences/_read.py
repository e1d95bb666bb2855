"""From a file, a folder or a list of files to the reader of its format."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ..._checks import check_count
from ..._errors import InputError
from ..._progress import Progress, advance
from ..._record import warn
from ..._types import PathLike
from .._images import IMAGE_SUFFIXES, existing_file, open_image
from .._limits import MOST_FILES, check_at_most, reading
from .._nifti import NiftiImage
from .._nrrd import NrrdImage
from .._output import without_results
from .._voxels import first_bytes
from ._bids import nifti_fields
from ._checks import check_frame_count, checked_sequence, chosen
from ._dicom import read_dicom_sequence
from ._dicom_file import is_dicom
from ._ecat import ECAT_MAGIC, read_ecat
from ._frames import in_natural_order, read_frames
from ._interfile import read_interfile
from ._interfile_header import is_interfile
from ._seq_nrrd import nrrd_fields
from ._sequence import ImageSequence

_NOT_IMAGES = {
    ".json": "is a sidecar, not a sequence. Give the NIfTI image beside it",
    ".i33": "holds only the pixels of an Interfile study. Give its header (.h33)",
    **dict.fromkeys(
        (".tsv", ".csv"),
        "is a table, not an image sequence. To analyse curves, pass them as an array to famis.analyse",
    ),
}


def read_sequence(
    source: PathLike | Iterable[PathLike],
    *,
    detector: int | None = None,
    window: int | None = None,
    progress: Progress = None,
) -> ImageSequence:
    """Read a dynamic, gated or energy sequence.

    Parameters
    ----------
    source : a 4D NIfTI file (with its BIDS sidecars, if any), a .seq.nrrd or MultiVolume NRRD, a
        DICOM NM or enhanced file, ECAT 7 or an Interfile header; or a folder or list of DICOM files, or of
        images that are one frame each. A folder of frames is sorted by the numbers in the names; a list keeps
        its order.
    detector, window : the camera head and the energy window, from 1. Needed where a file holds several.
    """
    for name, number in (("detector", detector), ("window", window)):
        if number is not None:
            check_count(number, name)
    kind, paths = _files(source)
    if kind == "DICOM":
        sequence = read_dicom_sequence(paths, detector, window, progress)
    elif kind == "Interfile":
        sequence = read_interfile(paths[0], detector, window)
    else:
        chosen(paths[0], "detector", detector, {1: ""})
        chosen(paths[0], "window", window, {1: ""})
        if len(paths) > 1:
            sequence = read_frames(paths, progress)
        else:
            sequence = read_ecat(paths[0]) if kind == "ECAT" else _read_image(paths[0])
    advance(progress, 1.0)
    return sequence


def _files(source: PathLike | Iterable[PathLike]) -> tuple[str, list[Path]]:
    """Return the one kind of file that the source holds, and those files."""
    given = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not given:
        raise InputError("The list of the sequence's files is empty.")
    folder = Path(given[0]) if len(given) == 1 and Path(given[0]).is_dir() else None
    paths = _listed(folder) if folder else [existing_file(path) for path in given]
    kinds: dict[str, list[Path]] = {}
    for path in paths:
        kind = _kind(path)
        if kind or not folder:
            kinds.setdefault(kind or "image", []).append(path)
    where = folder or "The list"
    if not kinds:
        raise InputError(f"{folder} holds no images. Give the folder that directly holds the scan's files.")
    if len(kinds) > 1:
        counts = " and ".join(f"{len(files)} {kind} files" for kind, files in kinds.items())
        raise InputError(f"{where} holds {counts}. Give one file, or a folder of one kind.")
    kind, paths = kinds.popitem()
    if kind in ("Interfile", "ECAT") and len(paths) > 1:
        raise InputError(f"{where} holds {len(paths)} {kind} studies. Give the file of one.")
    return kind, in_natural_order(paths) if folder and kind == "image" and len(paths) > 1 else paths


def _listed(folder: Path) -> list[Path]:
    with reading(folder, "folder"):
        entries = list(islice(folder.iterdir(), MOST_FILES + 1))
        check_at_most(folder, len(entries), MOST_FILES, "files or more")
        files = sorted(
            path for path in entries if path.is_file() and path.name[0] != "." and path.name != "DICOMDIR"
        )
    return without_results(files, folder) or files


def _kind(path: Path) -> str | None:
    start, encoding = first_bytes(path, 4096)
    if start.startswith(ECAT_MAGIC):
        if encoding != "raw":
            raise InputError(f"{path} is a compressed ECAT file. Unpack it first.")
        return "ECAT"
    if is_interfile(start):
        return "Interfile"
    if path.name.lower().endswith(IMAGE_SUFFIXES) and start[128:132] != b"DICM":
        return "image"
    is_pixels = path.suffix.lower() in (".i33", ".img", ".raw") and start[128:132] != b"DICM"
    return "DICOM" if (is_dicom(start) and not is_pixels) or path.suffix.lower() in (".dcm", ".ima") else None


def _read_image(path: Path) -> ImageSequence:
    if path.suffix.lower() in _NOT_IMAGES:
        raise InputError(f"{path} {_NOT_IMAGES[path.suffix.lower()]}.")
    image = open_image(path)
    check_frame_count(path, image.components, image.shape[2])
    order = None
    if isinstance(image, NrrdImage):
        fields = nrrd_fields(image)
    elif isinstance(image, NiftiImage):
        fields, order = nifti_fields(image)
    elif image.is_picture:
        raise InputError(f"{path} is a colour picture, not a sequence of frames.")
    else:
        fields = {}
    data = image.read() if order is None else image.read()[..., order]
    if data.dtype.kind in "iu" and data.max() == 1 and data.min() == 0:
        warn(f"{path.name} holds only 0 and 1. If it is a stack of masks, give it as the regions instead.")
    return checked_sequence(path.name, data, image.affine, fields)
