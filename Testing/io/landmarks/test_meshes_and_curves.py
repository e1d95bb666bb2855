import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from shape_tensor_stats import DataWarning, InputError, Record, io, shapes, studies
from support.organs import corresponding, organ, remeshed, sphere
from support.outlines import arch, jittered, leaf, shape_variance

FIXED = np.array([[0.0, 0], [80, 0], [30, -25]])


def write_meshes(folder, meshes, suffix="vtk"):
    for number, mesh in enumerate(meshes):
        io.write_surface(folder / f"s{number}.{suffix}", mesh)
    return folder


@pytest.mark.parametrize("suffix", ["vtk", "stl"])
def test_corresponding_meshes_are_a_population(tmp_path, suffix):
    meshes = corresponding(5, 300)
    (write_meshes(tmp_path, meshes, suffix) / "subjects.csv").write_text("id,age,mass\ns0,3,4\ns1,5,6\n")
    read = io.prepare_landmarks(io.read_landmarks(tmp_path))
    assert read.ids == ["s0", "s1", "s2", "s3", "s4"]
    for points, mesh in zip(read.points, meshes, strict=True):
        np.testing.assert_allclose(points[read.triangles], mesh.points[mesh.triangles], atol=1e-4)


def test_landmarks_beside_meshes_are_read_instead(tmp_path):
    io.write_landmarks(write_meshes(tmp_path, corresponding(2, 50)) / "all.csv", io.Landmarks([FIXED] * 2))
    assert io.read_landmarks(tmp_path).points.shape == (2, 3, 2)


@pytest.mark.parametrize("counts", [[300, 310, 300, 300], [300] * 4])
def test_meshes_made_each_in_its_own_way_are_sent_to_correspond(tmp_path, counts):
    write_meshes(tmp_path, [remeshed(*each) for each in enumerate(counts)])
    with pytest.raises(InputError, match=r"do not correspond.*'correspond'"):
        io.prepare_landmarks(io.read_landmarks(tmp_path))


def test_equal_triangles_do_not_prove_correspondence():
    directions, triangles = sphere(800)
    points = [organ(directions, subject) for subject in range(8)]
    points[3] = organ(Rotation.from_rotvec([1.5, 0, 0]).apply(directions), 3)
    meshes = io.Landmarks(points, triangles=triangles)
    with pytest.raises(InputError, match=r"1 of 8 meshes do not correspond.*: 4\."):
        io.prepare_landmarks(meshes)
    assert "4" not in io.prepare_landmarks(meshes, suspect="drop").ids


def write_tps(path, outlines, fixed=FIXED):
    def rows(points):
        return "".join(f"{x} {y}\n" for x, y in points)

    path.write_text(
        "".join(
            f"LM={len(fixed)}\n{rows(fixed)}CURVES=1\nPOINTS={len(outline)}\n{rows(outline)}ID=s{number}\n"
            for number, outline in enumerate(outlines)
        )
    )
    return path


def test_unequal_curves_are_resampled_tied_to_their_landmarks_and_slid(tmp_path):
    path = write_tps(tmp_path / "a.tps", [arch(np.linspace(0, 1, k) ** 1.3) for k in (20, 24, 31)])
    with Record() as record:
        read = studies.prepared_landmarks(path, studies.LandmarkSettings(curves=True))
    assert read.curves == ((0, *range(3, 25), 1),)
    assert KDTree(arch(np.linspace(0, 1, 5000))).query(read.points[:, 3:])[0].max() < 0.1
    assert np.ptp(read.points, axis=0).max() < 0.2
    assert "curve 1 from 20 to 31 points to 24" in record.warnings[0]
    assert any(text.startswith("22 points on 1 curve slid") for text in record.warnings)


def test_an_outline_is_closed_and_may_be_left_as_it_is(tmp_path):
    points, curve = jittered(leaf, n=6)
    path, settings = write_tps(tmp_path / "a.tps", points, []), studies.LandmarkSettings()
    read = studies.prepared_landmarks(path, settings)
    assert read.curves == (tuple(curve),)
    assert shape_variance(read.points) < 0.02 * shape_variance(points)
    np.testing.assert_array_equal(
        studies.prepared_landmarks(path, replace(settings, slide="none")).points, points
    )


def test_slicers_curves_join_the_point_lists_named_like_them(tmp_path):
    def write(name, kind, points):
        places = [{"position": [x, y, 0]} for x, y in points]
        node = {"type": kind, "coordinateSystem": "RAS", "controlPoints": places}
        (tmp_path / f"{name}.mrk.json").write_text(json.dumps({"markups": [node]}))

    for subject, count in ((1, 20), (10, 30), (2, 25)):
        write(f"s{subject}_points", "Fiducial", FIXED + subject)
        write(f"s{subject}_rim", "ClosedCurve", leaf(np.arange(count) / count) + subject)
    with pytest.warns(DataWarning, match="s1_rim to s1_points"):
        read = io.read_landmarks(tmp_path, curve_points=12)
    assert read.curves == ((*range(3, 15), 3),)
    assert np.ptp(read.points[..., :2] - np.reshape([1, 2, 10], (3, 1, 1)), axis=0).max() < 0.5


def test_occasions_get_the_same_curves(tmp_path):
    rng = np.random.default_rng(0)
    before, after = (
        write_tps(
            tmp_path / f"{k}.tps", [arch(np.linspace(0, 1, k), rng.normal(0, 0.03, 3)) for _ in range(12)]
        )
        for k in (12, 16)
    )
    inputs = studies.OutlierInputs(before=before, after=after)
    result = studies.OUTLIERS.run(inputs, studies.OutlierSettings(curves=True))
    assert result.pairs.before.points.shape == result.pairs.after.points.shape == (12, 15, 2)


@pytest.mark.parametrize(
    "text",
    [
        "before,slide,after\n1,2,3\n2,3,4\n7,5,6\n5,6,7\n6,7,5\n",
        '"","before","slide","after"\n"1",2,3,4\n"2",3,2,1\n"3",7,5,6\n"4",5,6,7\n"5",6,7,5\n',
        "slide;before;after\n2;1;3\n3;2;4\n5;7;6\n6;5;7\n7;6;5",
        '"Sliders\n1 5 3 0\n1 2 3\n2 3 4\n7 5 6\n5 6 7\n6 7 5\n',
    ],
)
def test_sliders_are_chained_into_curves(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    assert io.read_sliders(tmp_path / "s.csv") == [[0, 1, 2, 3], [6, 4, 5, 6, 4]]


def test_a_sliders_table_decides_what_slides(tmp_path):
    points, curve = jittered(arch, n=5, k=8, jitter=0.1)
    (table := tmp_path / "s.csv").write_text("".join(f"{i},{i + 1},{i + 2}\n" for i in range(1, 7)))
    read = studies.prepared_landmarks(io.Landmarks(points), studies.LandmarkSettings(), table)
    np.testing.assert_array_equal(read.points, shapes.slide_semilandmarks(points, [curve]))
    for text, message in [
        ("0,1,2", "counting from 1"),
        ("NA,2,3\n2,3,4", "line 1"),
        ("1,2,9", "landmark 9"),
        ("1,2,3\n4,2,5", "two curves"),
    ]:
        table.write_text(text)
        with pytest.raises(InputError, match=message):
            studies.prepared_landmarks(io.Landmarks(points), studies.LandmarkSettings(), table)
