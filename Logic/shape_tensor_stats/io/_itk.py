"""Pictures, which ITK reads: TIFF, PNG, JPEG and BMP."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array, FloatArray
from ._limits import BEST_DEFLATE_RATIO, check_holds, check_image_size
from ._stored import LPS_TO_RAS, StoredImage, grid_affine

READERS = {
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
    with itk_errors(path, "image"), ascii_name(path) as name:
        reader.SetFileName(name)
        reader.ReadImageInformation()
        item_bytes = sitk.Image([1, 1], reader.GetPixelID()).GetSizeOfPixelComponent()
    sizes, components = reader.GetSize(), reader.GetNumberOfComponents()
    shape = (*(*sizes, 1)[:3], components)
    held = path.stat().st_size * BEST_DEFLATE_RATIO * 8  # pictures may pack eight pixels in a byte
    check_holds(path, check_image_size(path, shape, item_bytes), held)

    def read() -> Array:
        with itk_errors(path, "image"), ascii_name(path) as name:
            reader.SetFileName(name)
            values = sitk.GetArrayFromImage(reader.Execute())
        return (np.moveaxis(values, -1, 0) if components > 1 else values).T.reshape(shape)

    return StoredImage(
        path,
        shape,
        itk_affine(path, reader),
        read,
        is_colour=components > 1,
        has_position=False,
        is_picture=True,
    )


def itk_affine(path: Path, image: Any) -> FloatArray:
    """Return the voxel-to-RAS matrix of a SimpleITK image or reader."""
    spacing = np.array(image.GetSpacing())
    axes = np.reshape(image.GetDirection(), (len(spacing), -1)) * spacing
    return LPS_TO_RAS @ grid_affine(path, axes[:3, :3], np.array(image.GetOrigin()[:3]))


@contextmanager
def ascii_name(path: Path) -> Iterator[str]:
    """Yield a name by which ITK can read a file. On Windows it opens only those in ASCII."""
    if str(path.absolute()).isascii():
        yield str(path)
        return
    with ascii_folder() as folder:
        copy = Path(folder) / f"copy{path.suffix}"
        try:
            shutil.copyfile(path, copy)
        except OSError as error:
            raise InputError(f"Cannot read {path}, or copy it to {folder}: {error.strerror}.") from None
        yield str(copy)


def ascii_folder() -> "tempfile.TemporaryDirectory[str]":
    """Return a temporary folder that ITK can reach. On Windows the usual one has the user's name in it."""
    places = (tempfile.gettempdir(), os.environ.get("PROGRAMDATA", "/tmp"))
    usable = (place for place in places if place.isascii() and os.access(place, os.W_OK))
    return tempfile.TemporaryDirectory(dir=next(usable, None))


@contextmanager
def itk_errors(path: Path, kind: str, remedy: str = "Copy or export it again.") -> Iterator[None]:
    try:
        yield
    except (RuntimeError, UnicodeError):  # the second, when a message of ITK quotes damaged text
        raise InputError(f"{path} is not a readable {kind} file. {remedy}") from None
