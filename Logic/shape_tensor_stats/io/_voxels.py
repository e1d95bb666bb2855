"""Blocks of voxel values in files, plain or compressed."""

import bz2
import gzip
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from .._parallel import map_blocks
from .._types import Array
from ._limits import BEST_DEFLATE_RATIO, check_holds, check_image_size, reading

Encoding: TypeAlias = Literal["raw", "gzip", "bzip2"]

GZIP_MAGIC = b"\x1f\x8b"
_GZIP_HEADER = GZIP_MAGIC + b"\x08\x00\x00\x00\x00\x00\x04\xff"  # no name and no date: the bytes repeat
_CHUNK = 4 * 2**20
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
            stream = self._stream(file)
            stream.seek(self.skip, 1)
            buffer = np.empty(size, np.uint8)
            filled = sum(stream.readinto(buffer[at : at + _CHUNK]) for at in range(0, size, _CHUNK))
            check_holds(self.path, size, filled)
            stream.read(1)  # reaching its end makes a compressed stream verify its checksum
        values = buffer.view(self.dtype)
        if not self.dtype.isnative:
            values = values.byteswap(inplace=True).view(self.dtype.newbyteorder("="))
        return values.reshape(self.shape, order="F")

    def _stream(self, file: IO[bytes]) -> Any:
        file.seek(self.start)
        if self.encoding == "raw":
            return file
        return gzip.GzipFile(fileobj=file) if self.encoding == "gzip" else bz2.BZ2File(file)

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
        stream, held = self._stream(file), 0
        try:
            while held < promised and (chunk := stream.read1(_CHUNK)):
                held += len(chunk)
        except EOFError:
            pass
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


def write_voxels(file: IO[bytes], values: Array, *, compress: bool, prefix: bytes = b"") -> None:
    """Write ``prefix`` and then ``values``, little-endian and first axis fastest, plain or as gzip."""
    planes = np.atleast_1d(values.squeeze()).T
    step = max(1, _CHUNK // planes[:1].nbytes)

    def encoded(block: slice) -> bytes:
        return np.ascontiguousarray(planes[block], planes.dtype.newbyteorder("<")).tobytes()

    blocks = [prefix, *map_blocks(encoded, len(planes), step)]
    if compress:
        # Floating-point values hardly repeat, except in runs of background; looking only for runs is quick.
        blocks = _gzipped(blocks, zlib.Z_RLE if values.dtype.kind == "f" else zlib.Z_DEFAULT_STRATEGY)
    file.writelines(blocks)


def _gzipped(blocks: list[bytes], strategy: int) -> list[bytes]:
    """Return the pieces of one gzip stream, whose blocks are compressed side by side."""

    def deflated(block: slice) -> bytes:
        compressor = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, strategy=strategy)
        ending = zlib.Z_FINISH if block.stop == len(blocks) else zlib.Z_SYNC_FLUSH
        return compressor.compress(blocks[block.start]) + compressor.flush(ending)

    checksum = 0
    for block in blocks:
        checksum = zlib.crc32(block, checksum)
    trailer = struct.pack("<II", checksum, sum(map(len, blocks)) % 2**32)
    return [_GZIP_HEADER, *map_blocks(deflated, len(blocks), 1), trailer]
