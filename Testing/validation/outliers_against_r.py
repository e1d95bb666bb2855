"""Bending energy, relative warps and halfspace depth, beside R."""

import json

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import io, shapes

NEEDS_SHARED_DATA = True
DATA = {"brains": "58 brains, 3D", "rats_day007": "18 rat skulls, 2D"}
PERCENTAGES = {
    "shape": "percent_shape",
    "large-scale": "percent_relative_warps_alpha_1",
    "small-scale": "percent_relative_warps_alpha_minus_1",
}


def listed(values, digits):
    return ", ".join(f"{value:{digits}}" for value in values[:3])


def section():
    r, rows = json.loads((SHARED_DATA / "r-reference-values.json").read_text()), []
    for name, title in DATA.items():
        points = io.read_landmarks(SHARED_DATA / f"landmarks/r-shapes/{name}.csv").points
        ours = np.linalg.eigvalsh(shapes.bending_energy(points[0]))[::-1]
        theirs = r[name]["bending_energy_eigenvalues_of_first_specimen"]
        rows.append(
            [title, "Largest eigenvalues of bending energy", listed(ours, ".4g"), listed(theirs, ".4g")]
        )
        result = shapes.paired_outliers(np.broadcast_to(shapes.procrustes(points).mean, points.shape), points)
        for subspace, key in PERCENTAGES.items():
            ours = 100 * result[subspace].explained_variance_ratio
            rows.append(
                [title, f"Variance in `{subspace}`, %", listed(ours, ".2f"), listed(r[name][key], ".2f")]
            )
    depth = r["halfspace_depth"]
    equal = shapes.halfspace_depth(depth["queries"], depth["points"]) == depth["depth"]
    return (
        "## Relative warps and depth against R\n\n"
        "R 4.2 with shapes 1.2.7 and ddalpha, on the brains of Free et al. (2001) and Vilmann's rats "
        "(Bookstein 1991). Each specimen is paired with the mean shape, so that its change is its Procrustes "
        "residual. R's fit is the full Procrustes one, so percentages should agree to 0.1 point; its bending "
        "energy does not rescale the landmarks, which costs it up to 0.3% on the rats.\n\n"
        + table(["Data", "Quantity", "Here", "R"], rows)
        + f"\n\nHalfspace depth equals ddalpha's exact count at {equal.sum()} of {len(equal)} queries."
    )
