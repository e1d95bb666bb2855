import csv

import numpy as np
import pytest

from shape_tensor_stats import Record, io, report, shapes, workers
from support.warps import dice, exact_labels, exact_spline, kidney, kidney_model

COUNT = 3


class Interrupted(Exception):
    pass


@pytest.fixture(scope="module")
def template():
    return kidney(step=3)


@pytest.fixture(scope="module")
def save(template):
    model = kidney_model()

    def save(out, seed=1, progress=None):
        with Record():
            report.save_simulation(model, out, count=COUNT, seed=seed, template=template, progress=progress)
        return out

    return save


@pytest.fixture(scope="module")
def saved(save, tmp_path_factory):
    return save(tmp_path_factory.mktemp("synthesis"))


@pytest.fixture
def warps(monkeypatch):
    """Leaves the pictures out, and lists the shapes that are still warped."""
    monkeypatch.setattr("shape_tensor_stats.report._simulation._save.shape_sections", lambda *_: [])
    monkeypatch.setattr("shape_tensor_stats.report._templates._synthesis_figures._gallery", lambda *_: "")
    calls, warp = [], shapes.Template.warp
    monkeypatch.setattr(shapes.Template, "warp", lambda self, shape: calls.append(shape) or warp(self, shape))
    return calls


def cases(folder):
    names = ["cases.csv", *(path.relative_to(folder).as_posix() for path in folder.glob("*/*"))]
    return {name: (folder / name).read_bytes() for name in names}


def interrupt_after_one_case(save, out, seed):
    def stop(_):
        if any(out.rglob("sim_0001.vtk")):
            raise Interrupted

    with pytest.raises(Interrupted):
        save(out, seed, stop)


def test_the_files_of_a_case_are_the_template_warped_to_its_landmarks(saved, template):
    shape = io.read_landmarks(saved / "shapes/sim_0002.mrk.json").points[0]
    image, labels = (io.read_volume(saved / part / "sim_0002.nrrd") for part in ("images", "labels"))
    assert (
        dice(exact_labels(template.labels, template.landmarks, shape, labels) == 1, labels.data == 1) > 0.99
    )
    assert image.data.shape == labels.data.shape
    assert image.data[labels.data == 1].mean() > 100 > 0 > image.data[labels.data == 0].mean()
    exact = exact_spline(template.landmarks, shape)(template.model.points)
    np.testing.assert_allclose(io.read_surface(saved / "models/sim_0002.vtk").points, exact, atol=1e-4)


def test_the_volumes_are_those_of_the_files(saved):
    rows = list(csv.DictReader((saved / "cases.csv").read_text().splitlines()))
    mm3 = [
        np.count_nonzero(io.read_volume(saved / f"labels/{row['id']}.nrrd").data == 3) * 4.5**3
        for row in rows
    ]
    np.testing.assert_allclose([float(row["label_3_mm3"]) for row in rows], mm3)
    results = io.read_summary(saved)["results"]["synthesis"]
    assert results["label_volumes_mm3"]["3"] == pytest.approx(
        {"mean": np.mean(mm3), "sd": np.std(mm3, ddof=1)}
    )
    assert (len(rows), results["redrawn"]) == (COUNT, 0)
    assert "Synthetic cases" in (saved / "report.html").read_text(encoding="utf-8")


def test_an_interrupted_run_resumes_where_it_stopped(save, saved, tmp_path, warps):
    interrupt_after_one_case(save, tmp_path, 1)
    assert not (tmp_path / "images").exists()
    assert cases(save(tmp_path)) == cases(saved)
    assert len(warps) == COUNT
    assert io.read_summary(tmp_path)["inputs"] == []


def test_cases_of_another_seed_are_not_taken_up(save, saved, tmp_path, warps):
    interrupt_after_one_case(save, tmp_path, 2)
    assert cases(save(tmp_path)) == cases(saved)
    assert len(warps) == COUNT + 1
    assert not list(tmp_path.glob(".*partial*"))


def test_processes_write_the_same_files(save, saved, tmp_path, warps):
    with workers(2):
        assert cases(save(tmp_path)) == cases(saved)
    assert warps == []
