"""What the surface formats share. Parsers raise ValueError with the cause; the caller adds the file."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from ..._types import Array, FloatArray, IntArray

MOST_BYTES = 2 * 2**30  # of a file, and of one array once unpacked
SPACE_NOTE = "ShapeTensorStats output. SPACE=LPS"
CUT_SHORT = "it holds less than its header promises, so it was probably cut short"


@dataclass(frozen=True, eq=False)
class Mesh:
    """A file's geometry in its own coordinates, its header text, and what else it held."""

    points: FloatArray
    triangles: IntArray
    header: str
    left_out: list[str] = field(default_factory=list)


class Cursor:
    """Reads numbers one array after another, from text or from binary data of the given byte order."""

    def __init__(self, data: bytes, position: int, byte_order: str | None) -> None:
        self.data, self.position, self.byte_order = data, position, byte_order

    def numbers(self, count: int, dtype: DTypeLike) -> Array:
        if not 0 <= count <= len(self.data) - self.position:
            raise ValueError(CUT_SHORT)
        if self.byte_order is None:
            words = self.data[self.position :].split(None, count)
            rest = words.pop() if len(words) > count else b""
            if len(words) < count:
                raise ValueError(CUT_SHORT)
            self.position = len(self.data) - len(rest)
            return parse_numbers(words, dtype)
        stored = np.dtype(dtype).newbyteorder(self.byte_order)  # type: ignore[arg-type]
        start, self.position = self.position, self.position + count * stored.itemsize
        if self.position > len(self.data):
            raise ValueError(CUT_SHORT)
        return np.frombuffer(self.data, stored, count, start)


def parse_numbers(words: list[bytes], dtype: DTypeLike) -> Array:
    whole = np.dtype(dtype).kind in "iu"
    try:
        return np.fromiter(map(int if whole else float, words), np.int64 if whole else float, len(words))
    except (ValueError, OverflowError):
        raise ValueError("it holds other text where numbers should be") from None


def counted_triangles(triangles: IntArray, count_type: str, index_type: str) -> bytes:
    """Return triangles as binary records of the number 3 and three indices."""
    records = np.empty(len(triangles), [("count", count_type), ("corners", index_type, 3)])
    records["count"], records["corners"] = 3, triangles
    return records.tobytes()
