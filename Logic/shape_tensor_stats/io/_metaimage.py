"""ITK's MetaImage container: .mha, and .mhd with its data file. ITK's own reader crashes on a damaged one."""

import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array, FloatArray
from ._limits import (
    BEST_DEFLATE_RATIO,
    MOST_HEADER_BYTES,
    check_at_most,
    check_holds,
    check_image_size,
    reading,
)
from ._stored import LPS_TO_RAS, StoredImage, data_file, grid_affine, millimetres
from ._voxels import Voxels

METAIMAGE_SUFFIXES = (".mha", ".mhd")
_INTEGER_BYTES = {"CHAR": 1, "SHORT": 2, "INT": 4, "LONG": 4, "LONG_LONG": 8}
_TYPES = {
    **{f"MET_{name}": f"i{size}" for name, size in _INTEGER_BYTES.items()},
    **{f"MET_U{name}": f"u{size}" for name, size in _INTEGER_BYTES.items()},
    "MET_FLOAT": "f4",
    "MET_DOUBLE": "f8",
}
_SYNONYMS = {
    "position": "offset",
    "origin": "offset",
    "rotation": "transformmatrix",
    "orientation": "transformmatrix",
    "elementbyteordermsb": "binarydatabyteordermsb",
}


def open_metaimage(path: Path) -> StoredImage:
    """Read the header of a MetaImage file."""
    with reading(path, "MetaImage"), np.errstate(all="ignore"):
        header, start = _read_header(path)
        sizes = [int(size) for size in header["dimsize"].split()]
        channels = int(header.get("elementnumberofchannels", 1))
        if len(sizes) not in (2, 3, 4) or (len(sizes) == 4 and channels > 1):
            raise InputError(f"{path} must have two or three axes of space and at most one other.")
        dtype = _dtype(header)
        size = check_image_size(path, (channels, *sizes), dtype.itemsize)
        affine = _affine(path, header, len(sizes))
    shape = (*(*sizes, 1)[:3], sizes[3] if len(sizes) == 4 else channels)

    def read() -> Array:
        name = header["elementdatafile"]
        with reading(path, "MetaImage"):
            source, at = (path, start) if name.upper() == "LOCAL" else (data_file(path, name), 0)
            skip = int(header.get("headersize", 0))
            if _is_set(header, "compresseddata"):
                values = _inflated(source, max(at, skip), size).view(dtype).astype(dtype.newbyteorder("="))
            else:
                at = max(at, source.stat().st_size - size if skip == -1 else skip)
                values = Voxels(source, (size // dtype.itemsize,), dtype, start=at).read()
        return np.moveaxis(values.reshape(channels, *sizes, order="F"), 0, -1).reshape(shape)

    return StoredImage(path, shape, affine, read, keys=header, has_position="offset" in header)


def _read_header(path: Path) -> tuple[dict[str, str], int]:
    """Return the values by their keys in lower case, and the position at which attached data begin."""
    header: dict[str, str] = {}
    with path.open("rb") as file:
        while "elementdatafile" not in header and (line := file.readline(MOST_HEADER_BYTES)):
            check_at_most(path, file.tell(), MOST_HEADER_BYTES, "bytes of header")
            key, _, value = line.decode("utf-8-sig", errors="replace").partition("=")
            header[_SYNONYMS.get(key.strip().lower(), key.strip().lower())] = value.strip()
        start = file.tell()
    for key in ("DimSize", "ElementType", "ElementDataFile"):
        if key.lower() not in header:
            raise ValueError(f"its header lacks {key}")
    if re.match(r"LIST\b|\S*%\d*d", header["elementdatafile"]) or not _is_set(header, "binarydata", "True"):
        raise InputError(f"{path} holds its values as text or in several files. Save it as one .nrrd file.")
    return header, start


def _is_set(header: Mapping[str, str], key: str, default: str = "False") -> bool:
    return header.get(key, default).startswith(("T", "t", "1"))


def _dtype(header: Mapping[str, str]) -> np.dtype[Any]:
    name = header["elementtype"].upper().removesuffix("_ARRAY")
    if name not in _TYPES:
        raise ValueError(f"its type {name!r} is not a type of number")
    return np.dtype(_TYPES[name]).newbyteorder(">" if _is_set(header, "binarydatabyteordermsb") else "<")


def _affine(path: Path, header: Mapping[str, str], rank: int) -> FloatArray:
    def numbers(key: str, default: FloatArray) -> FloatArray:
        return np.array(header[key].split(), float).reshape(default.shape) if key in header else default

    spacing = numbers("elementspacing", numbers("elementsize", np.ones(rank)))
    axes = numbers("transformmatrix", np.eye(rank)).T * spacing
    unit = millimetres(path, [header.get("distanceunits", "")])
    return LPS_TO_RAS @ grid_affine(path, unit * axes[:3, :3], unit * numbers("offset", np.zeros(rank))[:3])


def _inflated(path: Path, start: int, size: int) -> Array:
    check_holds(path, size, (path.stat().st_size - start) * BEST_DEFLATE_RATIO)
    stream = zlib.decompressobj(zlib.MAX_WBITS | 32)  # zlib or gzip
    with path.open("rb") as file:
        file.seek(start)
        values = stream.decompress(file.read(), size + 1)
    check_holds(path, size, len(values))
    if len(values) > size or not stream.eof:
        raise ValueError("its compressed values do not end where they should")
    return np.frombuffer(values, np.uint8)
