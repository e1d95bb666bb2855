import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, io, shapes
from support.warps import kidney


@pytest.fixture(scope="module")
def template():
    return kidney(step=3)


@pytest.fixture
def landmarks(tmp_path, template):
    io.write_landmarks(path := tmp_path / "template.mrk.json", io.Landmarks(template.landmarks))
    return path


@pytest.mark.parametrize(
    ("signs", "message"), [((1, 1, 1), "LPS was assumed"), ((-1, -1, 1), "taken as RAS")]
)
def test_a_model_that_names_no_system_is_put_on_its_landmarks(tmp_path, template, landmarks, signs, message):
    model = tmp_path / "model.ply"
    io.write_surface(model, shapes.Surface(template.model.points * signs, template.model.triangles))
    model.write_bytes(model.read_bytes().replace(b"SPACE=LPS", b""))
    with pytest.warns(DataWarning, match=message):
        read = io.read_template(landmarks, model=model)
    np.testing.assert_allclose(read.model.points, template.model.points, atol=1e-4)


def test_a_part_in_the_wrong_place_is_refused_by_name(tmp_path, template, landmarks):
    turned = io.Volume(template.labels.data, np.diag([-1, -1, 1, 1]) @ template.labels.affine)
    io.write_volume(tmp_path / "turned.nrrd", turned)
    with pytest.raises(InputError, match=r"RAS and LPS.*turned\.nrrd"):
        io.read_template(landmarks, labels=tmp_path / "turned.nrrd")


def test_the_landmarks_must_be_one_whole_specimen_in_3d(tmp_path, template):
    points = template.landmarks
    holed = np.where(np.arange(88)[:, None] == 4, np.nan, points)
    for given, message in (([points, points + 1], "2 specimens"), (points[:, :2], "3D only"), (holed, "'5'")):
        io.write_landmarks(tmp_path / "template.csv", io.Landmarks(given))
        with pytest.raises(InputError, match=message):
            io.read_template(tmp_path / "template.csv")


def test_the_gorilla_lies_on_its_landmarks(shared_data):
    folder = shared_data / "landmarks/slicermorph-sampledata/gorilla-template"
    read = io.read_template(folder / "Gorilla_template_LM1.json", model=folder / "Gor_template_low_res.vtk")
    assert len(read.model.points) == 56_262
    nearest = [np.linalg.norm(read.model.points - point, axis=1).min() for point in read.landmarks]
    assert np.mean(nearest) == pytest.approx(1.6, abs=0.05)
