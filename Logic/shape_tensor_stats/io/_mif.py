"""MRtrix's container: .mif, .mif.gz, and .mih with its data file."""

import gzip
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ._limits import MOST_HEADER_BYTES, check_at_most, check_image_size, reading
from ._stored import StoredImage, data_file, grid_affine
from ._voxels import Encoding, Voxels, rescaled_type


@dataclass(frozen=True, eq=False)
class MifImage(StoredImage):
    """An MRtrix image, with its axes as ``mrinfo`` lists them."""

    has_gradients: bool


def open_mif(path: Path, encoding: Encoding) -> MifImage:
    """Read the header of an MRtrix image."""
    with reading(path, "MRtrix"):
        header = _read_header(path, encoding)
        sizes = [int(size) for size in header["dim"].split(",")]
        check_image_size(path, sizes, 1)
        if len(sizes) not in (3, 4):
            raise InputError(f"{path} has {len(sizes)} axes; an image must have three or four.")
        layout = header["layout"].replace(" ", "").split(",")
        ranks = [abs(int(entry)) for entry in layout]
        if sorted(ranks) != list(range(len(sizes))):
            raise ValueError("its layout does not list each axis once")
        transform = _numbers(header["transform"])[:12].reshape(3, 4)
        affine = grid_affine(path, transform[:, :3] * _numbers(header["vox"])[:3], transform[:, 3])
        intercept, slope = _numbers(header.get("scaling", "0,1"))
        stored_shape = tuple(sizes[axis] for axis in np.argsort(ranks))
        voxels = _voxels(path, header, stored_shape, encoding)
    shape = (*sizes, 1)[:4]

    def read() -> Array:
        values = voxels.read()
        if header["datatype"].lower() == "bit":
            values = np.unpackbits(values, count=int(np.prod(sizes))).reshape(stored_shape, order="F")
        reversed_axes = tuple(axis for axis, entry in enumerate(layout) if entry.startswith("-"))
        values = np.flip(values.transpose(ranks), reversed_axes).reshape(shape)
        if (intercept, slope) == (0, 1):
            return values
        return values.astype(rescaled_type(shape)) * float(slope) + float(intercept)

    return MifImage(path, shape, affine, read, has_gradients="dw_scheme" in header)


def _read_header(path: Path, encoding: Encoding) -> dict[str, str]:
    """Return the header's values by key; those of a repeated key are joined by commas."""
    values = defaultdict(list)
    with gzip.open(path) if encoding == "gzip" else path.open("rb") as file:
        while (line := file.readline(MOST_HEADER_BYTES)) and line.strip() != b"END":
            check_at_most(path, file.tell(), MOST_HEADER_BYTES, "bytes of header")
            key, _, value = line.decode(errors="replace").partition(":")
            values[key.strip().lower()].append(value.strip())
    for key in ("dim", "vox", "layout", "datatype", "transform", "file"):
        if key not in values:
            raise ValueError(f"its header lacks '{key}'")
    return {key: ",".join(lines) for key, lines in values.items()}


def _numbers(text: str) -> Array:
    return np.array([float(word) for word in text.split(",")])


def _voxels(path: Path, header: dict[str, str], shape: tuple[int, ...], encoding: Encoding) -> Voxels:
    name, offset = re.findall(r"(?s)^(.*?)(?: (\d+))?$", header["file"])[0]
    source = path if name == "." else data_file(path, name)
    if header["datatype"].lower() == "bit":
        shape = ((int(np.prod(shape)) + 7) // 8,)
    return Voxels(source, shape, _dtype(header["datatype"].lower()), encoding, skip=int(offset or 0))


def _dtype(name: str) -> np.dtype[Any]:
    match = re.fullmatch(r"(u?int(?:8|16|32|64)|float(?:32|64))(le|be)?", "uint8" if name == "bit" else name)
    if match is None:
        raise ValueError(f"its data type {name!r} is not a type of real number")
    return np.dtype(match[1]).newbyteorder(">" if match[2] == "be" else "<")
