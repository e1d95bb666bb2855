"""Factor analysis of a whole volume, beside non-negative matrix factorisation."""

import warnings
from functools import partial

import numpy as np

from measuring import peak_bytes, profile, seconds, table
from shape_tensor_stats import famis
from support.patients import patient
from support.phantoms import volume

STAGES = {
    "survey": "Looking over the values",
    "choose_noise": "Choosing the noise model",
    "group": "Grouping",
    "choose": "Judging the number of factors and the background",
    "search": "Searching for the factors",
    "project_series": "Images, both variances and the residual of every voxel",
}


def section():
    from sklearn.decomposition import NMF

    phantom = volume()
    data = phantom.draw(0).astype(np.int16)
    ours, nmf = partial(famis.analyse, data, 3), NMF(3, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = seconds(partial(nmf.fit_transform, data.reshape(-1, 30).astype(float)), 5)
    time, curves = seconds(ours, 10), nmf.components_.T / nmf.components_.sum(axis=1)
    rows = [
        [
            "`famis.analyse`, with the variance of every voxel",
            f"{time:.2f} s",
            f"{phantom.curve_error(ours().factors):.3f}",
        ],
        [
            f"scikit-learn `NMF`, {nmf.n_iter_} iterations",
            f"{theirs:.2f} s",
            f"{phantom.curve_error(curves):.3f}",
        ],
        ["Ratio (target: 8)", f"{theirs / time:.1f}", ""],
    ]
    large = partial(famis.analyse, volume((138, 138, 138)).draw(0).astype(np.int16), 3)
    peak = peak_bytes(ours)
    spent, total = profile(ours, STAGES)
    return f"""## Factor analysis

64³ voxels × 30 frames of Poisson counts, with three overlapping structures. Both run with their defaults.

{table(["", "Time", "Curve error"], rows)}

NMF stops early here, far from the true curves, and gives neither a noise model nor a variance. The target allows
{theirs / 8:.2f} s. Without compiled code, no one stage has that much to give: three passes over the voxels each wait for the one
before, and the search is many short sorts and sums on one core.

{table(["Stage", "Share"], [[text, f"{spent[name] / total:.0%}"] for name, text in STAGES.items()])}

It peaks at {peak / 1e6:.0f} MB beyond its input, the result included. Ten times the voxels take
{seconds(large, 2) / time:.1f} times as long and {peak_bytes(large) / peak:.1f} times the memory.

{table(["On request", "Time", "Ten times the voxels"], _extras(ours(), large(), data))}"""


def _extras(result, large, data):
    """Restoration is cached, so each result is timed once."""
    kidney = patient(0)
    counts, wide = kidney.draw(0), kidney.draw(0).repeat(3, axis=0).repeat(3, axis=1)
    regions = {name: mask.repeat(3, axis=0).repeat(3, axis=1) for name, mask in kidney.regions.items()}
    works = {
        "`restored`": (result.restored, large.restored),
        "`correct_motion`": (
            partial(famis.correct_motion, data),
            partial(famis.correct_motion, np.tile(data, (2, 2, 3, 1))[:, :, :160]),
        ),
        "`renal_function`, 64² × 120 (and nine times)": (
            partial(famis.renal_function, counts, kidney.frames, **kidney.regions),
            partial(famis.renal_function, wide, kidney.frames, **regions),
        ),
    }
    return [[name, *(f"{seconds(work, 1):.2f} s" for work in pair)] for name, pair in works.items()]
