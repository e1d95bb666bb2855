"""The rules and traps of each landmark format, and of reading several files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import InputError, io
from support.landmark_files import (
    CLEAN,
    FLAT,
    IDS,
    LABELS,
    POINTS,
    fcsv,
    labelled_rows,
    lines,
    markups,
    point_list,
    read_saved,
    said_by,
    study,
    tps,
    wide_rows,
)

TURN = (-1, -1, 1)


@pytest.mark.parametrize(
    ("system", "signs"), [("0", 1), ("RAS", 1), ("1", TURN), ("LPS", TURN), (None, TURN)]
)
def test_fcsv_comes_back_in_ras(tmp_path, system, signs):
    found, said = read_saved(tmp_path, fcsv(system=system))
    assert_array_equal(found.points[0], POINTS[0] * signs)
    assert found.labels == LABELS
    assert ("LPS was assumed" in said) == (system is None)


def test_fcsv_status_quotes_and_a_carriage_return_inside_a_row(tmp_path):
    text = fcsv(labels=['"a, ""b"""', *LABELS[1:]], tail="node\r,2,0").replace(",2,0", ",3,0", 1)
    found, _ = read_saved(tmp_path, text)
    assert found.labels[0] == 'a, "b"'
    assert np.isnan(found.points[0, 0]).all()
    assert_array_equal(found.points[0, 1:], POINTS[0, 1:])


def test_slicer_3_rows_are_in_ras(tmp_path):
    found, _ = read_saved(tmp_path, lines([*row, 1, 1] for row in labelled_rows()), "a.fcsv")
    assert_array_equal(found.points, POINTS[:1])


def test_markups_status_units_and_default_system(tmp_path):
    node = point_list(coordinateUnits=["um", "UCUM", "micrometer"])
    del node["coordinateSystem"]
    node["controlPoints"][0]["positionStatus"] = "preview"
    node["controlPoints"][1]["position"] = ""
    found, said = read_saved(tmp_path, markups(node))
    assert np.isnan(found.points[0, :2]).all()
    assert_allclose(found.points[0, 2:], POINTS[0, 2:] * TURN / 1000)
    assert "converted to mm" in said


def test_curves_are_added_on_request(tmp_path):
    with_curve = tps("LM=2\n1 2\n3 4\nCURVES=1\nPOINTS=6\n{points}ID={id}\n")
    for text, fixed, curve in (
        (markups(point_list(), point_list(POINTS[1], type="Curve")), 6, POINTS[1:2]),
        (with_curve, 2, FLAT),
    ):
        found, said = read_saved(tmp_path, text)
        assert found.points.shape[1] == fixed
        assert "--curves" in said
        assert_array_equal(read_saved(tmp_path, text, curves=True)[0].points[:, fixed:], curve)


@pytest.mark.parametrize(
    "record",
    [
        "lm=6 {id}\n{points}",
        "LM=6\n{points}IMAGE=C:\\wings\\{id}.jpg\nID={number}\n",
        "LM=6\n{points}IMAGE={id}.jpg\nID=0\nCOMMENT=torn\nat the tip\n",
        "ID={id}\nLM=6\n{points}",
        "LM=6\nID={id}\n{points}",
        "LM=6\n{points}ID={id}",
        "LM=6\n{points}ID={id}\n\x1a",
        "LM=0\nOUTLINES=1\nPOINTS=6\n{points}ID={id}\nSCALE=\n",
    ],
)
def test_tps_records(tmp_path, record):
    found, _ = read_saved(tmp_path, tps(record))
    assert_array_equal(found.points, FLAT)
    assert found.ids == IDS


def test_tps_scale_comes_after_the_missing_code(tmp_path):
    text = "LM=3\n-1 -1\n-1,5 8\n2 4\nSCALE=0,5\nLM=3\n1 1\n  \n2 4\n"
    found, said = read_saved(tmp_path, text)
    assert_array_equal(found.points, [[[np.nan] * 2, [-0.75, 4], [1, 2]], [[1, 1], [np.nan] * 2, [2, 4]]])
    assert "1 of 2 specimens have no SCALE" in said
    assert read_saved(tmp_path, text, ignore_scale=True)[0].points[0, 1, 1] == 8


def test_minus_one_may_be_a_corner_or_missing_throughout(tmp_path):
    found, said = read_saved(tmp_path, "LM=4\n-1 -1\n-1 1\n1 1\n1 -1\n")
    assert np.isfinite(found.points).all()
    assert "kept as coordinates" in said
    assert np.isnan(read_saved(tmp_path, tps("LM=7\n-1 -1\n{points}"))[0].points[:, 0]).all()


def test_a_named_code_is_found_in_either_coordinate_system(tmp_path):
    points = POINTS[0].copy()
    points[2] = -1998
    for text in (fcsv(points), fcsv(points * TURN, system="LPS")):
        found, _ = read_saved(tmp_path, text, missing_code=np.int64(-1998))
        assert np.flatnonzero(np.isnan(found.points[0, :, 0])).tolist() == [2]
    assert read_saved(tmp_path, "x,y\n9999,9999\n1,2\n", missing_code=np.nan)[0].points[0, 0, 0] == 9999


def test_nts_labels_code_and_free_line_breaks(tmp_path):
    points = POINTS.copy()
    points[1, 2] = np.nan
    names = [f"skull {name}" for name in IDS]
    body = lines(zip(names)) + lines(points.reshape(-1, 2).tolist(), " ").replace("nan", "-999.0")
    found, _ = read_saved(tmp_path, f"' IDAV\n1 7L 18 1 -999 Dim=3\n{body}")
    assert_array_equal(found.points, points)
    assert found.ids == names
    one, _ = read_saved(tmp_path, "1 6 3 0 dim=3\n" + lines(POINTS[0].tolist(), " "))
    assert_array_equal(one.points, POINTS[:1])


REFUSED = {
    "unknown '2' as its coordinate system": fcsv(system="2"),
    "two headers": fcsv() * 2,
    "holds no points": markups(point_list(controlPoints=[])),
    "must be LPS or RAS": markups(point_list(coordinateSystem="IJK")),
    "damaged or cut short": markups()[:-20],
    "line 1 promises 5 points, but 6 follow": tps().replace("LM=6", "LM=5"),
    "line 1: .* follows no LM=": tps().removeprefix("LM=6\n"),
    "expected 3 coordinates": tps().replace("LM=", "LM3="),
    "not above 0": tps() + "SCALE=0\n",
    "has 6, but 8 in .* has 1": tps() + "LM=1\n1 2\n",
    "9 landmarks in 2D or 6 in 3D": "1 7B 18 0\n" + lines(wide_rows(), " "),
    "holds 19 fewer": CLEAN["a.nts"][0].replace("7B", "8B"),
    "promises 7 points but holds 6": CLEAN["a.pts"][0].replace("\n6\n", "\n7\n"),
    "has 6 names for 7 specimens": CLEAN["morphologika.txt"][0].replace("\n002\n", "\n"),
    "a model": "ply\nformat ascii 1.0\nend_header\n1 2 3\n4 5 6\n",
    "is empty": "\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_saved(tmp_path, REFUSED[cause], "skull.txt")
    assert "skull.txt" in str(refusal.value)


def test_a_folder_is_read_in_natural_order_without_its_clutter(tmp_path):
    for name, text in {
        "s10.FCSV": fcsv(POINTS[2]),
        "s2.mrk.json": markups(point_list(POINTS[1])),
        "s1.fcsv": fcsv(),
        "s1.mrk.json": markups(),
        "._s1.fcsv": "\0\5",
        "s1.nrrd": "NRRD0004\n",
        "ages.csv": "id,age\ns1,3\n",
    }.items():
        (tmp_path / name).write_text(text)
    found, said = said_by(io.read_landmarks, tmp_path)
    assert_array_equal(found.points, POINTS[:3])
    assert found.ids == ["s1", "s2", "s10"]
    assert "left out: s1.mrk.json" in said
    assert "unread: ages.csv" in said
    assert io.read_landmarks(tmp_path / "s1*.[fF]*").ids == ["s1", "s10"]
    assert io.read_landmarks([tmp_path / "s10.FCSV", str(tmp_path / "s1.fcsv")]).ids == ["s10", "s1"]


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    for name, points in zip(IDS[:2], POINTS, strict=False):
        (tmp_path / name).mkdir()
        (tmp_path / name / "F.fcsv").write_text(fcsv(points))
    assert io.read_landmarks(tmp_path).ids == ["001/F", "002/F"]


@pytest.mark.parametrize("source", ["absent.csv", ".", [], 7])
def test_no_source(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        io.read_landmarks(source)


@pytest.mark.parametrize("noise", [0.04, 5])
def test_labels_in_another_order_are_followed(noise):
    points, order = study(noise=noise), [1, 0, 2, 5, 3, 4]
    odd = io.Landmarks(points[6, order], ["odd"], [f"{LABELS[row].upper()} " for row in order])
    found, said = said_by(io.combine_landmarks, [io.Landmarks(points[:6], labels=LABELS), odd])
    assert_array_equal(found.points, points)
    assert "rearranged to match: odd" in said


def test_labels_that_the_shape_refutes_are_not_followed():
    odd = io.Landmarks(POINTS[6], ["odd"], LABELS[::-1])
    found, said = said_by(io.combine_landmarks, [io.Landmarks(POINTS[:6], labels=LABELS), odd])
    assert_array_equal(found.points, POINTS)
    assert "left so: odd" in said


def test_labels_may_carry_the_name_of_the_specimen():
    parts = [
        io.Landmarks(own, [i], [f"{i}-{n}" for n in range(1, 7)]) for i, own in zip(IDS, POINTS, strict=True)
    ]
    found, said = said_by(io.combine_landmarks, parts)
    assert (found.labels, said) == (list("123456"), "")
