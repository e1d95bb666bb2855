"""A small study of landmarks, and plain ways to spell it as files."""

import json

import numpy as np

from shape_tensor_stats import io
from shape_tensor_stats._record import Record

IDS = ["001", "002", "Müller", "004", "005", "006", "007"]
LABELS = ["nasion", "sella", "gonion", "menton", "porion", "apex"]
NUMBERS = range(1, len(LABELS) + 1)


def study(n=7, k=6, d=3, *, noise=0.04, seed=0):
    """Return specimens that vary about one shape, to two decimals."""
    rng = np.random.default_rng(seed)
    return np.round(40 * (rng.normal(size=(k, d)) + noise * rng.normal(size=(n, k, d))) + 30, 2)


POINTS = study()
FLAT = POINTS[..., :2]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def wide_rows(points=POINTS, ids=IDS):
    return [[name, *own.ravel().tolist()] for name, own in zip(ids, points, strict=True)]


def long_rows(points=POINTS, labels=LABELS):
    return [
        [name, label, *point]
        for name, own in zip(IDS, points.tolist(), strict=True)
        for label, point in zip(labels, own, strict=True)
    ]


def labelled_rows(points=POINTS[0], labels=LABELS):
    return [[label, *point] for label, point in zip(labels, points.tolist(), strict=True)]


def wide_header(axes="xyz", spelling="{axis}{number}"):
    return [
        spelling.format(axis=axis, number=number, label=label)
        for number, label in enumerate(LABELS, start=1)
        for axis in axes
    ]


def tps(record="LM=6\n{points}ID={id}\n", points=FLAT, separator=" "):
    return "".join(
        record.format(points=lines(own.tolist(), separator), id=name, number=number)
        for number, (name, own) in enumerate(zip(IDS, points, strict=True))
    )


def fcsv(points=POINTS[0], labels=LABELS, system="RAS", tail=""):
    rows = [
        [i, *p, 0, 0, 0, 1, 1, 1, 0, label, "", tail]
        for i, (label, *p) in enumerate(labelled_rows(points, labels))
    ]
    stated = f"# CoordinateSystem = {system}\n" if system else ""
    return f"# Markups fiducial file version = 4.11\n{stated}{lines(rows)}"


def point_list(points=POINTS[0], **fields):
    placed = [{"label": label, "position": position} for label, *position in labelled_rows(points)]
    return {"type": "Fiducial", "coordinateSystem": "RAS", "controlPoints": placed} | fields


def markups(*nodes):
    return json.dumps(
        {"@schema": "markups-schema-v1.0.3.json#", "markups": nodes or [point_list()]}, indent=1
    )


def morphologika():
    blocks = "".join(f"'#{i}\n{lines(own.tolist(), ' ')}" for i, own in enumerate(POINTS))
    names = "\n".join(IDS)
    return f"[individuals]\n7\n[landmarks]\n6\n[Dimensions]\n3\n[names]\n{names}\n[rawpoints]\n{blocks}"


def save_workbook(path, sheets):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


WIDE = [["id", *wide_header()], *wide_rows()]
LONG = [["id", "landmark", "x", "y", "z"], *long_rows()]

# The text and the points of a clean file, by its name.
CLEAN = {
    "wide.csv": (lines(WIDE), POINTS),
    "long.csv": (lines(LONG), POINTS),
    "a.fcsv": (fcsv(), POINTS[:1]),
    "a.mrk.json": (markups(), POINTS[:1]),
    "a.tps": (tps(), FLAT),
    "a.nts": ('" skulls\n1 7B 18 0 DIM=3\n' + lines(wide_rows(), " "), POINTS),
    "a.pts": ("Version 1.0\n6\n" + lines(labelled_rows(), " "), POINTS[:1]),
    "morphologika.txt": (morphologika(), POINTS),
}


def said_by(function, *arguments, **options):
    """Return a function's result, and its warnings as one text."""
    with Record() as record:
        result = function(*arguments, **options)
    return result, "\n".join(record.warnings)


def read_saved(folder, content, name="a.csv", **options):
    """Save text or bytes, and return the landmarks read from them with the warnings."""
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return said_by(io.read_landmarks, folder / name, **options)
