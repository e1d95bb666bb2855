"""Legacy VTK polygonal data, as text or binary, in the cell layouts of versions 4 and 5."""

import re

import numpy as np

from ..._types import FloatArray, IntArray
from ._mesh import SPACE_NOTE, Cursor, Mesh, counted_triangles
from ._polygons import triangulate

_HEAD = re.compile(rb"# vtk DataFile Version[^\n]*\n([^\n]*)\n\s*(ASCII|BINARY)\s+DATASET\s+(\w+)", re.I)
_SECTION = re.compile(
    rb"\b(POINTS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|POINT_DATA|CELL_DATA) +(\d+) *(\w*)[ \r]*\n", re.I
)
_CELL_ARRAY = re.compile(rb"\s*(?:OFFSETS|CONNECTIVITY) +(\w+)[ \r]*\n", re.I)
_ATTRIBUTE = re.compile(rb"\n(?:SCALARS|COLOR_SCALARS|VECTORS|TENSORS|TEXTURE_COORDINATES|FIELD) ")
_TYPES = {b"float": "f4", b"double": "f8", b"int": "i4", b"vtktypeint32": "i4", b"vtktypeint64": "i8"}


def decode(data: bytes) -> Mesh:
    head = _HEAD.match(data)
    if not head:
        raise ValueError("it does not start like a legacy VTK file")
    if head[3].upper() != b"POLYDATA":
        raise ValueError(f"it holds a data set of the kind {head[3].decode()}, not a surface (POLYDATA)")
    cursor = Cursor(data, head.end(), ">" if head[2].upper() == b"BINARY" else None)
    points, left_out = np.empty((0, 3)), []
    triangles: list[IntArray] = [np.empty((0, 3), np.int64)]
    while section := _SECTION.search(data, cursor.position):
        name, count, cursor.position = section[1].upper(), int(section[2]), section.end()
        if name.endswith(b"_DATA"):
            left_out += ["values at points or cells"] if _ATTRIBUTE.search(data, section.end() - 1) else []
            break
        if name == b"POINTS":
            points = cursor.numbers(3 * count, _type(section[3])).reshape(-1, 3)
            continue
        cells = _cells(cursor, count, int(section[3]))
        if name in (b"POLYGONS", b"TRIANGLE_STRIPS"):
            triangles.append(triangulate(points, *cells, strips=name == b"TRIANGLE_STRIPS"))
        elif len(cells[0]):
            left_out.append(name.decode().lower())
    return Mesh(points, np.vstack(triangles), head[1].decode("latin-1"), left_out)


def encode(points: FloatArray, triangles: IntArray) -> bytes:
    return b"".join(
        [
            f"# vtk DataFile Version 4.2\n{SPACE_NOTE}\nBINARY\nDATASET POLYDATA\n".encode(),
            f"POINTS {len(points)} float\n".encode(),
            points.astype(">f4").tobytes(),
            f"\nPOLYGONS {len(triangles)} {4 * len(triangles)}\n".encode(),
            counted_triangles(triangles, ">i4", ">i4"),
            b"\n",
        ]
    )


def _cells(cursor: Cursor, count: int, size: int) -> tuple[IntArray, IntArray]:
    """Return the number of corners of each cell, and all corners."""
    if _CELL_ARRAY.match(cursor.data, cursor.position):
        return np.diff(_cell_array(cursor, count)), _cell_array(cursor, size)
    values = cursor.numbers(size, "i4")
    if size == 4 * count and (values[::4] == 3).all():
        return values[::4], values.reshape(-1, 4)[:, 1:].ravel()
    starts, start, numbers = [], 0, values.tolist()
    while start < size and numbers[start] >= 0:
        starts.append(start)
        start += numbers[start] + 1
    return values[starts], np.delete(values, starts)


def _cell_array(cursor: Cursor, count: int) -> IntArray:
    line = _CELL_ARRAY.search(cursor.data, cursor.position)
    if not line:
        raise ValueError("its cells have offsets but no connectivity")
    cursor.position = line.end()
    return cursor.numbers(count, _type(line[1]))


def _type(name: bytes) -> str:
    if name.lower() not in _TYPES:
        raise ValueError(f"its numbers are of the unusual type '{name.decode()}'")
    return _TYPES[name.lower()]
