"""Bending energy, relative warps and halfspace depth, beside R."""

import json

import numpy as np

from measuring import SHARED_DATA
from shape_tensor_stats import io, shapes

NEEDS_SHARED_DATA = True
PERCENTAGES = {
    "shape": "percent_shape",
    "large-scale": "percent_relative_warps_alpha_1",
    "small-scale": "percent_relative_warps_alpha_minus_1",
}


def section():
    r, energies, percentages = json.loads((SHARED_DATA / "r-reference-values.json").read_text()), [], []
    for name in ("brains", "rats_day007"):
        points = io.read_landmarks(SHARED_DATA / f"landmarks/r-shapes/{name}.csv").points
        ours = np.linalg.eigvalsh(shapes.bending_energy(points[0]))[::-1]
        energies.append(ours[:3] / r[name]["bending_energy_eigenvalues_of_first_specimen"][:3] - 1)
        result = shapes.paired_outliers(np.broadcast_to(shapes.procrustes(points).mean, points.shape), points)
        for subspace, key in PERCENTAGES.items():
            percentages.append(100 * result[subspace].explained_variance_ratio[:3] - r[name][key][:3])
    depth = r["halfspace_depth"]
    equal = shapes.halfspace_depth(depth["queries"], depth["points"]) == depth["depth"]
    return f"""## Relative warps and depth against R

R 4.2 with shapes 1.2.7 and ddalpha, on the brains of Free et al. (2001) and Vilmann's rats (Bookstein 1991), each paired
with the mean shape. The three largest bending energies agree within {np.abs(energies).max():.1%}; R does not rescale the landmarks. The
percentages of three relative warps, at three scales, agree within {np.abs(percentages).max():.2f} points; R's is the full Procrustes fit.
Halfspace depth equals ddalpha's exact count at {equal.sum()} of {len(equal)} queries."""
