"""The exact bagplot and the whole outlier analysis, at the usual size and at ten times that."""

from functools import partial

import numpy as np

from measuring import peak_bytes, seconds, table
from shape_tensor_stats import shapes
from support.paired_studies import clean_study, mesh_study


def rows(calls):
    """Return the time and memory of each call, and the time over that of the call before."""
    found, previous = [], None
    for title, call in calls.items():
        time = seconds(call)
        growth = "" if previous is None else f"{time / previous:.1f}×"
        found.append([title, f"{time:.3g} s", growth, f"{peak_bytes(call) / 1e6:.1f} MB"])
        previous = time
    return found


def bagplots(kind, draw, sizes):
    return rows({f"Bagplot, {n} {kind}": partial(shapes.bagplot, draw(size=(n, 2))) for n in sizes})


def analyses(*sizes):
    title = "`paired_outliers`, {} pairs of {} points in {}D"
    return rows(
        {title.format(*size): partial(shapes.paired_outliers, *clean_study(0, *size)) for size in sizes}
    )


def section():
    rng = np.random.default_rng(0)
    measured = [
        *bagplots("Gaussian points", rng.normal, [500, 5000]),
        *bagplots("points on a 30 × 30 grid", partial(rng.integers, 30), [500, 5000]),
        *analyses((48, 22, 2), (480, 22, 2), (4800, 22, 2)),
        *analyses((48, 88, 3), (48, 880, 3)),
        *rows(
            {
                f"`paired_outliers`, 20 pairs of meshes of {k} vertices": partial(
                    shapes.paired_outliers, *mesh_study(0, 20, k)[:2]
                )
                for k in (10_000, 100_000)
            }
        ),
    ]
    return "## Bagplot and outliers\n\n" + table(
        ["Work", "Time", "Over a tenth the size", "Peak memory"], measured
    )
