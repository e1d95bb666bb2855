"""The layouts in which programs and people write tables of landmarks."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from shape_tensor_stats import InputError
from support.landmark_files import (
    FLAT,
    IDS,
    LABELS,
    LONG,
    NUMBERS,
    POINTS,
    WIDE,
    labelled_rows,
    lines,
    long_rows,
    read_saved,
    wide_header,
    wide_rows,
)

ROWS = wide_rows(FLAT)
SIDE_BY_SIDE = wide_rows(FLAT.swapaxes(0, 1), LABELS)
COORDS = [f"RawCoord{number}" for number in range(1, 13)]


def numbered(rows, start=1):
    return [[number, *row] for number, row in enumerate(rows, start)]


STUDIES = {
    "geomorph's two.d.array": [['""', *wide_header("XY", '"{number}.{axis}"')], *ROWS],
    "the same through read.csv": [["X", *wide_header("XY", "X{number}.{axis}")], *ROWS],
    "write.table's row names": [wide_header("xy"), *ROWS],
    "row numbers named X": [["X.1", "X", "id", *wide_header("XY")], *numbered(numbered(ROWS))],
    "row numbers named X, long": [["X", "id", "landmark", "x", "y"], *numbered(long_rows(FLAT))],
    "SlicerMorph's output": [
        ["Sample_name", "proc_dist", "centeroid", *wide_header("XY", "LM {number}_{axis}")],
        *([name, 0.1, 3.3, *rest] for name, *rest in ROWS),
    ],
    "all x, then all y": [
        ["id", *(f"LM{number}{axis}" for axis in "xy" for number in NUMBERS)],
        *wide_rows(FLAT.swapaxes(1, 2)),
    ],
    "named landmarks": [["Sex", "id", *wide_header("XY", "{label}{axis} (mm)")], *(["f", *r] for r in ROWS)],
    "pandas' two header rows": [
        ["landmark", *wide_header("xy", "{label}")],
        ["coords", *"xy" * 6],
        ["id", *[""] * 12],
        *ROWS,
    ],
    "pandas' pivot": [["", *"x" * 6, *"y" * 6], ["landmark", *LABELS * 2], *wide_rows(FLAT.swapaxes(1, 2))],
    "pandas' repeated names": [["id", "x", "y", *(f"{a}.{n}" for n in range(1, 6) for a in "xy")], *ROWS],
    "readr's repeated names": [["id", *(f"{a}...{n}" for n, a in enumerate("xy" * 6, 2))], *ROWS],
    "Excel's repeated names": [["id", "x", "y", *(f"{a}{n}" for n, a in enumerate("xy" * 5, 2))], *ROWS],
    "pandas' index without names": [["", "", "x", "y"], *long_rows(FLAT)],
    "long in German": [["Probe", "Punkt", "X-Koordinate", "Y-Koordinate"], *long_rows(FLAT)],
    "long with an empty z": [LONG[0], *([*row, ""] for row in long_rows(FLAT))],
    "long by landmark, sorted as text": [
        LONG[0][:4],
        *sorted(long_rows(FLAT, [1, 2, 3, 10, 11, 20]), key=lambda row: str(row[1])),
    ],
    "long with Me and me": [LONG[0][:4], *long_rows(FLAT, ["Me", "me", "Pog", "Pog'", "N", "S"])],
    "wide with Me and me": [["id", *(f"{n}_{a}" for n in ("Me", "me", *"ABCD") for a in "xy")], *ROWS],
    "long with a slip of case": [LONG[0][:4], [IDS[0], "Nasion.", *FLAT[0, 0]], *long_rows(FLAT)[1:]],
    "long without a header": long_rows(FLAT, NUMBERS),
    "ImageJ's results": [
        [" ", "Label", "Area", "X", "Y"],
        *numbered([name, 0, *xy] for name, _, *xy in long_rows(FLAT)),
    ],
    "specimens side by side": [["landmark", *(f"{i}_{a}" for i in IDS for a in "xy")], *SIDE_BY_SIDE],
    "the same under merged cells": [
        ["", *(cell for name in IDS for cell in (name, ""))],
        ["Landmark", *"xy" * 7],
        *SIDE_BY_SIDE,
    ],
    "a column per specimen": list(zip(["", *wide_header("xy")], *ROWS, strict=True)),
}


@pytest.mark.parametrize("form", STUDIES)
def test_studies(tmp_path, form):
    found, _ = read_saved(tmp_path, lines(STUDIES[form]))
    order = [found.ids.index(name) for name in IDS]
    assert_array_equal(found.points[order], FLAT)
    assert len(found.ids) == len(IDS)


UNNAMED = {
    "MorphoJ": [["Id", "Centroid Size", *COORDS], *([name, 3.3, *rest] for name, *rest in ROWS)],
    "MorphoJ, columns reversed": [row[::-1] for row in [["Id", *COORDS], *ROWS]],
    "R's V1, V2": [['""', *(f"V{n}" for n in range(1, 13))], *ROWS],
    "pandas' 0, 1": [["", *range(12)], *ROWS],
    "pandas' 0, 1 without an index": [range(12), *(row[1:] for row in ROWS)],
    "no header": ROWS,
    "numbers alone": [row[1:] for row in ROWS],
    "numbers for ids": numbered(row[1:] for row in ROWS),
}


@pytest.mark.parametrize("form", UNNAMED)
def test_unnamed_columns_need_the_dimension(tmp_path, form):
    with pytest.raises(InputError, match=r"6 landmarks in 2D or 4 in 3D.*--dimension"):
        read_saved(tmp_path, lines(UNNAMED[form]))
    found, said = read_saved(tmp_path, lines(UNNAMED[form]), dimension=2)
    assert_array_equal(found.points, FLAT)
    assert "were read as x1, y1" in said


ONE = POINTS[0].tolist()
IN_LPS = labelled_rows(POINTS[0] * (-1, -1, 1))
SPECIMENS = {
    "numbers alone": lines(ONE, " "),
    "a count on top": lines([["point"], [6], *ONE], " "),
    "NumPy's header": "# x y z\n" + lines(ONE, " "),
    "pandas' index": lines([["", 0, 1, 2], *numbered(ONE, 0)]),
    "pandas' header": lines([[0, 1, 2], *ONE]),
    "R's matrix": lines([['""', "V1", "V2", "V3"], *numbered(ONE)]),
    "Slicer's table": lines([["label", *"lps", "defined"], *([*row, 1] for row in IN_LPS)]),
    "axes named LPS": lines([["name", "x_lps", "y_lps", "z_lps"], *IN_LPS]),
    "kinds of points": lines(
        [["name", *"xyz", "kind"], *([*row, "ab"[i // 3]] for i, row in enumerate(labelled_rows()))]
    ),
    "supradentale last": lines([["landmark", *"xyz"], *labelled_rows(labels=[*LABELS[:5], "Sd"])]),
}


@pytest.mark.parametrize("form", SPECIMENS)
def test_single_specimens(tmp_path, form):
    found, _ = read_saved(tmp_path, SPECIMENS[form], "skull.txt")
    assert_array_equal(found.points, POINTS[:1])
    assert found.ids == ["skull"]


REFUSED = {
    "x and y in rows of their own": [
        ["id", "axis", *LABELS],
        *([i, a, *own[:, c]] for i, own in zip(IDS, FLAT, strict=True) for c, a in enumerate("xy")),
    ],
    "several series": [["Id", *COORDS, *(f"Proc{n}" for n in range(1, 13))], *(r + r[1:] for r in ROWS)],
    "skip or repeat": [row[:3] + row[5:] for row in [["Id", *COORDS], *ROWS]],
    "2 sets of coordinates": [
        ["id", "landmark", "x_pre", "y_pre", "x_post", "y_post"],
        *(r + r[2:] for r in long_rows(FLAT)),
    ],
    "line 44 repeats landmark 'nasion' of '001' from line 2": [*LONG, LONG[1]],
    "line 3 has 18 values where the table has 19": [*WIDE[:2], WIDE[2][:-1], *WIDE[3:]],
    "line 2, x: '1O.5' is not a number": [LONG[0], [IDS[0], "nasion", "1O.5", 2, 3], *LONG[2:]],
    "landmark '6' has columns for x, y, but": [row[:-1] for row in WIDE],
    "since skull repeats": [["skull", "x", "y"], *([name, *xy] for name, _, *xy in long_rows(FLAT))],
    "cannot be told from the landmarks": [["", "", *"xy"], *([b, a, *xy] for a, b, *xy in long_rows(FLAT))],
    "text between its columns": [[*row[:4], f"({row[4]})", *row[5:]] for row in ROWS],
    "a header but no rows": WIDE[:1],
    "no columns that can be recognised": [["id", "age", "weight"], [1, 30, 70.5], [2, 41, 82.1]],
    "quotation mark is not closed": [*WIDE[:2], ['"002', *WIDE[2][1:]], *WIDE[3:]],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(tmp_path, lines(REFUSED[cause]), dimension=2 if "x and y" in cause else None)


def test_an_array_from_r_is_not_read_across(tmp_path):
    text = lines([['""', *(f"{a}.{i}" for i in IDS for a in "XY")], *numbered(r[1:] for r in SIDE_BY_SIDE)])
    text = text.replace("X.0", "X.s0").replace("Y.0", "Y.s0")
    with pytest.raises(InputError, match=r"--layout\) to transposed"):
        read_saved(tmp_path, text)
    assert_array_equal(read_saved(tmp_path, text, layout="transposed")[0].points, FLAT)
    assert_array_equal(read_saved(tmp_path, text, layout="xyxy")[0].points, FLAT.swapaxes(0, 1))


def test_unnamed_blocks_of_x_and_y_are_noticed(tmp_path):
    moved = FLAT + np.random.default_rng(0).integers(0, 50, (7, 1, 2))
    text = lines(wide_rows(moved.swapaxes(1, 2)))
    with pytest.raises(InputError, match=r"--layout\) to xxyy"):
        read_saved(tmp_path, text, dimension=2)
    assert_array_equal(read_saved(tmp_path, text, dimension=2, layout="xxyy")[0].points, moved)


def test_landmarks_that_start_again_begin_a_specimen(tmp_path):
    found, said = read_saved(tmp_path, lines(row[1:] for row in LONG))
    assert_array_equal(found.points, POINTS)
    assert "starts again" in said


@pytest.mark.parametrize("word", ["", "NA", "nan", "#N/A", "#NV", "-1", "9999.0"])
def test_missing_points(tmp_path, word):
    points = POINTS.copy()
    points[0, 0] = points[6, 5] = np.nan
    for rows in ([WIDE[0], *wide_rows(points)], [LONG[0], *long_rows(points)]):
        assert_array_equal(read_saved(tmp_path, lines(rows).replace("nan", word))[0].points, points)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (LONG[:3] + LONG[4:], "001 has 5; those without a row count as missing"),
        ([[*WIDE[0], "size"], *([*row, 2.5] for row in WIDE[1:])], "left out (size)"),
        ([*WIDE, WIDE[1]], "more than once (001)"),
        ([list("xyz"), *ONE[:2], ["", "", ""], *ONE[2:]], "Rows without a point interrupt"),
        (
            [["id", "visit", *"xyz"], *([r[0], visit, *r[2:]] for visit in "ab" for r in LONG[1:])],
            "though visit changes",
        ),
    ],
)
def test_what_is_assumed_is_said(tmp_path, rows, words):
    assert words in read_saved(tmp_path, lines(rows))[1]
