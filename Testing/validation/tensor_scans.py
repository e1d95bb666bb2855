"""Power metrics on five real scans of one brain, and beside R."""

import json

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import tensors
from support.plain_tensors import angles_to_reference, callosal_crossings, read_prisma
from support.tensor_cohorts import five_scans

NEEDS_SHARED_DATA = True


def section():
    intro = """## Power metrics on real scans

The scans are of one brain at five tilts of the slices, by Chris Rorden and Roger Newman-Norlund (2018), from
the antsDTOrientationTests project."""
    return "\n\n".join([intro, selection(), resampling(), tracking(), against_r()])


def selection():
    images, cases = five_scans(SHARED_DATA), {"Each voxel's own": False, "One for a ball": True}
    results = {name: tensors.power_map(images, pooled=pooled) for name, pooled in cases.items()}
    rows = [
        [
            name,
            "{:.3f} ({:.3f} to {:.3f})".format(result.overall.alpha, *result.overall.interval),
            "{:.2f} ({:.2f} to {:.2f})".format(*np.nanquantile(result.alpha, (0.5, 0.25, 0.75))),
            ", ".join(f"{share:+.1%}" for share in result.interpolation.swelling),
        ]
        for name, result in results.items()
    ]
    header = ["Mean", "Overall α (interval)", "Local median (quartiles)", "Swelling at 0, ½, 1, α"]
    return f"""### The choice of α

The five scans, registered. Their true α is unknown, so there is no target.

{table(header, rows)}"""


def resampling():
    ortho, rows = read_prisma(SHARED_DATA, "ortho"), []
    for name in ("axis", "pitch", "roll", "yaw"):
        moved = tensors.resample(read_prisma(SHARED_DATA, name), 0.5, reference=ortho)
        angles = angles_to_reference(moved, ortho)
        rows.append([np.median(angles), np.isnan(moved.tensors).sum()])
    medians, missing = np.transpose(rows)
    return f"""### Resampling

FSL's tensors of the four tilted scans, resampled with α = ½ onto the straight one, and compared with it where
its FA exceeds 0.5. The principal directions differ by a median of {medians.min():.1f}° to {medians.max():.1f}°, and {missing.sum():.0f} values are NaN."""


def tracking():
    tracts, crossing = callosal_crossings(read_prisma(SHARED_DATA, "ortho"), 0.5)
    return f"""### Tracking

{tracts.seed_count} seeds in the middle plane of the corpus callosum of the straight scan gave {len(crossing)}
streamlines, with a median length of {np.median(tracts.lengths):.0f} mm. {crossing.mean():.0%} of them reach at
least 10 mm into both hemispheres."""


def against_r():
    r = json.loads((SHARED_DATA / "r-reference-values.json").read_text())["tensors"]
    S, distances, means = np.array(r["tensors"]), [], []
    for alpha, distance in r["distance_first_second"].items():
        distances.append(abs(tensors.distance(S[0], S[1], float(alpha)) / distance - 1))
        true = r["weighted_mean"][alpha]
        means.append(
            np.linalg.norm(tensors.mean(S, float(alpha), weights=r["weights"]) - true) / np.linalg.norm(true)
        )
    procrustes = tensors.distance(S[0], S[1], 0.5, metric="procrustes") / (
        2 * r["procrustes_size_and_shape_distance"]
    )
    return f"""### Agreement with R

Against `distcov` and `estcov` of R's shapes 1.2.7, for {len(means)} powers from −1 to 2, the largest relative
difference is {max(distances):.0e} for distances and {max(means):.0e} for weighted means. The Procrustes distance at
α = ½ differs by {abs(procrustes - 1):.0e} from twice R's, which lacks the factor 1/α."""
