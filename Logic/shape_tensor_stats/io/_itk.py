"""The other image formats that ITK reads: MetaImage, TIFF, PNG and a few more."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array, FloatArray
from ._limits import BEST_DEFLATE_RATIO, check_holds, check_image_size, reading
from ._stored import LPS_TO_RAS, StoredImage, data_file, grid_affine

READERS = {
    ".mha": "MetaImageIO",
    ".mhd": "MetaImageIO",
    ".tif": "TIFFImageIO",
    ".tiff": "TIFFImageIO",
    ".png": "PNGImageIO",
    ".jpg": "JPEGImageIO",
    ".jpeg": "JPEGImageIO",
    ".bmp": "BMPImageIO",
}


def open_with_itk(path: Path) -> StoredImage:
    """Read the header of an image whose suffix is in `READERS`."""
    import SimpleITK as sitk

    reader = sitk.ImageFileReader()
    reader.SetImageIO(READERS[path.suffix.lower()])
    reader.SetFileName(str(path))
    with itk_errors(path, "image"):
        reader.ReadImageInformation()
        item_bytes = sitk.Image([1, 1], reader.GetPixelID()).GetSizeOfPixelComponent()
    sizes, components = reader.GetSize(), reader.GetNumberOfComponents()
    if len(sizes) not in (2, 3, 4) or (len(sizes) == 4 and components > 1):
        raise InputError(f"{path} must have two or three axes of space and at most one other.")
    shape = (*(*sizes, 1)[:3], sizes[3] if len(sizes) == 4 else components)
    with reading(path, "image"):
        check_holds(path, check_image_size(path, shape, item_bytes), _most_held(path))

    def read() -> Array:
        with itk_errors(path, "image"):
            values = sitk.GetArrayFromImage(reader.Execute())
        return (np.moveaxis(values, -1, 0) if components > 1 else values).T.reshape(shape)

    return StoredImage(path, shape, itk_affine(path, reader), read)


def itk_affine(path: Path, image: Any) -> FloatArray:
    """Return the voxel-to-RAS matrix of a SimpleITK image or reader."""
    spacing = np.array(image.GetSpacing())
    axes = np.reshape(image.GetDirection(), (len(spacing), -1)) * spacing
    return LPS_TO_RAS @ grid_affine(path, axes[:3, :3], np.array(image.GetOrigin()[:3]))


@contextmanager
def itk_errors(path: Path, kind: str, remedy: str = "Copy or export it again.") -> Iterator[None]:
    try:
        yield
    except (RuntimeError, UnicodeError):  # the second, when a message of ITK quotes damaged text
        raise InputError(f"{path} is not a readable {kind} file. {remedy}") from None


def _most_held(path: Path) -> int:
    """Return a bound on the bytes of voxel values in a file."""
    if READERS[path.suffix.lower()] != "MetaImageIO":
        return path.stat().st_size * BEST_DEFLATE_RATIO * 8  # pictures may pack eight pixels in a byte
    with path.open("rb") as file:
        header = file.read(2**20)
    source = re.search(rb"ElementDataFile\s*=\s*(.*?)\s*?\n", header + b"\n")
    if source is None:
        raise ValueError("its header lacks ElementDataFile")
    if source[1].upper() == b"LOCAL":
        stored = path.stat().st_size - source.end()
    else:
        stored = data_file(path, source[1].decode()).stat().st_size
    compressed = re.search(rb"CompressedData\s*=\s*[Tt1]", header[: source.start()])
    return stored * BEST_DEFLATE_RATIO if compressed else stored
