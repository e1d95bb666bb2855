"""Every public landmark data set against the values that other readers give."""

import json
from typing import NamedTuple

import numpy as np

from measuring import SHARED_DATA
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
    verdicts = {entry["path"]: check(entry) for entry in entries()}
    agreeing = sum(verdict.error is not None and verdict.error < 1e-6 for verdict in verdicts.values())
    others = "; ".join(f"`{path}` ({each.how})" for path, each in verdicts.items() if each.how != "no option")
    return f"""## Landmark files

Of {len(verdicts)} public data sets, {agreeing} give the stated size, and within 1e-6 the first point that Slicer, geomorph, Morpho
or pandas reads. All need no option, except {others}."""
