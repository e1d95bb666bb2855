"""The choice of α on simulated tensors, and the accuracy of the matrix functions."""

import numpy as np

from measuring import table
from shape_tensor_stats import samples, tensors
from support.plain_tensors import (
    TABLE_1,
    coverage,
    exact_powers,
    hard_spectra,
    helix_errors,
    random_rotations,
    two_halves,
    with_values,
)

RUNS = 1000


def section():
    return "\n\n".join(["## Power metrics on simulated tensors", table_1(), halves(), accuracy(), helix()])


def table_1():
    rng, rows = np.random.default_rng(0), []
    for count, printed in TABLE_1.items():
        found = coverage(count, RUNS, rng)
        error = np.sqrt((printed * (100 - printed) + found * (100 - found)) / RUNS)
        rows.append([count, f"{printed}%", f"{found:.1f}%", f"{(found - printed) / error:+.1f}"])
    return f"""### Table 1 of Dryden, Pennec and Peyrat (2010)

How often the interval of `select_power` holds the true α = 0.3, in {RUNS} samples of the paper's model.

{table(["Tensors", "Paper", "Here", "Difference, in standard errors"], rows)}"""


def halves():
    images = two_halves((24, 16, 16))
    result, pooled = (tensors.power_map(images, radius=1.5, pooled=each) for each in (False, True))
    indices, differences = np.moveaxis(np.indices(images[0].shape), 0, -1), []
    for centre in np.argwhere(np.isfinite(result.alpha))[::20]:
        ball = np.linalg.norm(indices - centre, axis=-1) <= 1.5
        own = tensors.select_power(np.concatenate([image.tensors[ball] for image in images]))
        differences.append(abs(own.alpha - pooled.alpha[tuple(centre)]))
    low, high = map(np.nanmedian, np.split(result.alpha, 2))
    return f"""### A map of two powers

Nine images of 24 × 16 × 16 voxels follow the same model, with α = 0.2 in one half and 0.8 in the other. With balls of
19 voxels, the map's medians are {low:.3f} and {high:.3f}. At {len(differences)} evenly spread voxels, those on the border between the halves included, the pooled map differs
from `select_power` on the same ball by at most {max(differences):.0e}."""


def accuracy():
    values, alphas = np.tile(1e-3 * hard_spectra(), (4, 1)), (-1, 0, 0.3, 0.5, 2)
    S = with_values(random_rotations(np.random.default_rng(0), len(values)), values)
    S = (S + S.swapaxes(1, 2)) / 2
    exact, d = exact_powers(S, alphas)
    rows = []
    for alpha, true in zip(alphas, exact, strict=True):
        errors = np.linalg.norm(tensors.power(S, alpha) - true, axis=(1, 2)) / np.linalg.norm(
            true, axis=(1, 2)
        )
        fa = np.sqrt(1.5 * (d**alpha).var(axis=1) / (d ** (2 * alpha)).mean(axis=1))
        rows.append([errors.max(), np.abs(tensors.anisotropy(S, alpha) - fa).max()])
    of_powers, of_fa = np.max(rows, axis=0)
    return f"""### Accuracy of the matrix functions

{len(S)} rotated matrices with equal and nearly equal eigenvalues, and condition numbers up to 10⁴, against
40-digit arithmetic (mpmath). For α from −1 to 2, S^α is within {of_powers:.0e}, relatively, and FA(α) within {of_fa:.0e}."""


def helix():
    hearts = samples.hearts()
    images = {
        "without noise": samples.hearts(1, noise=0)[0],
        "on the mean of nine noisy hearts": tensors.mean_image(hearts, 0.5).image,
        "on one alone": hearts[0],
    }
    errors = {name: helix_errors(image, 0.5) for name, image in images.items()}
    found = [f"{np.median(each):.2f} ({each.max():.2f}) {name}" for name, each in errors.items()]
    return f"""### Tracking the helix of the sample heart

Each streamline's greatest distance, in voxels, from the true fibre through its seed; {len(errors["without noise"])}
streamlines of 40 mm at five depths of the wall, with α = ½. The median (and worst) is
{", ".join(found)}."""
