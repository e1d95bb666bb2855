import csv
import json
from pathlib import Path

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record
from shape_tensor_stats._record import record_input
from shape_tensor_stats.io._names import file_stems
from shape_tensor_stats.io._output import MANIFEST, output_file, output_folder
from shape_tensor_stats.io._tables import write_table


def save(out, files, *, analysis="simulate", fail=None, resume_key=None):
    with output_folder(out, analysis, resume_key=resume_key) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        if fail:
            raise fail


def contents(out):
    files = (path for path in out.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(out).as_posix(): path.read_text() for path in files}


def test_a_rerun_removes_our_stale_files_and_nothing_else(tmp_path):
    save(tmp_path, {"a": "1", "shapes/1": "1", "shapes/2": "2", "images/1": "1"})
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "shapes/2").write_text("edited")
    save(tmp_path, {"a": "2"})
    assert contents(tmp_path) == {"a": "2", "notes": "mine", "shapes/2": "edited"}
    assert not (tmp_path / "images").exists()


@pytest.mark.parametrize("failure", [InputError("bad"), KeyboardInterrupt()])
def test_a_failed_run_leaves_the_earlier_result(tmp_path, failure):
    save(tmp_path, {"a": "1"})
    with pytest.raises(type(failure)):
        save(tmp_path, {"a": "2", "b": "2"}, fail=failure)
    assert contents(tmp_path) == {"a": "1"}


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(InputError):
        save(tmp_path / "new/deep", {"a": "1"}, fail=InputError("bad"))
    assert list(tmp_path.iterdir()) == []


def test_a_move_that_fails_is_rolled_back(tmp_path):
    save(tmp_path, {"a": "1"})
    (tmp_path / "shapes").write_text("a file where a folder must go")
    with pytest.raises(InputError, match="Cannot write"):
        save(tmp_path, {"a": "2", "shapes/1": "2"})
    assert contents(tmp_path) == {"a": "1", "shapes": "a file where a folder must go"}
    save(tmp_path, {"a": "3"})
    assert contents(tmp_path)["a"] == "3"


def test_someone_elses_file_is_never_replaced(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="not written by this program"):
        save(tmp_path, {"a": "1", "b": "1"})
    assert contents(tmp_path) == {"a": "mine"}


def test_another_analysis_is_not_replaced(tmp_path):
    save(tmp_path, {"a": "1"}, analysis="correspond")
    with pytest.raises(InputError, match="results of 'correspond'"):
        save(tmp_path, {"b": "1"})


def test_an_input_is_not_replaced(tmp_path):
    save(tmp_path, {"a": "1"})
    with Record(), pytest.raises(InputError, match="replace the input"):
        record_input(tmp_path / "a")
        save(tmp_path, {"a": "2"})
    assert contents(tmp_path) == {"a": "1"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    out = tmp_path / "out"
    save(out, {"a": "1"})
    (tmp_path / "outside").write_text("1")
    manifest = json.loads((out / MANIFEST).read_text())
    manifest["files"] |= dict.fromkeys(["../outside", str(tmp_path / "outside")], manifest["files"]["a"])
    (out / MANIFEST).write_text(json.dumps(manifest))
    save(out, {"a": "2"})
    assert (tmp_path / "outside").exists()


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        save(tmp_path / "file/out", {"a": "1"})


def test_only_the_same_key_resumes(tmp_path):
    for key in ("same", "other"):
        with pytest.raises(KeyboardInterrupt):
            save(tmp_path, {key: "1"}, fail=KeyboardInterrupt(), resume_key=key)
    save(tmp_path, {"rest": "2"}, resume_key="same")
    assert contents(tmp_path) == {"same": "1", "rest": "2"}


def test_a_single_file_is_replaced_whole_or_not_at_all(tmp_path):
    (tmp_path / "a").write_text("1")
    with pytest.raises(KeyboardInterrupt), output_file(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "1"}


def test_ids_become_distinct_plain_file_names():
    ids = ["001", "../up", "a/b", "a\\b", "A_B", "CON", "", "..", "é" * 300]
    with pytest.warns(DataWarning, match="file names"):
        stems = file_stems(ids)
    assert stems[0] == "001"
    assert len({stem.casefold() for stem in stems}) == len(ids)
    for stem in stems:
        assert Path(stem).name == stem and not stem.startswith(".") and 0 < len(stem.encode()) < 200


def test_tables_hold_no_formulas_and_keep_every_digit(tmp_path):
    write_table(tmp_path / "t.csv", {"id": ["=1+1", "001", "a,b"], "x": np.array([-1 / 3, np.nan, 2])})
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows == [["id", "x"], ["'=1+1", repr(-1 / 3)], ["001", ""], ["a,b", "2.0"]]
