"""Wavefront OBJ: its vertices and faces."""

import re

import numpy as np

from ..._types import FloatArray, IntArray
from ._mesh import SPACE_NOTE, Mesh, parse_numbers
from ._polygons import triangulate

_UNIT = re.compile(r"where 1 unit = *([0-9.e+-]+) *mm", re.I)  # as Mimics writes it, and Slicer reads it
_LEFT_OUT = {b"l": "lines", b"p": "vertices", b"vt": "texture coordinates"}


def decode(data: bytes) -> Mesh:
    coordinates: list[bytes] = []
    corners: list[bytes] = []
    sizes, seen, comments, left_out = [], [], [], set()
    for line in data.replace(b"\r\n", b"\n").replace(b"\\\n", b" ").splitlines():
        content, _, comment = line.partition(b"#")
        match content.split():
            case [b"v", *words]:
                if len(words) < 3:
                    raise ValueError(
                        f"its vertex {len(coordinates) // 3 + 1} has fewer than three coordinates"
                    )
                coordinates += words[:3]
            case [b"f", *words]:
                corners += [word.partition(b"/")[0] for word in words]
                sizes.append(len(words))
                seen.append(len(coordinates) // 3)
            case [key, *_] if key in _LEFT_OUT:
                left_out.add(_LEFT_OUT[key])
            case [] if not coordinates:
                comments.append(comment.decode("latin-1"))
    numbers = parse_numbers(corners, int)
    # Vertices count from 1; a negative number counts back from the latest vertex.
    indices = np.where(numbers < 0, numbers + np.repeat(seen, sizes), numbers - 1)
    points = parse_numbers(coordinates, float).reshape(-1, 3)
    header = "\n".join(comments)
    if (unit := _UNIT.search(header)) and float(unit[1]) > 0:
        points *= float(unit[1])
    return Mesh(points, triangulate(points, np.array(sizes), indices), header, sorted(left_out))


def encode(points: FloatArray, triangles: IntArray) -> bytes:
    vertices = (f"v {x:.9g} {y:.9g} {z:.9g}\n" for x, y, z in points.tolist())
    faces = (f"f {a} {b} {c}\n" for a, b, c in (triangles + 1).tolist())
    return "".join([f"# {SPACE_NOTE}\n", *vertices, *faces]).encode()
