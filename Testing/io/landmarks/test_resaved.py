"""Every format, as editors, Windows and spreadsheets save it again."""

import re

import pytest
from numpy.testing import assert_array_equal

from shape_tensor_stats import InputError, io
from support.landmark_files import (
    CLEAN,
    FLAT,
    IDS,
    LONG,
    POINTS,
    WIDE,
    lines,
    read_saved,
    said_by,
    save_workbook,
    tps,
)

SAVED_AS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CRLF twice": lambda text: text.replace("\n", "\r\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "end-of-file mark": lambda text: text + "\x1a",
    "upper case": str.upper,
    "lower case": str.lower,
}
TABLE_SAVED_AS = {
    "semicolons and decimal commas": lambda rows: lines(rows, ";").replace(".", ","),
    "tabs and decimal commas": lambda rows: lines(rows, "\t").replace(".", ","),
    "quoted decimal commas": lambda rows: lines([f'"{c}"'.replace(".", ",") for c in row] for row in rows),
    "spaces": lambda rows: lines(rows, "   "),
    "padded": lambda rows: lines(rows, " , "),
    "declared separator": lambda rows: "sep=|\n" + lines(rows, "|"),
    "title": lambda rows: lines([["Skulls of 2021", "", ""], [], *rows]),
    "empty rows and columns": lambda rows: lines(["", *row, ""] for row in [*rows[:3], [""] * 3, *rows[3:]]),
    "repeated header": lambda rows: lines([*rows[:4], rows[0], *rows[4:]]),
    "units": lambda rows: lines([rows[0], ["", *["(mm)"] * (len(rows[0]) - 1)], *rows[1:]]),
    "no units": lambda rows: lines([rows[0], ["", *"-" * (len(rows[0]) - 1)], *rows[1:]]),
    "total": lambda rows: lines([*rows, ["Total", *[1] * (len(rows[0]) - 1)]]),
    "remark": lambda rows: lines([*rows, [], ["Measured in May"]]),
    "columns reversed": lambda rows: lines(row[::-1] for row in rows),
    "typographic minus": lambda rows: lines(rows).replace("-", "−"),
    "ids as formulas": lambda rows: re.sub(r"(?m)^(00.)", r'"=""\1"""', lines(rows)),
    "rows in one cell": lambda rows: lines([f'"{line}"'] for line in lines(rows).split()),
    "rows in the first of three cells": lambda rows: lines(rows).replace("\n", ";;\n"),
    "one accent apart": lambda rows: lines(rows).replace("ü", "u\u0308", 1),
}


@pytest.mark.parametrize("name", CLEAN)
def test_encodings_line_ends_and_case_change_nothing(tmp_path, name):
    text, points = CLEAN[name]
    for form, save in SAVED_AS.items():
        found, _ = read_saved(tmp_path, save(text), name)
        assert_array_equal(found.points, points, form)
        assert len(points) == 1 or [own.lower() for own in found.ids] == [own.lower() for own in IDS], form


@pytest.mark.parametrize("name", CLEAN)
def test_formats_are_known_by_their_content(tmp_path, name):
    text, points = CLEAN[name]
    found, said = read_saved(tmp_path, text, "data.TXT")
    assert_array_equal(found.points, points)
    assert not said


@pytest.mark.parametrize("form", TABLE_SAVED_AS)
def test_tables_from_spreadsheets(tmp_path, form):
    for rows in (WIDE, LONG):
        found, _ = read_saved(tmp_path, TABLE_SAVED_AS[form](rows))
        assert_array_equal(found.points, POINTS)
        assert found.ids == IDS


@pytest.mark.parametrize("name", ["a.tps", "a.nts", "a.pts", "morphologika.txt"])
def test_decimal_commas_and_padding_outside_tables(tmp_path, name):
    text, points = CLEAN[name]
    for saved in (text.replace(".", ","), text.replace("\n", ";;\n"), text.replace(" ", "\t")):
        assert_array_equal(read_saved(tmp_path, saved, name)[0].points, points)


def test_tps_and_fcsv_through_a_spreadsheet(tmp_path):
    for text in (tps("LM=6,\n{points}ID={id},\n", separator=","), tps('"LM=6"\n{points}"ID={id}"\n')):
        found, _ = read_saved(tmp_path, text)
        assert_array_equal(found.points, FLAT)
        assert found.ids == IDS
    text = CLEAN["a.fcsv"][0]
    european = text.replace(",", ";").replace(".", ",").replace("RAS", "RAS;;;;")
    assert_array_equal(read_saved(tmp_path, european)[0].points, POINTS[:1])
    with pytest.raises(InputError, match=r"line 3: .* commas inside"):
        read_saved(tmp_path, text.replace(".", ","))


def test_a_code_page_is_said_and_can_be_named(tmp_path):
    data = lines(WIDE).replace("Müller", "Černý").encode("cp1250")
    assert "Windows-1252" in read_saved(tmp_path, data)[1]
    found, said = read_saved(tmp_path, data, encoding="cp1250")
    assert (found.ids[2], said) == ("Černý", "")
    with pytest.raises(InputError, match="not an encoding"):
        read_saved(tmp_path, data, encoding="czech")


def test_one_stray_byte_leaves_the_other_accents(tmp_path):
    found, said = read_saved(tmp_path, lines(WIDE).encode().replace(b"007", b"Ren\xe9"))
    assert (found.ids[2], found.ids[6]) == ("Müller", "René")
    assert "not UTF-8" in said


def test_a_mark_before_three_digits_is_settled_or_asked_about(tmp_path):
    assert read_saved(tmp_path, "x;y\n1,234;2,5\n3;4\n")[0].points[0, 0, 0] == 1.234
    assert read_saved(tmp_path, "x;y\n1.234;2.345,5\n3;4\n")[0].points[0, 0, 0] == 1234
    for doubtful in ("x;y\n1,234;987\n870;1,002\n", "x;y\n1.234;987\n870;1.002\n"):
        with pytest.raises(InputError, match=r"line 2.*--decimal"):
            read_saved(tmp_path, doubtful)
    assert read_saved(tmp_path, doubtful, decimal="comma")[0].points[0, 0, 0] == 1234


WORKBOOKS = {
    "wide": {"data": WIDE},
    "long": {"data": LONG},
    "numbers as text": {"data": [[str(cell).replace(".", ",") for cell in row] for row in WIDE]},
    "title and margin": {"data": [["Skulls"], [], *([None, *row] for row in WIDE)]},
    "notes first": {"notes": [["Measured in", 2021]], "data": WIDE, "empty": []},
    "merged ids": {"data": [[None if i > 1 and i % 6 != 1 else r[0], *r[1:]] for i, r in enumerate(LONG)]},
    "a CSV in one column": {"data": [[line] for line in lines(WIDE).split()]},
    "a sheet per specimen": {i: [list("xyz"), *own.tolist()] for i, own in zip(IDS, POINTS, strict=True)},
}


@pytest.mark.parametrize("form", WORKBOOKS)
def test_workbooks(tmp_path, form):
    found = io.read_landmarks(save_workbook(tmp_path / "a.xlsx", WORKBOOKS[form]))
    assert_array_equal(found.points, POINTS)
    assert found.ids == IDS


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", {"Before": WIDE[:4], "After": WIDE})
    with pytest.raises(InputError, match=r"'Before', 'After'.*--sheet"):
        io.read_landmarks(path)
    with pytest.raises(InputError, match="only Before, After"):
        io.read_landmarks(path, sheet="Later")
    found, said = said_by(io.read_landmarks, path, sheet="after")
    assert (found.ids, said) == (IDS, "")
