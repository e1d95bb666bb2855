import csv

import numpy as np
import pytest

from shape_tensor_stats import Record, io, report, samples, shapes, studies
from support.warps import posed


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A small, a middling and a large kidney."""
    folder = tmp_path_factory.mktemp("segmentations")
    names = {"=small.nii.gz": 0.8, "usual.nrrd": 1, "very large.seg.nrrd": 1.25}
    for (name, size), labels in zip(names.items(), samples.kidney_segmentations(3), strict=True):
        io.write_volume(folder / name, posed(labels, size * np.eye(3)))
    return folder


@pytest.fixture(scope="module")
def out(run_cli, folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("correspond")
    run = run_cli("correspond", folder, "--tolerance", 1, "--jobs", 2, "--out", out)
    assert run.exit_code == 0, run.stderr
    assert "from the template usual to 3 subjects" in run.stdout
    return out


def test_processes_write_what_the_function_finds(folder, out):
    result = shapes.correspond(io.read_segmentations(folder), tolerance=1)
    for name, points in zip(["=small", "usual", "very large"], result.points, strict=True):
        np.testing.assert_array_equal(
            io.read_landmarks(out / "landmarks" / f"{name}.mrk.json").points[0], points
        )
    np.testing.assert_array_equal(io.read_landmarks(out / "landmarks.csv").points, result.points)
    rows = list(csv.DictReader((out / "quality.csv").read_text().splitlines()))
    assert [float(row["dice"]) for row in rows] == result.dice.tolist()
    assert rows[0]["id"] == "'=small"
    summary = io.read_summary(out)
    assert summary["results"]["mean_dice"] == pytest.approx(result.dice[[0, 2]].mean())
    assert (len(summary["inputs"]), summary["warnings"]) == (3, [])
    assert (out / "report.html").read_text(encoding="utf-8").count("<img") == 4


def test_the_template_is_ready_for_simulation(folder, out):
    template = io.read_template(out / "template/landmarks.mrk.json", labels=out / "template/labels.nrrd")
    np.testing.assert_array_equal(template.labels.data, io.read_volume(folder / "usual.nrrd").data)
    np.testing.assert_array_equal(template.landmarks, io.read_landmarks(out / "landmarks").points[1])


def test_a_stored_result_saves_the_same_without_its_inputs(folder, tmp_path):
    subjects = io.read_segmentations(folder)
    inputs = studies.CorrespondInputs(segmentations={"a": subjects[0]}, template=subjects[1])
    result = studies.CORRESPOND.run(inputs, studies.CorrespondSettings(points=12))
    result.save(tmp_path / "fresh", report=False)
    studies.load_result(studies.store_result(result)).save(tmp_path / "stored")
    assert io.read_summary(tmp_path / "stored")["results"] == io.read_summary(tmp_path / "fresh")["results"]


def test_a_subject_in_doubt_is_among_the_findings(folder, tmp_path):
    usual = io.read_volume(folder / "usual.nrrd")
    with Record():
        result = shapes.correspond([posed(usual, np.eye(3) / 10)], ids=["a/b"], template=usual, n_points=8)
        report.save_correspondence(result, tmp_path)
    summary = io.read_summary(tmp_path)
    assert summary["results"]["flagged"] == ["a/b"]
    assert any("a/b: its size is far" in sentence for sentence in summary["findings"])
    assert [path.name for path in (tmp_path / "landmarks").iterdir()] == ["a_b.mrk.json"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--label", "9"], "no label '9'"),
        (["--points", 3], "at least 8"),
        (["--template", "absent.nrrd"], "exist"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(run_cli, folder, tmp_path, options, message):
    run = run_cli("correspond", folder, *options, "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert message in run.stderr
    assert not (tmp_path / "out").exists()
