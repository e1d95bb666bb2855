"""Sliding semilandmarks, on outlines whose shapes are known."""

import numpy as np
from scipy.spatial import KDTree

from measuring import table
from shape_tensor_stats import shapes
from support.outlines import arch, coil, jittered, leaf, shape_variance, slid_by_the_book

OUTLINES = {"Closed": leaf, "Open": arch, "Open, in 3D": coil}


def section():
    rows = [
        [name, method, *_measured(outline, method)]
        for name, outline in OUTLINES.items()
        for method in ("bending", "procrustes")
    ]
    return f"""## Sliding semilandmarks

Twenty copies of one outline, 40 to 80 units across, have 32 points that are jittered along it by 0.3 steps. The target is to
keep under 10% of the shape variance. The noisy copies are also off it by 0.1 units. The last column compares, as a share
of the slides, with two rounds of Gunz's equations written out plainly, on outlines that differ by 2%. Fixed landmarks never move.

{table(["Outline", "Method", "Variance kept", "With noise", "Farthest from the outline", "Difference from the plain solution"], rows)}
"""


def _measured(outline, method):
    points, curve = jittered(outline, k=32, seed=1)
    noisy = points + np.random.default_rng(1).normal(0, 0.1, points.shape)
    varied = jittered(outline, k=32, variation=0.02, seed=1)[0]
    slid = [shapes.slide_semilandmarks(each, [curve], method=method) for each in (points, noisy, varied)]
    assert (slid[2][:, [curve[0], curve[-1]]] == varied[:, [curve[0], curve[-1]]]).all()
    difference = np.linalg.norm(slid[2] - slid_by_the_book(varied, curve, method, rounds=2))
    return (
        f"{shape_variance(slid[0]) / shape_variance(points):.2%}",
        f"{shape_variance(slid[1]) / shape_variance(noisy):.1%}",
        f"{KDTree(outline(np.linspace(0, 1, 50_000))).query(slid[0])[0].max():.2f}",
        f"{difference / np.linalg.norm(slid[2] - varied):.1%}",
    )
