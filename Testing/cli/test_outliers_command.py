import json

import numpy as np

from shape_tensor_stats import io, shapes
from support.paired_studies import clean_study

IDS = [f"s{number:02d}" for number in range(12)]
LABELS = list("abcdef")


def write(path, points, ids):
    io.write_landmarks(path, io.Landmarks(points, ids, LABELS))
    return path


def results(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["results"]


def test_pairs_are_matched_by_id_and_give_the_functions_numbers(run_cli, tmp_path):
    before, after = clean_study(0, n=12, k=6)
    after[4, 2] += 6
    first = write(tmp_path / "first.csv", before, IDS)
    second = write(tmp_path / "second.csv", after[:0:-1], IDS[:0:-1])
    run = run_cli("outliers", first, second, "--out", tmp_path / "out")
    assert run.exit_code == 0
    assert "s04 (at c)" in run.stdout
    assert "s00" in run.stderr
    found, expected = results(tmp_path / "out"), shapes.paired_outliers(before[1:], after[1:])
    assert found["ids"] == IDS[1:]
    for name, subspace in expected.items():
        assert np.allclose(found["subspaces"][name]["bagplot"]["median"], subspace.bagplot.median)


def test_too_few_pairs_give_one_message_and_no_files(run_cli, tmp_path):
    before, after = clean_study(0, n=4, k=6)
    files = write(tmp_path / "first.csv", before, IDS[:4]), write(tmp_path / "second.csv", after, IDS[:4])
    run = run_cli("outliers", *files, "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert "at least 5" in run.stderr
    assert not (tmp_path / "out").exists()


def test_the_rats_grow_alike(run_cli, shared_data, tmp_path):
    ages = [shared_data / f"landmarks/r-shapes/rats_day{day}.csv" for day in ("007", "150")]
    run = run_cli("outliers", *ages, "--out", tmp_path)
    assert "None of the 18 subjects stands out" in run.stdout
    assert (results(tmp_path)["n_pairs"], results(tmp_path)["screen"]["flagged"]) == (18, [])
