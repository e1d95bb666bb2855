"""The default search for the factors, on the paper's phantom and on planar studies of known truth."""

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import famis
from support.phantoms import public_renograms, three_compartments
from support.planar_studies import curve_error, random_first_pass, random_renogram

NEEDS_SHARED_DATA = True
DRAWS, STUDIES = 160, 50


def section():
    errors, chosen = [], []
    for seed in range(DRAWS):
        phantom = three_compartments((seed % 4, seed // 4 % 4))
        chosen.append(famis.analyse(phantom.draw(seed)).factors.shape[1])
        errors.append(phantom.count_error(famis.analyse(phantom.draw(seed), 3)))
    phantom_rows = [
        ["Worst compartment's counts: median error", f"{np.median(errors):.2%}", "1%"],
        ["The same in nine draws of ten", f"{np.quantile(errors, 0.9):.2%}", "2%"],
        ["Three factors chosen", f"{np.mean(np.equal(chosen, 3)):.0%}", "90%"],
    ]
    public = [(data, regions, truth.factors) for _, data, regions, truth in public_renograms(SHARED_DATA)]
    seeds = range(5000, 5000 + STUDIES)
    rows = [
        _row("Filippi's 6 kidneys", public),
        _row(f"{STUDIES} random kidneys", map(random_renogram, seeds)),
        _row(f"{STUDIES} random hearts", map(random_first_pass, seeds)),
    ]
    return f"""## Factor analysis: accuracy of the default

The paper's phantom of three compartments, blind, in {DRAWS} draws at all 16 offsets from a 4 × 4 grid:

{table(["", "Measured", "Target"], phantom_rows)}

Planar studies in which three structures overlap, with one set of defaults. The error is Σ|estimated − true| of curves
that sum to 1: the mean over factors and studies, and in brackets the worst study. The six kidneys are Marc Filippi's
simulations, on which his method RUDUR reaches 0.151 with the regions.
 The random studies are our own, from `Testing/support`. The defaults were set with those generators
and the six kidneys in view, so expect larger errors on studies of another kind.

{table(["Studies", "Plain region curves", "With rough regions", "Blind, three factors", "Three factors chosen"], rows)}"""


def _row(name, studies):
    errors, chosen = [], []
    for data, regions, truth in studies:
        plain = data.reshape(-1, len(truth)).T.astype(float) @ regions.reshape(-1, 3)
        errors.append(
            [
                curve_error(plain, truth, ordered=True),
                curve_error(famis.analyse(data, regions=regions).factors, truth, ordered=True),
                curve_error(famis.analyse(data, 3).factors, truth),
            ]
        )
        chosen.append(famis.analyse(data).factors.shape[1] == 3)
    return [
        name,
        *(f"{each.mean():.3f} ({each.max():.2f})" for each in np.transpose(errors)),
        f"{np.mean(chosen):.0%}",
    ]
