import json
import re
import shlex
import shutil
from html import unescape

import pytest

from shape_tensor_stats import io
from support.paired_studies import clean_study

IDS = [f"s{number:02d}" for number in range(8)]


@pytest.fixture
def study(run_cli, tmp_path, monkeypatch):
    """A run on two folders of one name, whose files have the same names too."""
    monkeypatch.chdir(tmp_path)
    for visit, points in zip(("b", "a"), clean_study(0, n=8, k=6), strict=True):
        for name, shape in zip(IDS, points, strict=True):
            io.write_landmarks(f"data/{visit}/points/{name}.csv", io.Landmarks(shape, [name]))
    options = ["--missing-code", "nan", "--suspect", "keep", "--no-report"]
    assert run_cli("outliers", "data/b/points", "data/a/points", *options, "--out", "first").exit_code == 0
    return tmp_path


def rerun(run_cli, *options):
    return run_cli("rerun", "first/summary.json", "--out", "again", "--no-report", *options)


def test_inputs_are_found_by_name_and_checksum_after_a_move(study, run_cli):
    shutil.move("data", "archive")
    run = rerun(run_cli, "--inputs", "archive")
    assert (run.exit_code, "The results agree" in run.stdout) == (0, True)
    first, again = io.read_summary("first"), io.read_summary("again")
    assert [again[key] for key in ("results", "settings", "inputs")] == [
        first[key] for key in ("results", "settings", "inputs")
    ]
    assert not (study / "again/report.html").exists()


def test_a_renamed_folder_is_known_by_its_files(study, run_cli):
    shutil.move("data/b/points", "data/b/early")
    shutil.move("data/a/points", "data/a/late")
    assert "The results agree" in rerun(run_cli).stdout


def test_missing_and_changed_inputs_are_named(study, run_cli):
    for visit in "ab":
        (study / f"data/{visit}/points/s03.csv").unlink()
    with (study / "data/a/points/s05.csv").open("a") as file:
        file.write("\n")
    run = rerun(run_cli)
    assert run.exit_code == 2
    assert "Missing: s03.csv" in run.stderr
    assert "Changed since that run: s05.csv" in run.stderr
    assert not (study / "again").exists()


def test_other_results_are_listed_with_the_versions(study, run_cli):
    summary = io.read_summary("first")
    summary["results"]["n_pairs"], summary["versions"]["numpy"] = 9, "1.0"
    (study / "first/summary.json").write_text(json.dumps(summary))
    run = rerun(run_cli)
    assert run.exit_code == 1
    assert "results.n_pairs was 9, and is 8" in run.stdout
    assert "That run had numpy 1.0" in run.stdout


def test_the_earlier_results_are_never_replaced(study, run_cli):
    run = run_cli("rerun", "first", "--out", "first")
    assert (run.exit_code, "Choose another folder" in run.stderr) == (2, True)


def test_the_report_shows_a_command_that_repeats_it(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, points in zip(("age 10.csv", "age15.csv"), clean_study(0, n=8, k=6), strict=True):
        io.write_landmarks(name, io.Landmarks(points, IDS))
    run_cli("outliers", tmp_path / "age 10.csv", "age15.csv", "--pair-by-order", "--out", "first")
    page = (tmp_path / "first/report.html").read_text(encoding="utf-8")
    words = shlex.split(unescape(re.search("<pre>(.*)</pre>", page)[1]))
    assert words[1:5] == ["outliers", "age 10.csv", "age15.csv", "--pair-by-order"]
    assert run_cli(*words[1:], "--no-report").exit_code == 0
    assert io.read_summary("NEW_FOLDER") == io.read_summary("first")
