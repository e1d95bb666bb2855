"""The demo, from a built wheel and outside the checkout."""

import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from measuring import ROOT
from support.release import differences, recorded

# Where a corrected method gives other results than release 39039a3, as "folder/key/key", with the reason.
CORRECTED = (
    "simulate/",  # its default model is another; test_simulate.py holds the paper's to these results
    "tensor/",  # each voxel has its own mean in the choice of α, which the mean and the tracts then take
)


def test_the_wheel_runs_the_demo_which_finds_the_samples_truth_and_the_released_results(run_cli, tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    script = "import shape_tensor_stats.cli as cli; assert 'site' in cli.__file__.split(os.sep); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", f"import os; {script}", "demo", "--out", "demo"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.rstrip().endswith(f"demo{os.sep}index.html")
    index = (tmp_path / "demo/index.html").read_text(encoding="utf-8")
    links = set(re.findall(r'href="([^"]*)"', index))
    assert len(links) == index.count("<img") == 6
    assert "The template, the first cases" in index
    assert all((tmp_path / "demo" / link).is_file() for link in links)
    again = run_cli("rerun", tmp_path / "demo/outliers", "--out", tmp_path / "again", "--no-report")
    assert "The results agree" in again.stdout
    results = {}
    for name in ("simulate", "outliers", "tensor", "famis"):
        summary = json.loads((tmp_path / "demo" / name / "summary.json").read_text(encoding="utf-8"))
        assert summary["synthetic"]
        assert "synthetic" in (tmp_path / "demo" / name / "report.html").read_text(encoding="utf-8").lower()
        results[name] = summary["results"]
    assert (results["simulate"]["n_specimens"], results["simulate"]["n_landmarks"]) == (36, 88)
    assert len({each["id"] for each in results["outliers"]["screen"]["flagged"]}) == 4
    assert results["tensor"]["rounded"] == 0.5
    assert results["famis"]["regions"]["split"][1] == pytest.approx(0.4, abs=0.01)

    for folder, released in recorded("demo").items():
        summary = json.loads((tmp_path / "demo" / folder / "summary.json").read_text(encoding="utf-8"))
        changed = set(differences(released, summary["results"], place=folder))
        # Rounding sends the random walks of the ambiguity band along other paths.
        changed -= {"famis/measures/ambiguity"}
        changed |= set(differences(released, summary["results"], rel=0.03, place=folder))
        assert {place for place in changed if not place.startswith(CORRECTED)} == set()
