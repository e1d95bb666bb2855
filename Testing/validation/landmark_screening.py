"""How often the screening of landmarks objects to valid data, and how often it finds a planted fault."""

from collections import Counter
from itertools import product

import numpy as np

from measuring import SHARED_DATA
from shape_tensor_stats import InputError, io
from shape_tensor_stats._record import Record

NEEDS_SHARED_DATA = True
SIZES = list(product((5, 20, 60), (4, 6, 12, 30), (2, 3)))
REPEATS = 8
PLANTINGS = 15
REAL = {
    "mice": "slicermorph-mouse-models/mouse-json",
    "gorillas": "slicermorph-sampledata/gorilla-json",
    "cephalograms": "isbi2015-cephalograms/all_senior.csv",
    "rats": "r-shapes/rats_day030.csv",
    "humeri": "morphoblocks/hum1",
    "brains": "r-shapes/brains.csv",
}


def _varied(rng, n, k, d, noise=0.03, depth=1.0):
    return rng.normal(size=(k, d)) * [*[1] * (d - 1), depth] + noise * rng.normal(size=(n, k, d))


def _bent(rng, n, k, d):
    points = _varied(rng, n, k, d, noise=0.01, depth=0)
    points[..., -1] += 0.1 * rng.normal(size=(n, 1)) * points[..., 0] ** 2
    return points


def _symmetric(rng, n, k, d):
    half = rng.normal(size=(-(-k // 2), d))
    return np.vstack([half, half * [-1, *[1] * (d - 1)]])[:k] + 0.03 * rng.normal(size=(n, k, d))


def _growing(rng, n, k, d):
    age = rng.random((n, 1, 1))
    return (_varied(rng, n, k, d) + 0.3 * age * rng.normal(size=(k, d))) * 4**age


def _with_slip(rng, n, k, d):
    points = _varied(rng, n, k, d)
    points[0, 0] += 2 * points[0].std(axis=0)
    return points


def _with_odd_one(rng, n, k, d):
    points = _varied(rng, n, k, d)
    points[0] += 0.3 * points[0].std() * rng.normal(size=(k, d))
    return points


VALID_SAMPLES = {
    "one shape, 3% noise": _varied,
    "one shape, 30% noise": lambda rng, *size: _varied(rng, *size, noise=0.3),
    "heavy-tailed noise": lambda rng, *size: _varied(rng, *size, noise=0) + 0.05 * rng.standard_t(3, size),
    "Gaussian clouds with no common shape": lambda rng, *size: rng.normal(size=size),
    "uniform clouds": lambda rng, *size: rng.random(size),
    "symmetric": _symmetric,
    "nearly flat": lambda rng, *size: _varied(rng, *size, depth=0.03),
    "flat and bent either way": _bent,
    "growing fourfold": _growing,
    "one landmark two radii off": _with_slip,
    "one specimen ten times as variable": _with_odd_one,
}


def _with_code(specimen):
    return np.vstack([specimen[:-1], np.full(specimen.shape[1], -99999)])


def _with_swap(specimen):
    far = np.linalg.norm(specimen - specimen[0], axis=1).argmax()
    specimen[[0, far]] = specimen[[far, 0]]
    return specimen


# How each fault is made, and the word by which it is named.
GRAVE_FAULTS = {
    "mirrored": (lambda specimen: specimen * [-1, *[1] * (specimen.shape[1] - 1)], "Mirrored"),
    "cm for mm": (lambda specimen: specimen / 10, "Units"),
    "a code for a point": (_with_code, "Wild"),
}
FAULTS = GRAVE_FAULTS | {"two landmarks swapped": (_with_swap, "swapped")}


def planted(points, row, fault):
    points = points.copy()
    points[row] = FAULTS[fault][0](points[row])
    return points


def outcome(points):
    """Return "refused", "warned" or "passed", and the words."""
    with Record() as record:
        try:
            io.prepare_landmarks(io.Landmarks(points))
        except InputError as error:
            return "refused", str(error)
    return "warned" if record.warnings else "passed", " ".join(record.warnings)


def section():
    rng = np.random.default_rng(0)
    valid = []
    for kind, draw in VALID_SAMPLES.items():
        counts = Counter(outcome(draw(rng, *size))[0] for size in SIZES * REPEATS)
        valid.append((kind, counts["refused"], counts["warned"]))
    named = Counter()
    for path in REAL.values():
        points = io.read_landmarks(SHARED_DATA / "landmarks" / path).points[:60]
        for row in rng.choice(len(points), PLANTINGS, replace=False):
            named.update({f: FAULTS[f][1] in outcome(planted(points, row, f))[1] for f in FAULTS})

    def listed(column):
        return ", ".join(f"{row[column]} ({row[0]})" for row in valid if row[column]) or "none"

    return f"""## Screening of landmarks

`io.prepare_landmarks` on {len(SIZES) * REPEATS} valid samples of each of {len(valid)} kinds, with 5 to 60 specimens and 4 to 30 landmarks.
The numbers refused: {listed(1)}. Warned about, which stops nothing: {listed(2)}.

One specimen of {len(REAL)} public data sets is given a fault, {len(REAL) * PLANTINGS} times in all. It is named for what it is this often:
{", ".join(f"{count} ({fault})" for fault, count in named.items())}. The checks for transposed tables and for points in no
common order were tuned on the public data sets."""
