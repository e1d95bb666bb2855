"""Polygons that a fan would not cover, in every format that has polygons."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from shape_tensor_stats import io

L = [(3, 0), (3, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
DART = [(0, 0), (2, 1), (4, 0), (2, 3)]
COMB = [
    (0, 0),
    (2, 0),
    (5, 0),
    (5, 2),
    (4, 2),
    (4, 1),
    (3, 1),
    (3, 2),
    (2, 2),
    (2, 1),
    (1, 1),
    (1, 2),
    (0, 2),
]
KEYHOLE = [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]


def polygon_file(suffix, points):
    n, rows = len(points), "\n".join(" ".join(map(str, point)) for point in points.tolist())
    corners, array = (
        " ".join(map(str, range(n))),
        '<DataArray type="{}" format="ascii" {}>{}</DataArray>'.format,
    )
    return {
        "obj": "v " + rows.replace("\n", "\nv ") + f"\nf {' '.join(map(str, range(1, n + 1)))}\n",
        "ply": f"ply\nformat ascii 1.0\nelement vertex {n}\n"
        + "".join(f"property float {axis}\n" for axis in "xyz")
        + f"element face 1\nproperty list uchar int vertex_indices\nend_header\n{rows}\n{n} {corners}\n",
        "vtk": f"# vtk DataFile Version 4.2\n\nASCII\nDATASET POLYDATA\nPOINTS {n} float\n{rows}\n"
        f"POLYGONS 1 {n + 1}\n{n} {corners}\n",
        "vtp": f'<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="{n}" NumberOfPolys="1"><Points>'
        + array("Float32", "", rows)
        + "</Points><Polys>"
        + array("Int32", 'Name="connectivity"', corners)
        + array("Int32", 'Name="offsets"', n)
        + "</Polys></Piece></PolyData></VTKFile>",
    }[suffix]


@pytest.mark.parametrize("suffix", ["obj", "ply", "vtk", "vtp"])
@pytest.mark.parametrize(("outline", "area"), [(L, 5), (DART, 4), (COMB, 8), (KEYHOLE, 8)])
def test_a_concave_polygon_keeps_its_area_and_its_side(tmp_path, suffix, outline, area):
    for start in range(len(outline)):
        turn = Rotation.from_rotvec([start, -2 * start, 0.5 * start])
        points = turn.apply(np.pad(np.roll(outline, start, axis=0), [(0, 0), (0, 1)]))
        (tmp_path / f"a.{suffix}").write_text(polygon_file(suffix, points))
        surface = io.read_surface(tmp_path / f"a.{suffix}")
        a, b, c = (surface.points * [-1, -1, 1])[surface.triangles.T]
        areas = np.cross(b - a, c - a) @ turn.apply([0, 0, 1]) / 2
        assert (areas.sum(), np.abs(areas).sum()) == pytest.approx((area, area))


@pytest.mark.parametrize("suffix", ["ply", "vtk", "vtp"])
def test_the_content_outranks_the_suffix(tmp_path, suffix):
    (tmp_path / "a.stl").write_text(polygon_file(suffix, np.pad(L, [(0, 0), (0, 1)])))
    assert len(io.read_surface(tmp_path / "a.stl").triangles) == 4
