import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from shape_tensor_stats import InputError, Record, io, samples, shapes, studies
from shape_tensor_stats.shapes._templates import _solid
from shape_tensor_stats.shapes._templates._settling import settle
from shape_tensor_stats.shapes._templates._surface import nearest_on
from support.organs import corresponding, errors_of, lopsided_kidneys, remeshed, signed_distances, sphere
from support.warps import kidney, to_world, volume_of

BALL, FACES = sphere(600)
CUBE = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def solid(points, triangles):
    return _solid.solid_of(shapes.Surface(points, triangles), "It")


def test_the_voxels_are_those_that_vtk_finds_inside():
    surface = remeshed(1, 500)
    labels = solid(surface.points, surface.triangles).labels
    voxels = np.random.default_rng(0).integers(labels.data.shape, size=(1000, 3))
    inside = signed_distances(to_world(labels.affine, voxels), surface) < 0
    np.testing.assert_array_equal(labels.data[*voxels.T], inside)


def test_nearest_places_are_as_far_as_vtk_says():
    surface = remeshed(2, 300)
    points = surface.points + np.random.default_rng(0).normal(0, 4, (300, 3))
    distances = np.linalg.norm(nearest_on(surface, points) - points, axis=1)
    np.testing.assert_allclose(distances, np.abs(signed_distances(points, surface)), atol=1e-6)


@pytest.mark.parametrize(
    ("points", "triangles", "balls", "repairs"),
    [
        (BALL, FACES[:, ::-1], 1, [_solid.TURNED]),
        (BALL, np.vstack([FACES[::2], FACES[1::2, ::-1]]), 1, [_solid.TURNED]),
        (BALL, FACES[(np.abs(BALL[FACES, 2]) < 0.95).all(axis=1)], 0.99, [_solid.HOLES]),
        (BALL[FACES].reshape(-1, 3), np.arange(FACES.size).reshape(-1, 3), 1, []),
        (BALL, np.vstack([FACES, FACES[:50], [[0, 0, 1]]]), 1, []),
        (np.vstack([BALL, BALL + np.eye(3)[0]]), np.vstack([FACES, FACES + 600]), 27 / 16, [_solid.CROSSING]),
        (np.vstack([BALL, BALL / 2]), np.vstack([FACES, FACES[:, ::-1] + 600]), 7 / 8, []),
        (CUBE, np.vstack([QUADS[:, :3], QUADS[:, [0, 2, 3]]]), 3 / (4 * np.pi), []),
    ],
    ids=["inside out", "mixed", "open", "soup", "repeats", "crossing", "hollow", "cube"],
)
def test_faulty_meshes_are_repaired(points, triangles, balls, repairs):
    found = solid(points, triangles)
    assert volume_of(found.labels) == pytest.approx(balls * 4 / 3 * np.pi, rel=0.05)
    assert found.repairs == repairs


def test_a_mesh_that_encloses_nothing_is_refused():
    for points, triangles, message in [
        (BALL, FACES[BALL[FACES[:, 0], 2] > 0], "is open"),
        (BALL * [1, 1, 0], FACES, "is flat"),
        (BALL, FACES[:0], "no triangles"),
    ]:
        with pytest.raises(InputError, match=message):
            solid(points, triangles)


def test_the_study_places_landmarks_on_the_surfaces_of_files(tmp_path):
    meshes = [remeshed(subject, 700 + 200 * subject) for subject in range(2)]
    io.write_surface(tmp_path / "in/a.stl", meshes[0])
    io.write_surface(tmp_path / "in/b.ply", shapes.Surface(meshes[1].points, meshes[1].triangles[:, ::-1]))
    inputs = studies.CorrespondInputs(segmentations=tmp_path / "in", template=tmp_path / "in/a.stl")
    studies.CORRESPOND.run(inputs, studies.CorrespondSettings(points=30)).save(tmp_path / "out", report=False)
    for points, mesh in zip(io.read_landmarks(tmp_path / "out/landmarks").points, meshes, strict=True):
        assert np.abs(signed_distances(points, mesh)).max() < 1e-3
    summary = io.read_summary(tmp_path / "out")
    assert summary["results"]["mean_dice"] > 0.95
    assert summary["warnings"] == [
        "To tell inside from outside, triangles that faced inwards were turned in b."
    ]
    assert len(io.read_surface(tmp_path / "out/template/model.vtk").points) == 700


def test_three_points_fix_a_pose_whichever_way_fits_better():
    meshes = dict(zip(["a", "b"], lopsided_kidneys(2, 0), strict=True))
    marks = np.array([mesh.points[[0, 1999, 1000]] for mesh in meshes.values()])
    errors = []
    for second in (marks[1], marks[1, [1, 0, 2]]):
        lists = [io.Landmarks(marks[0], ["a"]), io.Landmarks(second, ["b_pose"])]
        inputs = studies.CorrespondInputs(segmentations=meshes, template=meshes["a"], pose_points=lists)
        found = studies.CORRESPOND.run(inputs, studies.CorrespondSettings(points=20)).correspondence
        errors.append(errors_of(found, list(meshes.values()))[1])
        assert shapes.AMBIGUOUS_POSE not in found.problems
    assert errors[0] < 4 < 40 < errors[1]
    for points, message in [
        ({"1": marks[0], "3": marks[1]}, "points for 3"),
        ({"2": marks[1]}, "needed on the template"),
        ({"1": marks[0], "2": marks[1, [0, 0, 1]]}, "on a line"),
        ({"1": marks[0], "2": marks[1] + 300}, "beside it"),
    ]:
        with pytest.raises(InputError, match=message):
            shapes.correspond(list(meshes.values()), template=meshes["a"], pose_points=points)


@pytest.mark.parametrize("lopsided", [0.15, 0])
def test_the_mean_settles_poses_only_where_the_organ_is_lopsided(lopsided):
    rng, base = np.random.default_rng(0), sphere(40)[0] * [2, 1, 3]
    odd = lopsided * rng.normal(size=base.shape) + rng.normal(0, 0.15, (21, *base.shape))
    wrong_first = np.arange(20) < 6
    options = [
        base + np.array([-own, own] if flip else [own, -own])
        for own, flip in zip(odd, wrong_first, strict=False)
    ]
    chosen, sure, _ = settle(
        base + odd[-1],
        [Rotation.random(random_state=0).as_matrix().dot(x.mT).transpose(1, 2, 0) for x in options],
    )
    assert sure.all() == sure.any() == bool(lopsided)
    assert not lopsided or chosen == wrong_first.tolist()


def test_another_specimens_landmarks_are_noticed():
    own, model = kidney(), corresponding(1, 500)[0]
    other = samples.kidneys(5)[1]
    other = to_world(shapes.fit_rigid(other, own.landmarks), other)
    for landmarks, parts, noticed in [
        (other, {"model": own.model}, True),
        (other, {"labels": own.labels}, True),
        (own.landmarks, {"model": own.model, "labels": own.labels}, False),
        (model.points[::20] * 0.6 + 0.4 * model.points.mean(axis=0), {"model": model}, False),
    ]:
        with Record() as record:
            shapes.Template(landmarks, **parts)
        assert any("another specimen" in text for text in record.warnings) == noticed
