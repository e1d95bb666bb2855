"""Every public landmark data set against the values that other readers give."""

import json
from typing import NamedTuple

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import InputError, io

NEEDS_SHARED_DATA = True
FOLDER = SHARED_DATA / "landmarks"


class Verdict(NamedTuple):
    how: str
    error: float | None  # None if the data were refused


def entries():
    """Return the manifest's data sets of landmarks, without those of images."""
    manifest = json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8"))
    return [entry for entry in manifest if entry["landmarks"]]


def check(entry):
    for how, options in (("no option", {}), ("asks for the dimension", {"dimension": entry["dimension"]})):
        try:
            points = io.read_landmarks(FOLDER / entry["path"], **options).points
        except InputError as error:
            refusal = str(error).removeprefix(f"{FOLDER / entry['path']}, ").partition(". ")[0]
            continue
        if points.shape != (entry["specimens"], entry["landmarks"], entry["dimension"]):
            return Verdict(f"wrong size {points.shape}", np.inf)
        return Verdict(how, np.abs(points[0, 0] - entry["first_point"]["value"]).max())
    return Verdict(f"refused: {refusal}", None)


def section():
    verdicts = [(entry, check(entry)) for entry in entries()]
    rows = [
        (
            f"`{entry['path']}`",
            "{specimens} × {landmarks} × {dimension}".format_map(entry),
            entry["first_point"]["reader"].partition(" on ")[0],
            verdict.how,
            "" if verdict.error is None else f"{verdict.error:.1g}",
        )
        for entry, verdict in verdicts
    ]
    agreeing = sum(verdict.error is not None and verdict.error < 1e-6 for _, verdict in verdicts)
    return (
        "## Landmark files\n\n"
        "Each public data set is read with `io.read_landmarks`. The target is the stated numbers of "
        "specimens, landmarks and dimensions, and the first point of another reader within 1e-6; or, for a "
        f"malformed file, a refusal with its cause. {agreeing} of {len(rows)} agree, and any other is refused.\n\n"
        + table(["Data set", "Size", "Other reader", "Reading", "Difference"], rows)
    )
