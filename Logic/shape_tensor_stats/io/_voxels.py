"""Blocks of voxel values in files, plain or compressed."""

import bz2
import gzip
import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from .._parallel import map_blocks
from .._types import Array
from ._gzip import crc32, deflated, inflating
from ._limits import BEST_DEFLATE_RATIO, check_holds, check_image_size, reading

Encoding: TypeAlias = Literal["raw", "gzip", "bzip2"]

GZIP_MAGIC = b"\x1f\x8b"
_GZIP_HEADER = GZIP_MAGIC + b"\x08\x00\x00\x00\x00\x00\x04\xff"  # no name and no date: the bytes repeat
_LAST_DEFLATE_BLOCK = b"\x03\x00"  # empty, and marked as final
_CHUNK = 4 * 2**20
_BATCH = 8
_MOST_IN_CELL = 9
_MOST_COPIED = 2**22  # values; fewer are read at once, and do not keep their file open
_MOST_DOUBLES = 2**26


@dataclass(frozen=True)
class Voxels:
    """Where the values of an image lie.

    ``shape`` has the fastest axis first. The stream begins ``start`` bytes into the file, and the values
    ``skip`` bytes into the decoded stream.
    """

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    encoding: Encoding = "raw"
    start: int = 0
    skip: int = 0

    def read(self) -> Array:
        """Return the values in this machine's byte order, having checked that the file holds them all."""
        size = check_image_size(self.path, self.shape, self.dtype.itemsize)
        with reading(self.path, "image"), self.path.open("rb") as file:
            check_holds(self.path, self.skip + size, self._held(file, self.skip + size))
            with self._stream(file) as stream:
                stream.seek(self.skip, 1)
                buffer = np.empty(size, np.uint8)
                filled = sum(stream.readinto(buffer[at : at + _CHUNK]) for at in range(0, size, _CHUNK))
                check_holds(self.path, size, filled)
                # Only its end makes a compressed stream verify its checksum, and damage may lengthen it.
                for _ in range(0 if self.encoding == "raw" else size // _CHUNK + _BATCH):
                    if not stream.read(_CHUNK):
                        break
        values = buffer.view(self.dtype)
        if not self.dtype.isnative:
            values = values.byteswap(inplace=True).view(self.dtype.newbyteorder("="))
        return values.reshape(self.shape, order="F")

    def mapped(self) -> Array:
        """Do as `read`, but leave large, plain values in the file, which is never changed."""
        if self.encoding == "raw" and self.dtype.isnative and math.prod(self.shape) > _MOST_COPIED:
            with suppress(OSError, ValueError):  # `read` works on any disk, and explains a short file
                return np.asarray(
                    np.memmap(self.path, self.dtype, "c", self.start + self.skip, self.shape, "F")
                )
        return self.read()

    def _stream(self, file: IO[bytes]) -> AbstractContextManager[Any]:
        file.seek(self.start)
        if self.encoding == "raw":
            return nullcontext(file)
        return inflating(file) if self.encoding == "gzip" else bz2.BZ2File(file)

    def _held(self, file: IO[bytes], promised: int) -> int:
        """Return a bound on the length of the decoded stream, without keeping any of it."""
        stored = file.seek(0, 2) - self.start
        if self.encoding == "raw" or stored < 4:
            return stored
        if self.encoding == "gzip":
            file.seek(-4, 2)
            length_agrees = int.from_bytes(file.read(4), "little") == promised % 2**32
            if length_agrees or stored * BEST_DEFLATE_RATIO < promised:
                return stored * BEST_DEFLATE_RATIO
        held = 0
        with suppress(EOFError), self._stream(file) as stream:
            while held < promised and (chunk := stream.read1(_CHUNK)):
                held += len(chunk)
        return held


def first_bytes(path: Path, count: int) -> tuple[bytes, Encoding]:
    """Return the start of a file's content, looking through gzip, and the file's encoding."""
    with reading(path, "gzip"), path.open("rb") as file:
        start = file.read(count)
        if not start.startswith(GZIP_MAGIC):
            return start, "raw"
        file.seek(0)
        return gzip.GzipFile(fileobj=file).read(count), "gzip"


def rescaled_type(shape: Sequence[int]) -> type[np.floating[Any]]:
    """Return the type for values after slope and intercept: double, unless the image is very large."""
    return np.float64 if np.prod(shape, dtype=float) <= _MOST_DOUBLES else np.float32


def as_cells(values: Array) -> Array:
    """View each run along the last, contiguous axis as one item, which NumPy moves many times faster."""
    return values.view(np.dtype((np.void, values.shape[-1] * values.itemsize)))[..., 0]


def write_voxels(file: IO[bytes], values: Array, *, compress: bool, prefix: bytes = b"") -> None:
    """Write ``prefix`` and then ``values``, little-endian and first axis fastest, plain or as gzip."""
    batches = _batches(values, prefix)
    if not compress:
        file.writelines(chain.from_iterable(batches))
        return
    # Floating-point values hardly repeat, except in runs of background; looking only for runs is quick.
    only_runs = values.dtype.kind == "f"
    file.write(_GZIP_HEADER)
    checksum = 0
    for blocks in batches:
        file.writelines(_deflated(blocks, only_runs))
        for block in blocks:
            checksum = crc32(block, checksum)
    file.write(_LAST_DEFLATE_BLOCK + struct.pack("<II", checksum, (len(prefix) + values.nbytes) % 2**32))


def _batches(values: Array, prefix: bytes) -> Iterator[list[Any]]:
    """Yield the bytes to be written, a few blocks at a time, so that the image is never copied whole."""
    planes = np.atleast_1d(values.astype(values.dtype.newbyteorder("<"), copy=False).squeeze()).T
    if planes.ndim > 1 and planes.shape[-1] <= _MOST_IN_CELL and planes.strides[-1] == planes.itemsize:
        planes = as_cells(planes)
    step = max(1, _CHUNK // planes[:1].nbytes)
    yield [prefix]
    for start in range(0, len(planes), _BATCH * step):
        yield _contiguous(planes[start : start + _BATCH * step], step)


def _contiguous(planes: Array, step: int) -> list[Array]:
    def copied(block: slice) -> Array:
        source = planes[block]
        if source.ndim < 4 or source.flags.c_contiguous or source.nbytes <= _CHUNK:
            return np.ascontiguousarray(source).reshape(-1).view(np.uint8)
        result = np.empty(source.shape, source.dtype)
        for j in range(source.shape[-2]):  # a plane at a time is transposed within the processor's cache
            result[..., j, :] = source[..., j, :]
        return result.reshape(-1).view(np.uint8)

    return map_blocks(copied, len(planes), step)


def _deflated(blocks: list[Any], only_runs: bool) -> list[bytes]:
    """Compress blocks side by side, into pieces of one deflate stream."""
    return map_blocks(lambda block: deflated(blocks[block.start], only_runs=only_runs), len(blocks), 1)
