"""Whatever happens while a result is written, the folder ends up with the old one or the new one."""

import itertools
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from shape_tensor_stats import InputError, io, tensors
from shape_tensor_stats.io._output import MANIFEST

OLD = {"summary.json": "1", "a": "1", "stale/1": "1"}
NEW = {"summary.json": "2", "a": "2", "shapes/2": "2"}
MINE = {"notes": "mine"}


def save(out, files, resume_key=None):
    with io.output_folder(out, "simulate", resume_key=resume_key) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)


def prepared(out, old):
    out.mkdir()
    if old:
        save(out, old)
    (out / "notes").write_text("mine")
    return out


def visible(out):
    names = (path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    return {name: (out / name).read_text() for name in names if name[0] != "."}


@contextmanager
def before_each_change(action):
    """Call ``action`` with the number of each rename and removal that is about to be made."""
    numbers, busy = itertools.count(), []

    def watched(real):
        def call(*arguments, **options):
            if not busy:
                busy.append(True)
                try:
                    action(next(numbers))
                finally:
                    busy.clear()
            return real(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink", "remove", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


def left_by_kills(out, work):
    """Return a copy of the folder as a kill would leave it, for each rename and removal of ``work``."""
    copies = []
    with before_each_change(lambda n: copies.append(shutil.copytree(out, f"{out}-{n}"))):
        work()
    return [type(out)(copy) for copy in copies]


def assert_whole_after_the_next_start(out, old):
    wholes = (old | MINE, NEW | MINE)
    assert visible(out) in wholes or not (out / "summary.json").exists(), "half a result looks like a whole"
    io.check_output_folder(out, "simulate")
    assert visible(out) in wholes
    save(out, {"last": "3"})
    assert {path.name for path in out.iterdir()} == {"last", "notes", MANIFEST}


@pytest.mark.parametrize(("old", "resume_key"), [(OLD, None), ({}, "key")])
def test_a_kill_at_every_rename_and_removal(tmp_path, old, resume_key):
    out = prepared(tmp_path / "out", old)
    states = left_by_kills(out, lambda: save(out, NEW, resume_key))
    assert len(states) > 8
    for state in states:
        assert_whole_after_the_next_start(state, old)


def half_moved(tmp_path):
    out = prepared(tmp_path / "out", OLD)
    return next(each for each in left_by_kills(out, lambda: save(out, NEW)) if "shapes/2" in visible(each))


def test_a_second_kill_while_the_first_is_mended(tmp_path):
    half = half_moved(tmp_path)
    states = left_by_kills(half, lambda: io.check_output_folder(half, "simulate"))
    assert len(states) > 8
    for state in states:
        assert_whole_after_the_next_start(state, OLD)


def test_what_the_user_edits_after_a_kill_is_kept(tmp_path):
    half = half_moved(tmp_path)
    (half / "a").write_text("edited")
    with pytest.raises(InputError, match=r"[/\\]a: it exists.*is safe in"):
        io.check_output_folder(half, "simulate")
    (half / "a").rename(half / "notes")
    io.check_output_folder(half, "simulate")
    assert visible(half) == OLD | {"notes": "edited"}


@pytest.mark.parametrize(("error", "lasting"), [(KeyboardInterrupt, False), (OSError, True)])
def test_a_failure_at_every_rename_and_removal_even_of_the_rollback(tmp_path, error, lasting):
    changes, out = [], prepared(tmp_path / "out", OLD)
    with before_each_change(changes.append):
        save(out, NEW)
    for first in changes:

        def fail(number, first=first):
            if number == first or (lasting and number > first):
                raise error

        out = prepared(tmp_path / str(first), OLD)
        with suppress(InputError, KeyboardInterrupt), before_each_change(fail):
            save(out, NEW)
        assert lasting or visible(out) in (OLD | MINE, NEW | MINE)
        assert_whole_after_the_next_start(out, OLD)


def test_two_commands_into_one_folder_and_a_killed_one_leaves_no_lock(run_cli, tmp_path):
    image = tensors.TensorImage(np.tile(np.diag([3e-3, 2e-3, 1e-3]), (3, 3, 3, 1, 1)), np.eye(4))
    io.write_tensors(tmp_path / "a.nrrd", image)
    arguments = ["tensor", "maps", tmp_path / "a.nrrd", "--no-report", "--out", tmp_path / "out"]
    pausing = (
        "from shape_tensor_stats import cli, io; read = io.opened_tensors;"
        "io.opened_tensors = lambda *a, **k: (print(flush=True), input(), read(*a, **k))[-1]; cli.main()"
    )
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    for killed in (False, True):
        with subprocess.Popen([sys.executable, "-c", pausing, *arguments], **pipes) as first:
            first.stdout.readline()
            second = run_cli(*arguments)
            assert second.exit_code == 2 and "Another run is writing" in second.stderr
            first.kill() if killed else first.communicate(b"\n\n")
        assert killed or first.returncode == 0
        assert io.read_summary(tmp_path / "out")["analysis"] == "tensor maps"
    assert run_cli(*arguments).exit_code == 0
    assert [path.name for path in (tmp_path / "out").glob(".*")] == [MANIFEST]
