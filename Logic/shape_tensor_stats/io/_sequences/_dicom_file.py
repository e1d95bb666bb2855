"""One DICOM file: its elements and its pixels.

No value of a text element, and no message of pydicom, which may quote one, is ever passed on.
"""

import gzip
import hashlib
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import current_record, record_input, warn
from ..._types import Array, FloatArray
from .._itk import ascii_folder
from .._limits import (
    BEST_DEFLATE_RATIO,
    MOST_DICOM_BYTES,
    check_at_most,
    check_holds,
    check_image_size,
    reading,
)
from .._stored import LPS_TO_RAS, grid_affine
from .._voxels import GZIP_MAGIC
from ._dicom_elements import Elements, damage
from ._dicom_values import Scale, scale_of
from ._patient import blanked, patient_pattern

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_IMPLICIT, _EXPLICIT = "1.2.840.10008.1.2", "1.2.840.10008.1.2.1"
_FIRST_FRAGMENT = (b"\xff\xd8", b"\xff\x4f")  # of a JPEG, and of a JPEG 2000
_PER_FRAME = (
    "PerFrameFunctionalGroupsSequence",
    "TimeSliceVector",
    "TimeSlotVector",
    "SliceVector",
    "DetectorVector",
    "EnergyWindowVector",
    "FrameTimeVector",
)
_PIXEL_ELEMENTS = (
    "SamplesPerPixel PhotometricInterpretation Rows Columns BitsAllocated BitsStored HighBit "
    "PixelRepresentation PixelData"
)


@dataclass(frozen=True, eq=False)
class DicomFile(Elements):
    """A DICOM file. ``source`` is its path, with any part of the patient's name or id blanked out."""

    patient: re.Pattern[str]

    @property
    def name(self) -> str:
        return Path(self.source).name

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of columns, rows and frames."""
        columns, rows = (int(self.number(keyword) or 0) for keyword in ("Columns", "Rows"))
        size = columns * rows * max(1, int(self.number("BitsAllocated") or 8) // 8)
        return columns, rows, self._frame_count(size * int(self.number("SamplesPerPixel") or 1))

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self)

    def check_pixels(self) -> None:
        """Refuse pixels that we cannot use, or that the file does not hold."""
        if (self.number("SamplesPerPixel") or 1) != 1 or self.word("PhotometricInterpretation")[:3] == "PAL":
            raise InputError(f"{self.source} is a colour picture, such as a screen capture. Give the scan.")
        if "MOSAIC" in self.words("ImageType"):
            raise InputError(f"{self.source} is mosaic DICOM. Convert it to NIfTI with dcm2niix.")
        size = check_image_size(self.source, self.shape, max(1, int(self.number("BitsAllocated") or 8) // 8))
        with damage(self.source, "it has no pixel data"):
            held = len(self.dataset.PixelData) * (BEST_DEFLATE_RATIO if self._is_compressed() else 1)
        if held < size and self.shape[2] > 1:
            raise InputError(
                f"{self.source} is cut short, or its Number of Frames is wrong: its pixels do not fill the "
                f"{self.shape[2]} frames that it states. Copy or export it again."
            )
        check_holds(self.source, size, held)

    def pixels(self) -> Array:
        """Return the stored values, as (columns, rows, frames). Each call decodes them anew."""
        import pydicom

        with damage(self.source, "its pixels cannot be decoded"):
            bare = pydicom.Dataset()
            bare.file_meta = pydicom.dataset.FileMetaDataset()
            bare.file_meta.TransferSyntaxUID = self.dataset.file_meta.TransferSyntaxUID
            for keyword in _PIXEL_ELEMENTS.split():
                if self.values(keyword):
                    bare.add(self.dataset[keyword])
            bare.NumberOfFrames = self.shape[2]
            try:
                values = bare.pixel_array
            except RuntimeError:  # pydicom has no decoder of its own for lossless JPEG
                values = _decoded_by_itk(bare)
            values = values.astype(values.dtype.newbyteorder("="), copy=False)
            return values.reshape(-1, *self.shape[1::-1])[: self.shape[2]].T

    def affine(self, placed: Elements, step: FloatArray | None = None) -> FloatArray:
        """Return the voxel-to-RAS matrix, with the position and orientation that ``placed`` gives.

        ``step`` leads from slice to slice, in LPS. Without a position or orientation, these are ITK's.
        """
        spacing = self.numbers("PixelSpacing", 2)
        between_rows, between_columns = (1.0, 1.0) if spacing is None or not spacing.all() else spacing
        cosines, origin = (
            placed.numbers("ImageOrientationPatient", 6),
            placed.numbers("ImagePositionPatient", 3),
        )
        along_row, down = np.eye(3)[:2] if cosines is None or not cosines.any() else cosines.reshape(2, 3)
        if step is None:
            thickness = self.number("SpacingBetweenSlices") or self.number("SliceThickness") or 1.0
            step = np.cross(along_row, down) * thickness
        axes = np.column_stack([along_row * between_columns, down * between_rows, step])
        return LPS_TO_RAS @ grid_affine(self.source, axes, np.zeros(3) if origin is None else origin)

    def _frame_count(self, frame_bytes: int) -> int:
        """Return Number of Frames, unless the pixel data hold another count that nothing else contradicts."""
        try:
            stated = max(int(self.number("NumberOfFrames") or 0), 0)
        except InputError:
            stated = 0
        held = self._frames_held(frame_bytes, stated)
        if held == (stated or 1):
            return held
        indexed = {len(self.values(keyword)) for keyword in _PER_FRAME} - {0, 1}
        if stated in indexed or (not held and (stated or not indexed)):
            return stated or 1
        if not held or (indexed and held not in indexed):
            raise InputError(
                f"The Number of Frames of {self.source} is wrong or absent, and its pixel data do not hold "
                f"the {max(indexed)} frames that it lists. It may be cut short; copy or export it again."
            )
        said = f"gives its Number of Frames as {stated}" if stated else "gives no Number of Frames"
        warn(f"{self.name} {said}. Its pixel data hold {held}, which were read.")
        return held

    def _frames_held(self, frame_bytes: int, stated: int) -> int:
        """Return how many frames the pixel data hold, or 0 if they do not tell."""
        with damage(self.source, "it has no pixel data"):
            data = self.dataset.PixelData or b""
            if not self._is_compressed():
                whole, rest = divmod(len(data), max(frame_bytes, 1))
                is_cut = whole < stated and rest > frame_bytes % 2  # one byte may pad it to an even length
                return 0 if is_cut else whole
        starts, at = [], 0
        while data[at : at + 4] == b"\xfe\xff\x00\xe0":  # an item; the first is the table of offsets
            starts.append(data[at + 8 : at + 10])
            at += 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        if at > len(data):
            return 0
        return sum(start in _FIRST_FRAGMENT for start in starts[1:]) or len(starts[1:])

    def _is_compressed(self) -> bool:
        return bool(self.dataset.file_meta.TransferSyntaxUID.is_compressed)


def is_dicom(start: bytes) -> bool:
    """Whether these are the first bytes of a DICOM file, with its preamble or, in old files, without."""
    return start[128:132] == b"DICM" or (
        start[:2] == b"\x08\0" and start[2:4] in (b"\0\0", b"\5\0", b"\x08\0")
    )


def read_dicom(path: Path) -> DicomFile:
    """Parse a file, which may be gzipped, and note it as an input."""
    import pydicom

    with reading(path, "DICOM"):
        check_at_most(path, path.stat().st_size, MOST_DICOM_BYTES, "bytes")
        stored = path.read_bytes()
        content = _gunzipped(path, stored) if stored.startswith(GZIP_MAGIC) else stored
        if _DEFLATED in content[:4096]:
            _check_deflated(path, content)
    with damage(str(path), "it cannot be parsed as DICOM"):
        dataset = pydicom.dcmread(io.BytesIO(content), force=True)
        if "TransferSyntaxUID" not in dataset.file_meta:
            syntax = _EXPLICIT if content[4:6].isalpha() else _IMPLICIT
            dataset.file_meta.TransferSyntaxUID = pydicom.uid.UID(syntax)
        patient = patient_pattern(str(dataset.get("PatientName") or ""), str(dataset.get("PatientID") or ""))
    source = blanked(path.resolve(), patient)
    _note_input(source, hashlib.sha256(stored).hexdigest())
    return DicomFile(str(source), dataset, patient)


def _note_input(source: Path, digest: str) -> None:
    """Blanked names may coincide, yet every file has its entry."""
    record = current_record()
    if record and record.inputs.get(str(source), digest) != digest:
        source = source.with_name(f"{source.name} ({len(record.inputs) + 1})")
    record_input(source, digest)


@contextmanager
def quiet_pydicom() -> Iterator[None]:
    """Silence pydicom's warnings about values that break the standard, since they quote the values."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"pydicom\b")
        yield


def _gunzipped(path: Path, stored: bytes) -> bytes:
    stream, size = gzip.GzipFile(fileobj=io.BytesIO(stored)), 0
    while chunk := stream.read(2**22):
        size += len(chunk)
        check_at_most(path, size, MOST_DICOM_BYTES, "bytes or more once expanded")
    return gzip.decompress(stored)


def _check_deflated(path: Path, content: bytes) -> None:
    """pydicom would inflate the data set, which follows the file's meta information, without any bound."""
    start = 132 if content[128:132] == b"DICM" else 0
    while content[start : start + 2] == b"\2\0":  # the length of this group is often left out
        at, width = (8, 4) if content[start + 4 : start + 6] in (b"OB", b"UN", b"UR") else (6, 2)
        start += at + width + int.from_bytes(content[start + at : start + at + width], "little")
    stream, size, step = zlib.decompressobj(-zlib.MAX_WBITS), 0, 2**14
    for at in range(start, len(content), step):
        size += len(stream.decompress(content[at : at + step]))
        check_at_most(path, size, MOST_DICOM_BYTES, "bytes or more once expanded")
    if not stream.eof:
        raise EOFError("it is cut short")


def _decoded_by_itk(bare: Any) -> Array:
    import pydicom
    import SimpleITK as sitk

    bare.SOPClassUID = bare.file_meta.MediaStorageSOPClassUID = pydicom.uid.NuclearMedicineImageStorage
    bare.SOPInstanceUID = bare.file_meta.MediaStorageSOPInstanceUID = "2.25.1"
    bare.preamble, bare.is_little_endian, bare.is_implicit_VR = bytes(128), True, False
    with ascii_folder() as folder:
        path = str(Path(folder) / "pixels.dcm")
        pydicom.dcmwrite(path, bare)
        return sitk.GetArrayFromImage(sitk.ReadImage(path, imageIO="GDCMImageIO"))
