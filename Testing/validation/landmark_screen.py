"""The level and the power of the screen of single landmarks."""

import numpy as np

from measuring import table
from shape_tensor_stats.shapes._outliers._bagplot import fit_bagplot
from shape_tensor_stats.shapes._outliers._components import SUBSPACES, subspace_components
from shape_tensor_stats.shapes._outliers._pairs import align_pairs
from shape_tensor_stats.shapes._outliers._screen import screen_landmarks
from shape_tensor_stats.shapes._spline import principal_warps
from support.paired_studies import clean_study, displace

CLEAN = [  # pairs, landmarks, dimension, uneven noise, studies
    (48, 22, 2, False, 300),
    (18, 8, 2, True, 400),
    (12, 10, 3, True, 300),
]
SLIPS = [(6, "at least 75%", 120), (8, "at least 95%", 80)]  # standard deviations, target, studies


def share(hits):
    rate = np.mean(hits)
    return f"{rate:.1%} ± {np.sqrt(rate * (1 - rate) / len(hits)):.1%}"


def raises_alarm(seed, n, k, d, uneven):
    return screen_landmarks(align_pairs(*clean_study(seed, n, k, d, uneven=uneven))).flagged.any()


def finds_slip(seed, deviations):
    """Return whether the screen names the landmark, and whether any bagplot flags its subject."""
    before, after = clean_study(seed)
    case, landmark = displace(after, deviations, seed)
    pairs = align_pairs(before, after)
    warps = principal_warps(pairs.reference)
    plots = (fit_bagplot(subspace_components(name, pairs, *warps).scores) for name in SUBSPACES)
    return screen_landmarks(pairs).flagged[case, landmark], any(plot.outliers[case] for plot in plots)


def section():
    clean = [
        [
            f"{n} pairs of {k} points in {d}D",
            "correlated, oval, unequal" if uneven else "independent, equal",
            studies,
            share([raises_alarm(seed, n, k, d, uneven) for seed in range(studies)]),
        ]
        for n, k, d, uneven, studies in CLEAN
    ]
    slips = []
    for deviations, target, studies in SLIPS:
        named, flagged = zip(
            *(finds_slip(1000 * deviations + i, deviations) for i in range(studies)), strict=True
        )
        slips.append([f"{deviations} SD", studies, target, share(named), share(flagged)])
    return (
        "## The landmark screen\n\n"
        "Every study has its own random configuration, a common growth and Gaussian noise in the changes. "
        "A clean study should raise any alarm 5% of the time. ± is one standard error.\n\n"
        + table(["Study", "Noise", "Studies", "Any alarm"], clean)
        + "\n\nThen, among 48 pairs of 22 points in 2D, one random landmark is displaced in a random "
        "direction. SD is the standard deviation of each coordinate of the change, before alignment.\n\n"
        + table(
            ["Displacement", "Studies", "Target", "Screen names the landmark", "A bagplot flags the subject"],
            slips,
        )
    )
