"""VTK's XML polygonal data: arrays as text, inline base64 or appended, plain or compressed."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..._types import Array, FloatArray, IntArray
from ._mesh import CUT_SHORT, MOST_BYTES, Mesh, parse_numbers
from ._polygons import triangulate

_APPENDED = re.compile(rb"<AppendedData[^>]*?encoding=.(\w+)[^>]*>\s*_")
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_TYPES = {
    f"{kind}{bits}": f"{kind[0].lower()}{bits // 8}"
    for kind, sizes in (("Int", (8, 16, 32, 64)), ("UInt", (8, 16, 32, 64)), ("Float", (32, 64)))
    for bits in sizes
} | {"String": "u1"}


def decode(data: bytes) -> Mesh:
    try:
        return _mesh(_File(data))
    except (ElementTree.ParseError, LookupError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"it is damaged, or is not VTK's XML format ({error})") from None


def encode(points: FloatArray, triangles: IntArray) -> bytes:
    def array(kind: str, attributes: str, values: Array) -> str:
        content = values.astype(f"<{_TYPES[kind]}").tobytes()
        text = base64.b64encode(len(content).to_bytes(8, "little") + content).decode()
        return f'<DataArray type="{kind}" {attributes} format="binary">{text}</DataArray>'

    return "\n".join(
        [
            '<?xml version="1.0"?>',
            '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
            "<PolyData><FieldData>",
            '<Array type="String" Name="SPACE" NumberOfTuples="1" format="ascii">76 80 83 0</Array>',  # LPS
            f'</FieldData><Piece NumberOfPoints="{len(points)}" NumberOfPolys="{len(triangles)}"><Points>',
            array("Float32", 'NumberOfComponents="3"', points),
            "</Points><Polys>",
            array("Int32", 'Name="connectivity"', triangles),
            array("Int32", 'Name="offsets"', 3 * np.arange(1, len(triangles) + 1)),
            "</Polys></Piece></PolyData></VTKFile>\n",
        ]
    ).encode()


class _File:
    """The XML tree, and the arrays that its elements stand for."""

    def __init__(self, data: bytes) -> None:
        appended = _APPENDED.search(data)
        markup = data[: appended.start()] + b"</VTKFile>" if appended else data
        if b"<!DOCTYPE" in markup:
            raise ValueError("it declares a document type, which VTK files never do")
        self.root = ElementTree.fromstring(markup)
        self._appended = data[appended.end() :] if appended else b""
        self._raw = appended is not None and appended[1] == b"raw"
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._size = np.dtype(self._order + _TYPES[self.root.get("header_type", "UInt32")])
        self._compressor = self.root.get("compressor")
        if self._compressor and self._compressor not in _DECOMPRESSORS:
            raise ValueError(f"it is compressed by {self._compressor}; only zlib and LZMA are read")

    def array(self, parent: ElementTree.Element, path: str) -> Array:
        element = parent.find(path)
        if element is None:
            raise ValueError(f"it lacks the element {path}")
        kind, text = _TYPES[element.attrib["type"]], (element.text or "").encode()
        if element.get("format") == "ascii":
            return parse_numbers(text.split(), kind)
        if element.get("format") == "appended":
            content = self._content(self._appended[int(element.attrib["offset"]) :], raw=self._raw)
        else:
            content = self._content(b"".join(text.split()), raw=False)
        return np.frombuffer(content, self._order + kind)

    def _content(self, stored: bytes, *, raw: bool) -> bytes:
        """Return an array's bytes. They follow their length or, if compressed, a table of blocks."""

        def take(start: int, count: int) -> tuple[bytes, int]:
            stop = start + (count if raw else -(-count // 3) * 4)
            content = stored[start:stop] if raw else base64.b64decode(stored[start:stop])
            if len(content) < count:
                raise ValueError(CUT_SHORT)
            return content[:count], stop

        width = self._size.itemsize
        first = int(np.frombuffer(take(0, width)[0], self._size)[0])
        if not self._compressor:
            return take(0, width + first)[0][width:]
        table, start = take(0, width * (3 + first))
        _, block_size, _, *lengths = np.frombuffer(table, self._size).tolist()
        if not 0 <= first * block_size <= MOST_BYTES or block_size > MOST_BYTES:
            raise ValueError("it declares an array of impossible size")
        packed, ends = take(start, sum(lengths))[0], np.cumsum([0, *lengths]).tolist()
        unpack = _DECOMPRESSORS[self._compressor]
        return b"".join(_unpacked(unpack(), packed[a:b], block_size) for a, b in pairwise(ends))


def _unpacked(decompressor: Any, block: bytes, most: int) -> bytes:
    content = decompressor.decompress(block, most + 1)
    if not decompressor.eof:  # so its checksum was not reached
        raise ValueError("a compressed block is damaged")
    return content


def _mesh(file: _File) -> Mesh:
    pieces = file.root.findall("PolyData/Piece")
    if not pieces:
        raise ValueError("it holds no polygonal data")
    points: list[FloatArray] = []
    triangles: list[IntArray] = [np.empty((0, 3), np.int64)]
    left_out = []
    for piece in pieces:
        own = file.array(piece, "Points/DataArray").reshape(-1, 3)
        if len(own) != int(piece.attrib["NumberOfPoints"]):
            raise ValueError(CUT_SHORT)
        for name in ("Polys", "Strips"):
            if int(piece.get(f"NumberOf{name}", 0)):
                ends = file.array(piece, f"{name}/DataArray[@Name='offsets']").astype(np.int64)
                corners = file.array(piece, f"{name}/DataArray[@Name='connectivity']")
                faces = triangulate(own, np.diff(ends, prepend=0), corners, strips=name == "Strips")
                triangles.append(faces + sum(map(len, points)))
        points.append(own)
        left_out += _left_out(piece)
    space = "PolyData/FieldData/*[@Name='SPACE']"
    system = b"" if file.root.find(space) is None else file.array(file.root, space).astype("u1").tobytes()
    return Mesh(np.vstack(points), np.vstack(triangles), f"SPACE={system.decode('latin-1')}", left_out)


def _left_out(piece: ElementTree.Element) -> list[str]:
    found = [
        word
        for word, key in (("lines", "Lines"), ("vertices", "Verts"))
        if int(piece.get(f"NumberOf{key}", 0))
    ]
    for values in (*piece.findall("PointData"), *piece.findall("CellData")):
        if any(array.get("Name") != values.get("Normals") for array in values):
            found.append("values at points or cells")
    return found
