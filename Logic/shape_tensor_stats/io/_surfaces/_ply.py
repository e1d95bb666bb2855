"""Stanford PLY, as text or binary."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..._types import Array, FloatArray, IntArray
from ._mesh import CUT_SHORT, SPACE_NOTE, Cursor, Mesh, counted_triangles, parse_numbers
from ._polygons import triangulate

_END = re.compile(rb"\nend_header[ \r]*\n")
_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = dict(
    zip(["char", "uchar", "short", "ushort", "int", "uint", "float", "double"], "bBhHiIfd", strict=True)
)
_TYPES |= {np.dtype(code).name: code for code in _TYPES.values()}
_GEOMETRY = {"x", "y", "z", "nx", "ny", "nz", "vertex_indices", "vertex_index"}

_Columns = dict[str, tuple[IntArray, Array]]  # by property: the length of each row's list, and all values


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str | None, str]] = field(default_factory=list)  # name, length type, type


def decode(data: bytes) -> Mesh:
    end = _END.search(data)
    if not data.startswith(b"ply") or not end:
        raise ValueError("it has no PLY header")
    header = data[: end.start()].decode("latin-1")
    order, elements = _parse_header(header)
    cursor = Cursor(data, end.end(), order)
    if order is None:  # as binary doubles, text takes the same path
        cursor = Cursor(parse_numbers(data[end.end() :].split(), float).astype("<f8").tobytes(), 0, "<")
    columns = {element.name: _read(cursor, element) for element in elements}
    vertices, faces = columns.get("vertex", {}), columns.get("face", {})
    corners = faces.get("vertex_indices") or faces.get("vertex_index")
    if not {"x", "y", "z"} <= set(vertices) or corners is None:
        raise ValueError("it lacks vertices or faces; a point cloud is not a surface")
    points = np.column_stack([vertices[axis][1] for axis in "xyz"])
    left_out = ["values at points or cells"] if {*vertices, *faces} - _GEOMETRY else []
    return Mesh(points, triangulate(points, *corners), header, left_out)


def encode(points: FloatArray, triangles: IntArray) -> bytes:
    header = (
        f"ply\nformat binary_little_endian 1.0\ncomment {SPACE_NOTE}\nelement vertex {len(points)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(triangles)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    return header.encode() + points.astype("<f4").tobytes() + counted_triangles(triangles, "u1", "<i4")


def _parse_header(header: str) -> tuple[str | None, list[_Element]]:
    order, types = None, _TYPES
    elements: list[_Element] = []
    for line in header.split("\n")[1:]:
        match line.split():
            case ["format", name, _] if name in _ORDERS:
                order = _ORDERS[name]
                types = _TYPES if order else dict.fromkeys(_TYPES, "d")
            case ["element", name, count] if count.isdecimal():
                elements.append(_Element(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= set(types):
                elements[-1].properties.append((name, types[length], types[kind]))
            case ["property", kind, name] if elements and kind in types:
                elements[-1].properties.append((name, None, types[kind]))
            case [] | ["comment" | "obj_info", *_]:
                pass
            case _:
                raise ValueError(f"its header has the unknown line {line[:60]!r}")
    return order, elements


def _read(cursor: Cursor, element: _Element) -> _Columns:
    """Read all rows at once if their lists are as long as the first row's, as in a mesh of triangles."""
    if not element.count or not element.properties:
        return {}
    if element.count > len(cursor.data) - cursor.position:
        raise ValueError(CUT_SHORT)
    start = cursor.position
    first = _row(cursor, element)
    fits = start + (cursor.position - start) * element.count <= len(cursor.data)
    layout: list[tuple[str, str, tuple[int, ...]]] = []
    for (name, length, kind), values in zip(element.properties, first, strict=True):
        layout += [(f"{name} length", length, ())] if length else []
        layout.append((name, kind, values.shape))
    if fits:
        cursor.position = start
        table = cursor.numbers(element.count, np.dtype(layout))
        if all((table[name] == table[name][0]).all() for name, _, _ in layout if name.endswith(" length")):
            return {
                name: (np.full(element.count, table[name].shape[1]), table[name].ravel())
                for name, _, _ in element.properties
            }
    cursor.position = start
    rows = [_row(cursor, element) for _ in range(element.count)]
    return {
        name: (np.array([len(values) for values in column]), np.concatenate(column))
        for (name, _, _), column in zip(element.properties, zip(*rows, strict=True), strict=True)
    }


def _row(cursor: Cursor, element: _Element) -> list[Array]:
    return [
        cursor.numbers(int(cursor.numbers(1, length)[0]) if length else 1, kind)
        for _, length, kind in element.properties
    ]
