import contextlib
import itertools

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io, shapes

SUFFIXES = [".vtk", ".vtp", ".ply", ".stl", ".obj"]
LPS = np.array([-1, -1, 1])
PYRAMID = shapes.Surface(
    np.array([[1, 2, 3], [5.5, 2, 3], [5.5, 6, 3], [1, 6, 3], [3, 4, -7.25]]),
    np.array([[0, 1, 2], [0, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]]),
)


def faces(surface):
    """The triangles by their corners, whatever the numbering, but with their orientation."""
    corners = [list(map(tuple, triangle)) for triangle in surface.points[surface.triangles].round(4).tolist()]
    return sorted(min(each[turn:] + each[:turn] for turn in range(3)) for each in corners)


def as_surface(polydata):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    triangles = vtk.vtkTriangleFilter()
    triangles.SetInputData(polydata)
    triangles.Update()
    mesh = triangles.GetOutput()
    corners = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return shapes.Surface(vtk_to_numpy(mesh.GetPoints().GetData()).copy(), corners.copy())


def as_polydata(points, cells):
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk

    polydata, vertices, polygons = vtk.vtkPolyData(), vtk.vtkPoints(), vtk.vtkCellArray()
    vertices.SetData(numpy_to_vtk(points, deep=True))
    for cell in cells:
        polygons.InsertNextCell(len(cell), cell)
    polydata.SetPoints(vertices)
    polydata.SetPolys(polygons)
    return polydata


def slicer_storage(path):
    slicer = pytest.importorskip("slicer")
    scene = slicer.vtkMRMLScene()
    storage = scene.AddNewNodeByClass("vtkMRMLModelStorageNode")
    storage.SetFileName(str(path))
    return scene, storage, scene.AddNewNodeByClass("vtkMRMLModelNode")


def vtk_files(folder):
    """Write the pyramid, with a square base, in the ways that VTK can."""
    vtk = pytest.importorskip("vtk")
    mesh = as_polydata(PYRAMID.points * LPS, [[0, 1, 2, 3], *PYRAMID.triangles[2:].tolist()])
    stripper = vtk.vtkStripper()
    stripper.SetInputData(as_polydata(PYRAMID.points * LPS, PYRAMID.triangles.tolist()))
    stripper.Update()
    writers = []
    for data, version, kind in itertools.product((mesh, stripper.GetOutput()), (42, 51), (1, 2)):
        writers.append((".vtk", vtk.vtkPolyDataWriter(file_version=version, file_type=kind), data))
    for mode, packing, encoded in itertools.product((0, 1, 2), (0, 1, 3), (0, 1)):
        writer = vtk.vtkXMLPolyDataWriter(data_mode=mode, encode_appended_data=encoded, byte_order=encoded)
        writer.SetCompressorType(packing)
        writer.SetHeaderType(32 if encoded else 64)
        writers.append((".vtp", writer, mesh if encoded else stripper.GetOutput()))
    for kind, order in itertools.product((1, 2), (0, 1)):
        writers.append((".ply", vtk.vtkPLYWriter(file_type=kind, data_byte_order=order), mesh))
    writers += [(".stl", vtk.vtkSTLWriter(file_type=kind), stripper.GetOutput()) for kind in (1, 2)]
    for number, (suffix, writer, data) in enumerate([*writers, (".obj", vtk.vtkOBJWriter(), mesh)]):
        writer.SetInputData(data)
        writer.SetFileName(str(path := folder / f"{number}{suffix}"))
        writer.Write()
        yield path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_we_and_slicer_read_back_what_we_write(tmp_path, suffix):
    io.write_surface(path := tmp_path / f"model{suffix}", PYRAMID)
    with Record() as record:
        assert faces(io.read_surface(path)) == faces(PYRAMID)
    assert (record.warnings, len(record.inputs)) == ([], 1)
    _scene, storage, node = slicer_storage(path)
    storage.SetCoordinateSystem(storage.CoordinateSystemRAS)  # the file's own word must win
    assert storage.ReadData(node)
    assert faces(as_surface(node.GetPolyData())) == faces(PYRAMID)


@pytest.mark.parametrize("system", ["RAS", "LPS"])
@pytest.mark.parametrize("suffix", SUFFIXES[:4])
def test_what_slicer_writes_is_read_in_its_place(tmp_path, suffix, system):
    _scene, storage, node = slicer_storage(path := tmp_path / f"model{suffix}")
    node.SetAndObservePolyData(as_polydata(PYRAMID.points, PYRAMID.triangles.tolist()))
    storage.SetCoordinateSystem(getattr(storage, f"CoordinateSystem{system}"))
    assert storage.WriteData(node)
    with Record() as record:
        assert faces(io.read_surface(path)) == faces(PYRAMID)
    assert record.warnings == []


def test_every_layout_of_vtk_is_read_as_lps_with_a_warning(tmp_path):
    for path in vtk_files(tmp_path):
        with pytest.warns(DataWarning, match="LPS was assumed"):
            assert faces(io.read_surface(path)) == faces(PYRAMID), path.name


def test_text_files_survive_an_editor(tmp_path):
    for path in vtk_files(tmp_path):
        if (
            path.read_bytes().isascii()
            and b"\0" not in path.read_bytes()
            and b"Appended" not in path.read_bytes()
        ):
            text = path.read_text()
            for encoding, newline in (("utf-8-sig", "\n"), ("utf-16", "\r\n")):
                path.write_text(text, encoding=encoding, newline=newline)
                assert faces(io.read_surface(path)) == faces(PYRAMID), path.name


def test_obj_counts_back_and_says_what_is_left_out(tmp_path):
    path = tmp_path / "square.obj"
    path.write_text("# SPACE=RAS\nv 0 0 0 1 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf -4/1 -3/1 -2/1 -1/1\n")
    with pytest.warns(DataWarning, match="texture coordinates were left out"):
        assert io.read_surface(path).triangles.tolist() == [[0, 1, 2], [0, 2, 3]]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_truncated_or_altered_files_raise_only_input_error(tmp_path):
    rng = np.random.default_rng(0)
    for path in vtk_files(tmp_path):
        whole = path.read_bytes()
        for _ in range(25):
            place = rng.integers(len(whole))
            patch = [rng.bytes(1), b"", b"-", b"9" * 11, b"\xff" * 4][rng.integers(5)]
            for damaged in (whole[:place], whole[:place] + patch + whole[place + max(1, len(patch) % 11) :]):
                path.write_bytes(damaged)
                with contextlib.suppress(InputError):
                    assert np.isfinite(io.read_surface(path).points).all()


@pytest.mark.parametrize("suffix", SUFFIXES[:4])
def test_a_file_that_is_cut_short_is_refused(tmp_path, suffix):
    io.write_surface(path := tmp_path / f"model{suffix}", PYRAMID)
    whole = path.read_bytes()
    for length in range(len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=path.name):
            io.read_surface(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.vtk",
            b"# vtk DataFile Version 3.0\nx\nBINARY\nDATASET POLYDATA\nPOINTS 99999999999 float\n",
            "promises",
        ),
        ("a.vtk", b"# vtk DataFile Version 3.0\nx\nASCII\nDATASET STRUCTURED_POINTS\n", "not a surface"),
        ("a.stl", bytes(80) + b"\xff" * 4, "promises"),
        (
            "a.ply",
            b"ply\nformat ascii 1.0\nelement vertex 99999999999\nproperty float x\nend_header\n",
            "promises",
        ),
        ("a.vtp", b'<!DOCTYPE a [<!ENTITY b "c">]><VTKFile/>', "document type"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n", "not among"),
        ("a.obj", b"v 0 0 0\n", "no faces"),
        ("a.off", b"OFF", "must end in"),
    ],
)
def test_the_cause_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        io.read_surface(tmp_path / name)
