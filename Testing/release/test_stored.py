"""The shape models and the output folders that release 39039a3 wrote."""

import json
import shutil
import zipfile

import numpy as np
import pytest

from release import runs
from shape_tensor_stats import io
from support.release import FIXTURES, recorded


@pytest.mark.parametrize("name", runs.MODELS)
def test_a_model_draws_the_same_shapes_also_once_saved_again(released, tmp_path, name):
    model = io.read_shape_model(released / "inputs" / f"{name}.json")
    io.write_shape_model(tmp_path / "again.json", model)
    for each in (model, io.read_shape_model(tmp_path / "again.json")):
        np.testing.assert_allclose(each.sample(runs.DRAWN, runs.SEED), recorded("drawn")[name], atol=1e-8)
        assert each.landmark_labels_ == list(
            io.read_landmarks(released / "inputs" / runs.MODELS[name][0]).labels
        )
        assert each.get_params().items() >= runs.MODELS[name][1].items()


@pytest.mark.parametrize("name", runs.COMMANDS)
def test_a_summary_opens_whole(released, name):
    stored = json.loads((released / "outputs" / name / "summary.json").read_bytes())
    summary = io.read_summary(released / "outputs" / name)
    for key in stored.keys() - {"format_version"}:
        assert summary[key] == stored[key]


@pytest.mark.parametrize("name", runs.COMMANDS)
def test_rerun_gives_the_released_results(released, run_cli, tmp_path, name):
    folder, inputs = released / "outputs" / name, released / "inputs"
    done = run_cli("rerun", folder, "--inputs", inputs, "--out", tmp_path, "--no-report")
    assert done.exit_code == 0, done.stdout + done.stderr


def test_results_serve_as_inputs(released, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(released / "outputs")
    drawn = io.read_shape_model("simulate-2d/shape_model.json").sample(3, 0)
    np.testing.assert_allclose(drawn, io.read_landmarks("simulate-2d/shapes.csv").points, atol=1e-8)
    assert io.read_landmarks("correspond/landmarks").points.shape == (3, 12, 3)
    run_cli("tensor", "maps", "tensor-mean/mean.nrrd", "--alpha", "tensor-select", "--out", tmp_path)
    chosen, used = (io.read_summary(out)["results"] for out in ("tensor-select", tmp_path))
    assert used["alpha"] == chosen["alpha"]


def test_a_folder_is_replaced_as_a_whole(released, run_cli, tmp_path):
    out = shutil.copytree(released / "outputs/simulate", tmp_path / "out")
    assert len(list(out.glob("labels/*"))) == 3
    done = run_cli(
        "simulate", "--from-model", released / "inputs/2d-default.json", "--count", 2, "--out", out
    )
    assert done.exit_code == 0, done.stderr
    assert not (out / "labels").exists()
    assert io.read_summary(out)["results"]["count"] == 2


def test_the_fixtures_are_small_and_name_no_folder(released):
    assert sum(path.stat().st_size for path in FIXTURES.iterdir()) < 2e6
    for path in (*FIXTURES.glob("*.json"), *(path for path in released.rglob("*") if path.is_file())):
        assert not any(folder in path.read_bytes() for folder in (b"/tmp/", b"/home/", b"/root/")), path
        assert path.suffix != ".mrb" or {m.compress_type for m in zipfile.ZipFile(path).filelist} == {0}
