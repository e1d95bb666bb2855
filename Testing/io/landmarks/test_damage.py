"""Damaged and oversized files raise nothing but InputError."""

import zipfile
from contextlib import suppress

import numpy as np
import pytest

from measuring import peak_bytes
from shape_tensor_stats import InputError, io
from support.landmark_files import CLEAN, WIDE, markups, read_saved, save_workbook

PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b" ",
    b'"',
    b"=",
    b"-",
    b".",
    b"\0",
    b"\xff",
    b"NA",
    b"1e999",
    b"0",
    b"x",
    b"\xc2\xb2",
]
ALTERATIONS = 120

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def altered(data, rng):
    """Cut the data short, or make up to three slips in them."""
    if rng.random() < 0.2:
        return data[: rng.integers(len(data))]
    for _ in range(rng.integers(1, 4)):
        start, other = rng.integers(len(data) + 1, size=2)
        piece = PIECES[rng.integers(len(PIECES))] if rng.random() < 0.8 else data[other : other + 40]
        data = data[:start] + piece + data[start + rng.choice([0, 1, 5, 60]) :]
    return data


@pytest.mark.parametrize("name", [*CLEAN, "a.xlsx"])
def test_altered_files_are_read_or_refused(tmp_path, name):
    clean = (
        CLEAN[name][0].encode() if name in CLEAN else save_workbook(tmp_path / name, {"a": WIDE}).read_bytes()
    )
    rng = np.random.default_rng(0)
    read = 0
    for _ in range(ALTERATIONS):
        with suppress(InputError):
            found, _ = read_saved(tmp_path, altered(clean, rng), name)
            read += 1
            assert np.isfinite(io.prepare_landmarks(found, missing="estimate", suspect="keep").points).all()
    assert read < ALTERATIONS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("LM=999999999999\n1 2\n", "promises"),
        ("LM=1\n1 2\nCURVES=999999999\n", "promises"),
        ("1 999999999L 999999999 0 DIM=3\n1 2 3\n", "promises"),
        ("Version 1.0\n999999999\nS0 1 2 3\n", "promises"),
        ("[individuals]\n99999999\n[landmarks]\n9999999\n[dimensions]\n3\n[rawpoints]\n1 2 3\n", "promises"),
        (markups().replace('"RAS"', "[" * 9999 + "]" * 9999), "nested deeper"),
    ],
    ids=["TPS", "curves", "NTS", "pts", "Morphologika", "JSON"],
)
def test_promises_take_no_memory(tmp_path, text, cause):
    def refuse():
        with pytest.raises(InputError, match=cause):
            read_saved(tmp_path, text)

    assert peak_bytes(refuse) < 2**21


def test_limits_of_size(tmp_path):
    with pytest.raises(InputError, match="lines, more than the limit"):
        read_saved(tmp_path, "LM=1\n1 2" + "\n" * 5_000_001)
    with pytest.raises(InputError, match="values, more than the limit"):
        read_saved(tmp_path, "x,y\n1" + "," * 20_000_001)
    with (tmp_path / "a.csv").open("r+b") as file:
        file.truncate(129 * 2**20)
    with pytest.raises(InputError, match="limit of 128 MB"):
        io.read_landmarks(tmp_path / "a.csv")


def test_a_workbook_is_measured_before_it_is_unzipped(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 2**30
    with pytest.raises(InputError, match="256 MB unzipped"):
        io.read_landmarks(tmp_path / "a.xlsx")
