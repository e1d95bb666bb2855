"""The subject table, as people save it, matched to specimens as they are named."""

import warnings

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from support.landmark_files import save_workbook

IDS = ["s1", "s2", "s10"]
ROWS = [
    ["id", "group", "age", "sex"],
    ["s10", "Ä", 7.5, "F"],
    ["s1", "case", 61.25, "M"],
    ["s2", "Ä", 48, "F"],
]
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
SAVED = {
    "plain": CSV.encode(),
    "Excel in German": CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CSV.replace(",", "\t").encode("utf-16"),
    "spaces": CSV.replace(",", "   ").encode(),
    "title and footnote": f"Subjects\nExported by Ann, 2024\n\n{CSV}\nAges are in years\n".encode(),
    "in the first column": CSV.replace("\n", ";;\n").encode(),
    "pandas": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CSV.splitlines())).encode(),
    "R": "".join(f"{n or ''} {x.replace(',', ' ')}\n" for n, x in enumerate(CSV.splitlines())).encode(),
    "other headings": CSV.replace("id,group,age", "Code, Group ,Age (years)").encode(),
    "decomposed": CSV.replace("Ä", "A\u0308", 1).encode(),
}


def assert_right(table):
    groups, covariates = table.match(IDS, group="group", covariates=["age", "sex"])
    assert groups == ["case", "Ä", "Ä"]
    assert covariates["age"].tolist() == [61.25, 48, 7.5]
    assert covariates["sex"].tolist() == ["M", "F", "F"]


def said(call):
    with Record() as record, warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return call(), " ".join(record.warnings)


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_it_is_saved(tmp_path, form):
    (tmp_path / "s.csv").write_bytes(SAVED[form])
    with Record() as record:
        assert_right(io.read_subjects(tmp_path / "s.csv"))
    assert (len(record.inputs), record.warnings) == (1, [])


def test_a_table_of_words_alone(tmp_path):
    (tmp_path / "s.csv").write_text('code;dx\n"Doe, J";patient\nRoe, R;healthy control\n')
    table = io.read_subjects(tmp_path / "s.csv")
    assert table.match(["Roe, R", "Doe, J"], group="dx") == (["healthy control", "patient"], None)


def test_the_sheet_with_ids_is_found_or_named(tmp_path):
    path = save_workbook(
        tmp_path / "s.xlsx", {"Key": [["a", "b"], ["c", "d"]], "All": [["Title"], [], *ROWS]}
    )
    with pytest.warns(DataWarning, match="sheet 'All'"):
        assert_right(io.read_subjects(path))
    path = save_workbook(tmp_path / "t.xlsx", {"Old": ROWS[:2], "All": ROWS})
    with pytest.raises(InputError, match="'Old', 'All'"):
        io.read_subjects(path)
    assert_right(io.read_subjects(path, sheet="all"))


@pytest.mark.parametrize(
    ("ids", "cells", "rows"),
    [
        (["002", "010"], [10, 2.0], "10"),
        (["S-02.mrk.json", "s_1.fcsv"], ["s1", "s2"], "10"),
        (["sub-02/tensor.nii.gz", "sub-01/tensor.nii.gz"], ["sub-01", "sub-02"], "10"),
        (["sub-02_T1", "sub-01_T1", "sub-03_T1"], [1, 2, 3], "102"),
        (["sub-02/ses-1/dti", "sub-02/ses-2/dti", "sub-01/ses-2/dti", "sub-01/ses-1/dti"], [1, 2], "1100"),
        (["old_cases/b7_dt", "controls/a7_dt"], ["A7", "B7"], "10"),
        (["s1_b_pre", "s1_pre"], ["s1", "s1_b"], "10"),
        (["02_tensor", "01_tensor"], ["sub-01", "sub-02"], "10"),
        (["s2", "s1"], [r"C:\scans\s1.nrrd", r"C:\scans\s2.nrrd"], "10"),
        (["s1", "s1#2", "s2"], ["s2", "s1"], "110"),
    ],
)
def test_looser_matches_are_said(ids, cells, rows):
    table = io.SubjectTable({"Subject ID": cells, "row": range(len(cells))})
    found, warned = said(lambda: table.labels(ids, "row"))
    assert found == list(rows)
    assert "spelt otherwise" in warned


@pytest.mark.parametrize(
    ("ids", "columns", "message"),
    [
        (["s1", "s3"], {"id": ["s1", "s2"]}, "no row for 1 of the 2 specimens: s3"),
        (["s1", "s1b"], {"id": ["s1", "s2"]}, "no row.*s1b"),
        (["1", "01"], {"id": ["1", "2"]}, "no row.*01"),
        (["control_1", "control_2"], {"id": ["case_1", "case_2"]}, "no row for 2"),
        (["control_1", "case_1"], {"id": [1, 2]}, "no row"),
        (["s7_scan1", "s8_scan2"], {"id": [1, 2]}, "no row"),
        (["s7_scan1", "s8_scan1"], {"id": [1, 2]}, "no row"),
        (["s1_pre", "s2_pre", "s3_pre"], {"id": [1, 2, 3], "name": ["s2", "s1", "s4"]}, "no row.*s3_pre"),
        (["1", "2"], {"": [1, 2], "id": [11, 12]}, "no row for 2"),
        (["1", "2"], {"id": [1, 2], "specimen": [2, 1]}, "could both be the ids"),
        (["a_b", "b_a"], {"id": ["a", "b"]}, "may belong to"),
        (["s1", "s2"], {"id": ["s1", "s2", "s1"]}, "s1 is repeated.*'0', '2'"),
    ],
)
def test_a_row_is_never_guessed(ids, columns, message):
    table = io.SubjectTable({**columns, "row": range(len(columns["id"]))})
    with pytest.raises(InputError, match=message):
        table.labels(ids, "row")


def test_scans_are_found_beside_their_subjects():
    table = io.SubjectTable({"subject": ["a", "a", "b"], "scan": ["a_2", "a_1", "b_1"], "day": [9, 0, 1]})
    (groups, covariates), warned = said(
        lambda: table.match(["a_1", "a_2"], group="subject", covariates="day")
    )
    assert (groups, covariates["day"].tolist()) == (["a", "a"], [0, 9])
    assert "'scan' of the subject table was taken as the ids" in warned
    assert "1 row of the subject table matched no specimen: b_1" in warned


@pytest.mark.parametrize(
    ("cells", "asked", "message"),
    [
        (["a", "", "b"], {"group": "x"}, "empty or missing for s2"),
        ([1, 2, np.nan], {"covariates": ["x"]}, "empty or missing for s10"),
        (["F", "n/a", "M"], {"covariates": ["x"]}, "empty or missing for s2"),
        ([61, "48 y", 7], {"covariates": ["x"]}, "'48 y' for s2 is not a number"),
        (["1,200", 950, 800], {"covariates": ["x"]}, "thousands"),
        ([1, 2, 3], {"group": "dx"}, "no column 'dx'. Its columns are id, x"),
    ],
)
def test_cells_that_cannot_be_used(cells, asked, message):
    with pytest.raises(InputError, match=message):
        io.SubjectTable({"id": IDS, "x": cells}).match(IDS, **asked)


def test_what_is_assumed_of_cells_is_said():
    columns = {"dx": ["none", "None", "none"], "gene": ["AA", "Aa", "aa"], "age": [30, -999, 40]}
    table = io.SubjectTable({"id": IDS, **columns})
    (groups, covariates), warned = said(lambda: table.match(IDS, group="dx", covariates=["gene", "age"]))
    assert (groups, covariates["gene"].tolist()) == (["none"] * 3, columns["gene"])
    assert all(words in warned for words in ("taken as one", "kept apart", "-999 for s2"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"id,age\ns1,61,5\ns2,48,5\n", "line 2 has 3 values"),
        (b"", "no table"),
        (b"\xd0\xcf\x11\0\1", "xlsx"),
    ],
)
def test_files_that_hold_no_table(tmp_path, content, message):
    (tmp_path / "s.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        io.read_subjects(tmp_path / "s.csv")
