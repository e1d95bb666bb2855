import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import distance_transform_edt, map_coordinates

from shape_tensor_stats import io, samples, shapes
from support.release import differences, recorded
from support.simulation import distances, population, two_groups

QUICK = ("--null-samples", 99)


@pytest.fixture(scope="module")
def kidneys(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "kidneys.csv"
    ids, labels = [f"case {i}" for i in range(36)], [f"point {i}" for i in range(88)]
    io.write_landmarks(path, io.Landmarks(samples.kidneys(), ids, labels))
    return path


@pytest.fixture(scope="module")
def first_run(kidneys, run_cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("first")
    result = run_cli("simulate", kidneys, "--count", 4, "--seed", 3, "--out", out, *QUICK)
    assert result.exit_code == 0, result.stderr
    return out


def test_the_command_gives_the_numbers_of_the_functions(first_run):
    points = samples.kidneys()
    model = shapes.ShapeModel().fit(points)
    checks = shapes.check_model(model, points, n_null=99, random_state=3)
    for written in (io.read_landmarks(first_run / name) for name in ("shapes", "shapes.csv")):
        assert list(written.ids) == ["sim_0001", "sim_0002", "sim_0003", "sim_0004"]
        assert written.labels[87] == "point 87"
        assert_allclose(written.points, model.sample(4, 3), atol=1e-8)
    summary = io.read_summary(first_run)
    assert (summary["seed"], summary["inputs"][0]["name"]) == (3, "kidneys.csv")
    assert summary["results"]["alpha"] == pytest.approx(model.alpha_)
    assert summary["results"]["gaussianity"]["kurtosis"]["p_value"] == checks.tests["kurtosis"].p_value
    with (first_run / "training_scores.csv").open() as file:
        assert_allclose([float(row["PC2"]) for row in csv.DictReader(file)], checks.scores[:, 1], atol=1e-8)


def test_a_saved_model_draws_the_same_shapes(first_run, run_cli, tmp_path):
    run_cli(
        "simulate",
        "--from-model",
        first_run / "shape_model.json",
        "--seed",
        3,
        "--out",
        tmp_path,
        "--no-report",
    )
    again, first = (io.read_landmarks(folder / "shapes.csv").points for folder in (tmp_path, first_run))
    assert_allclose(again[:4], first, atol=1e-10)
    assert io.read_summary(tmp_path)["results"]["realism"] == io.read_summary(first_run)["results"]["realism"]
    assert "align" not in io.read_summary(tmp_path)["settings"]


def test_warped_labels_and_models_lie_at_the_written_landmarks(first_run, run_cli, tmp_path):
    kidney, out = samples.kidney_template(), tmp_path / "out"
    io.write_landmarks(tmp_path / "t.mrk.json", io.Landmarks(kidney.landmarks, ["template"]))
    io.write_volume(tmp_path / "image.nrrd", io.Volume(kidney.image, kidney.affine))
    io.write_volume(tmp_path / "labels.nrrd", io.Volume(kidney.labels, kidney.affine))
    io.write_surface(tmp_path / "model.vtk", shapes.Surface(kidney.vertices, kidney.triangles))
    files = {"landmarks": "t.mrk.json", "image": "image.nrrd", "labels": "labels.nrrd", "model": "model.vtk"}
    options = [word for part, name in files.items() for word in (f"--template-{part}", tmp_path / name)]
    saved = first_run / "shape_model.json"
    result = run_cli("simulate", "--from-model", saved, "--count", 2, "--seed", 3, "--out", out, *options)
    assert result.exit_code == 0, result.stderr

    landmarks = io.read_landmarks(out / "shapes" / "sim_0002.mrk.json").points[0]
    assert_allclose(distances(landmarks), distances(io.read_shape_model(saved).sample(2, 3)[1]), atol=1e-8)
    image, labels = (io.read_volume(out / part / "sim_0002.nrrd") for part in ("images", "labels"))
    assert_array_equal(image.affine, labels.affine)
    assert np.median(image.data[labels.data == 1]) > 150
    signed = distance_transform_edt(labels.data == 0) - distance_transform_edt(labels.data > 0)
    for points in (landmarks, io.read_surface(out / "models" / "sim_0002.vtk").points):
        indices = np.linalg.solve(labels.affine[:3, :3], (points - labels.affine[:3, 3]).T)
        assert np.abs(map_coordinates(signed, indices, order=1)).max() < 1.5


def test_the_papers_method_gives_the_released_demo(run_cli, tmp_path):
    ids = [f"kidney_{number:02d}" for number in range(1, 37)]
    io.write_landmarks(tmp_path / "k.csv", io.Landmarks(samples.kidneys(), ids))
    run_cli("simulate", tmp_path / "k.csv", "--method", "paper", "--no-report", "--out", tmp_path / "out")
    assert list(differences(recorded("demo")["simulate"], io.read_summary(tmp_path / "out")["results"])) == []


def test_shapes_are_drawn_for_a_group_and_an_age_from_a_table_in_another_order(run_cli, tmp_path):
    (points, _), ids, ages = two_groups(0), [f"s{i}" for i in range(60)], np.arange(60) * 7 % 60
    groups, out = ["well"] * 30 + ["ill"] * 30, tmp_path / "out"
    io.write_landmarks(tmp_path / "all.csv", io.Landmarks(points, ids))
    io.write_table(tmp_path / "who.csv", {"id": ids[::-1], "state": groups[::-1], "age": ages[::-1]})
    options = "--group state --covariate age --draw-group ill --draw-at age=50 --count 3"
    done = run_cli(
        "simulate",
        tmp_path / "all.csv",
        "--subjects",
        tmp_path / "who.csv",
        *options.split(),
        *QUICK,
        "--out",
        out,
    )
    assert done.exit_code == 0, done.stderr
    model = shapes.ShapeModel().fit(points, groups=groups, covariates={"age": ages})
    expected = model.sample(3, 0, group="ill", covariates={"age": 50})
    assert_allclose(io.read_landmarks(out / "shapes.csv").points, expected, atol=1e-8)
    for name in ("shapes.csv", "subjects.csv"):
        with (out / name).open() as file:
            assert {(row["group"], row["age"]) for row in csv.DictReader(file)} == {("ill", "50.0")}
    again = run_cli(
        "rerun", out / "summary.json", "--inputs", tmp_path, "--no-report", "--out", tmp_path / "again"
    )
    assert again.exit_code == 0, again.stderr
    assert io.read_summary(tmp_path / "again")["results"] == io.read_summary(out)["results"]


def test_flat_shapes_with_the_papers_options(run_cli, tmp_path):
    points = population(0, 20, alpha=0.5, dimension=2)
    io.write_landmarks(tmp_path / "flat.csv", io.Landmarks(points))
    options = "--components 4 --alpha paper --no-match-covariance --align similarity --contrast kurtosis"
    run_cli("simulate", tmp_path / "flat.csv", "--out", tmp_path / "out", *options.split(), *QUICK)
    expected = shapes.ShapeModel(4, "paper", "similarity", False).fit(points).sample(100, 0)
    assert_allclose(io.read_landmarks(tmp_path / "out" / "shapes.csv").points, expected, atol=1e-8)
    assert io.read_summary(tmp_path / "out")["results"]["retests"]["contrast"] == "kurtosis"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--components", 40], "35 or fewer"),
        (["--alpha", "half"], "alpha must be"),
        (["--alpha", "nan"], "alpha must be"),
        (["--null-samples", 10], "at least 99"),
        (["--group", "diagnosis"], "--subjects"),
        (["--draw-at", "70"], "NAME=VALUE"),
        (["--draw-group", "patient"], "no group 'patient'"),
        (["--template-image", "image.nrrd"], "--template-landmarks"),
        (["--from-model", "model.json"], "either landmark files or --from-model"),
    ],
)
def test_bad_options_write_nothing(kidneys, run_cli, tmp_path, options, message):
    result = run_cli("simulate", kidneys, "--out", tmp_path / "out", *options)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_a_saved_model_cannot_be_refitted(first_run, run_cli, tmp_path):
    result = run_cli(
        "simulate", "--from-model", first_run / "shape_model.json", "--alpha", 1, "--out", tmp_path
    )
    assert "--alpha cannot change a saved model" in result.stderr
