"""What is written is read back the same, here and by Slicer."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import InputError, io
from support.landmark_files import CLEAN, IDS, LABELS, POINTS

names = (
    st.text("ab1 0ü骨,;\"'=+-#./\\", min_size=1, max_size=6)
    .map(lambda text: " ".join(text.split()))
    .filter(bool)
)


@st.composite
def studies(draw, most, dimensions):
    n, k, d = draw(st.integers(1, most)), draw(st.integers(1, 7)), draw(st.sampled_from(dimensions))
    points = draw(arrays(float, (n, k, d), elements=st.floats(-1e12, 1e12)))
    points[draw(arrays(bool, (n, k), elements=st.sampled_from([False] * 5 + [True])))] = np.nan
    ids, labels = (draw(st.lists(names, min_size=size, max_size=size, unique=True)) for size in (n, k))
    return io.Landmarks(points, ids, labels)


@pytest.mark.parametrize("suffix", [".csv", ".tps", ".fcsv", ".mrk.json"])
@given(data=st.data())
def test_round_trip(tmp_path, suffix, data):
    many = suffix in (".csv", ".tps")
    written = data.draw(studies(4, (2, 3)) if many else studies(1, (3,)))
    io.write_landmarks(tmp_path / f"a{suffix}", written)
    found = io.read_landmarks(tmp_path / f"a{suffix}", missing_code=np.nan)
    assert_array_equal(found.points, written.points)
    assert found.ids == (written.ids if many else ["a"])
    assert suffix == ".tps" or found.labels == written.labels


# In a process of its own, since Slicer's libraries keep state that the tests of the panels rely on.
READ_IN_SLICER = """
import json, sys, slicer
scene = slicer.vtkMRMLScene()
application, logic = slicer.vtkSlicerApplicationLogic(), slicer.vtkSlicerMarkupsLogic()
application.SetMRMLScene(scene)
logic.SetMRMLApplicationLogic(application)
logic.SetMRMLScene(scene)
nodes = [scene.GetNodeByID(logic.LoadMarkups(path)) for path in sys.argv[1:]]
print(json.dumps([
    [
        [n.GetNthControlPointLabel(i), n.GetNthControlPointPositionStatus(i)]
        + list(n.GetNthControlPointPositionWorld(i))
        for i in range(n.GetNumberOfControlPoints())
    ]
    for n in nodes
]))
for node, path in zip(nodes, sys.argv[1:]):
    storage = node.GetStorageNode()
    storage.SetFileName(path.replace("ours", "theirs"))
    assert storage.WriteData(node)
"""


def test_slicer_reads_what_we_write_and_we_what_it_writes(tmp_path):
    pytest.importorskip("slicer")
    points = POINTS[0] * np.pi
    points[3] = np.nan
    labels = ['a, "b"', "骨 é", *LABELS[2:]]
    paths = [tmp_path / "ours.mrk.json", tmp_path / "ours.fcsv"]
    for path in paths:
        io.write_landmarks(path, io.Landmarks(points, labels=labels))
    run = subprocess.run([sys.executable, "-c", READ_IN_SLICER, *paths], capture_output=True, check=True)
    for path, rows in zip(paths, json.loads(run.stdout), strict=True):
        assert [row[0] for row in rows] == labels
        assert [row[1] for row in rows] == [2, 2, 2, 3, 2, 2]  # defined, or missing
        assert_allclose([row[2:] for row in rows if row[1] == 2], np.delete(points, 3, axis=0), rtol=1e-14)
        theirs = io.read_landmarks(path.with_name(path.name.replace("ours", "theirs")))
        assert_allclose(theirs.points[0], points, rtol=1e-14)
        assert theirs.labels == labels


def test_ids_are_no_formulas(tmp_path):
    io.write_landmarks(tmp_path / "a.csv", io.Landmarks(POINTS[0], ["=1+1"], ["@a", *LABELS[1:]]))
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1][:3] == ["'=1+1", "1", "'@a"]


@pytest.mark.parametrize(("name", "cause"), [("a.fcsv", "one specimen, not 7"), ("a.txt", "end its name")])
def test_a_refusal_leaves_the_earlier_file(tmp_path, name, cause):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=cause):
        io.write_landmarks(tmp_path / name, io.Landmarks(POINTS))
    assert (tmp_path / name).read_text() == "earlier"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text(CLEAN["wide.csv"][0].replace("007", "../up"), encoding="utf-8")
    return path


def test_convert_to_a_file_replaces_nothing_unasked(run_cli, table):
    out = table.with_name("out.tps")
    assert "7 specimens of 6 landmarks in 3D" in run_cli("convert", table, "--out", out).stdout
    assert_array_equal(io.read_landmarks(out).points, POINTS)
    assert "--overwrite" in run_cli("convert", table, "--out", out).stderr
    assert run_cli("convert", table, "--out", out, "--overwrite").exit_code == 0
    refused = run_cli("convert", table, "--out", table, "--overwrite")
    assert (refused.exit_code, "is an input" in refused.stderr) == (2, True)


def test_convert_to_a_folder_stays_inside_it_and_leaves_no_stale_files(run_cli, table):
    out = table.with_name("out")
    run_cli("convert", table, "--out", out)
    (out / "mine.txt").write_text("kept")
    run_cli("convert", table, "--out", out, "--to", "fcsv", "--overwrite")
    expected = {"mine.txt", "_up.fcsv", *(f"{name}.fcsv" for name in IDS[:6])}
    assert {path.name for path in out.glob("[!.]*")} == expected
    assert sorted(table.parent.iterdir()) == [table, out]


def test_convert_applies_a_remedy_only_when_asked(run_cli, table):
    table.write_bytes(table.read_bytes().replace(str(POINTS[0, 0, 0]).encode(), b"NA"))
    for name, options, missing in (("a.csv", [], 3), ("b.csv", ["--missing", "estimate"], 0)):
        run_cli("convert", table, "--out", table.with_name(name), *options)
        assert np.isnan(io.read_landmarks(table.with_name(name)).points).sum() == missing
