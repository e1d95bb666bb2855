import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io, samples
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


@pytest.mark.parametrize("name", ["shapes/1", "report.html"])
def test_an_edited_output_is_noticed_before_the_inputs_are_read(run_cli, tmp_path, name):
    save(tmp_path, {"shapes/1": "1"})
    (tmp_path / name).write_text("edited")
    done = run_cli("simulate", "absent.csv", "--out", tmp_path)
    assert done.exit_code == 2 and f"{tmp_path / name} exists" in done.stderr


def test_a_file_that_another_program_holds_is_named(tmp_path, monkeypatch):
    save(tmp_path, {"a": "1", "cases.csv": "1"})

    def replace(source, target, real=os.replace):
        if tmp_path / "cases.csv" in (source, target):
            raise PermissionError(13, "It is being used by another process", str(source), None, str(target))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    for attempt in (
        lambda: io.check_output_folder(tmp_path, "simulate"),
        lambda: save(tmp_path, {"a": "2", "cases.csv": "2"}),
        lambda: write_table(tmp_path / "cases.csv", {"id": ["a"]}),
    ):
        with pytest.raises(InputError, match="Close it") as refusal:
            attempt()
        assert f"{tmp_path / 'cases.csv'}:" in str(refusal.value)
        assert contents(tmp_path) == {"a": "1", "cases.csv": "1"}


def test_scratch_folders_add_little_to_a_path(tmp_path):
    with (
        output_folder(tmp_path, "simulate", resume_key="k" * 64) as folder,
        output_file(folder / "a") as outer,
        output_file(outer) as scratch,
    ):
        scratch.write_text("1")
    assert len(str(scratch)) - len(str(tmp_path / "a")) < 30
    assert contents(tmp_path) == {"a": "1"}


def test_convert_replaces_an_earlier_study_only_if_told_to(run_cli, tmp_path):
    def convert(name, *flags):
        io.write_landmarks(tmp_path / "in.csv", io.Landmarks(samples.kidneys(2), [f"{name}1", f"{name}2"]))
        done = run_cli("convert", tmp_path / "in.csv", "--out", tmp_path / "out", *flags)
        return done.exit_code, "--overwrite" in done.stderr, io.read_landmarks(tmp_path / "out").ids

    assert convert("a") == convert("a") == (0, False, ["a1", "a2"])
    assert convert("b") == (2, True, ["a1", "a2"])
    assert convert("b", "--overwrite") == (0, False, ["b1", "b2"])


@pytest.mark.parametrize("inputs", ["s{}.mrk.json", "s{}.csv", "s{0}/s{0}.fcsv"])
@pytest.mark.parametrize("results", [".", "out"])
def test_results_among_the_inputs_are_no_specimens(tmp_path, inputs, results):
    for n, points in enumerate(samples.kidneys(3)):
        io.write_landmarks(tmp_path / inputs.format(n), io.Landmarks(points, [f"s{n}"]))
    with output_folder(tmp_path / results, "simulate") as folder:
        for name in ("mean.mrk.json", "shapes/sim_1.mrk.json", "shapes/sim_2.mrk.json"):
            io.write_landmarks(folder / name, io.Landmarks(points))
    for source in (tmp_path, tmp_path / "**/*"):
        assert io.read_landmarks(source).ids == ["s0", "s1", "s2"]
    with io.claim_output_folder(tmp_path / results, "simulate"), pytest.warns(DataWarning, match="mean"):
        assert len(io.read_landmarks([*tmp_path.rglob("s?.*"), *tmp_path.rglob("mean.*")]).ids) == 3
    assert io.read_landmarks(tmp_path / results / "shapes").ids == ["sim_1", "sim_2"]


def test_results_among_the_inputs_are_no_subjects_or_frames(tmp_path):
    volume = io.Volume(np.ones((3, 3, 3), np.uint8), np.eye(4))
    for n in range(4):
        io.write_volume(tmp_path / f"s{n}.nrrd", volume)
    with output_folder(tmp_path, "correspond") as folder:
        io.write_volume(folder / "template.nrrd", volume)
    assert io.read_segmentations(tmp_path).ids == ["s0", "s1", "s2", "s3"]
    assert io.read_sequence(tmp_path).data.shape == (3, 3, 3, 4)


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
