"""STL, as text or binary. It stores each triangle's corners apart; equal ones become one vertex."""

import re

import numpy as np

from ..._types import FloatArray, IntArray
from ._mesh import CUT_SHORT, SPACE_NOTE, Mesh, parse_numbers

_HEADER = 80
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = re.compile(rb"^[ \t]*vertex\s+(\S+)\s+(\S+)\s+(\S+)", re.I | re.M)
_TEXT = re.compile(rb"\s*solid[^\n]*\n\s*facet", re.I)


def decode(data: bytes) -> Mesh:
    # Binary files may start with "solid" too.
    if _TEXT.match(data) and b"\0" not in data[: _HEADER + 4]:
        if b"endsolid" not in data[-1000:].lower():
            raise ValueError("it has no last line 'endsolid', so it was probably cut short")
        header = data.lstrip().partition(b"\n")[0]
        corners = parse_numbers([word for vertex in _VERTEX.findall(data) for word in vertex], float)
    else:
        header, count = data[:_HEADER], int.from_bytes(data[_HEADER : _HEADER + 4], "little")
        held = (len(data) - _HEADER - 4) // _FACET.itemsize
        if held < count:
            raise ValueError(CUT_SHORT)
        corners = np.frombuffer(data, _FACET, held, _HEADER + 4)["corners"]  # some writers leave count at 0
    points, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return Mesh(points, triangles.reshape(-1, 3), header.decode("latin-1"))


def encode(points: FloatArray, triangles: IntArray) -> bytes:
    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = corners = points[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return SPACE_NOTE.encode().ljust(_HEADER) + len(facets).to_bytes(4, "little") + facets.tobytes()
