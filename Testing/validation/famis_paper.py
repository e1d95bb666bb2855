"""The tables of Buvat, Benali and Di Paola (1998), and the divergence of their strict algorithm."""

import numpy as np
from scipy import stats

from measuring import table
from shape_tensor_stats import InputError, famis
from support.phantoms import PAPERS_TABLES, compartment_measures, simulation, three_compartments

DRAWS = 30


def section():
    rows, differences, worst, normal = [], [], 0, []
    for number, printed in PAPERS_TABLES.items():
        phantom = simulation(number)
        results = [famis.project(phantom.draw(seed), phantom.factors) for seed in range(DRAWS)]
        found = np.mean([compartment_measures(phantom, result) for result in results], axis=0)
        for k, ((mean, sd, variance, kept), theirs) in enumerate(zip(found, printed, strict=True)):
            worst = max(worst, abs(variance / theirs[2] - 1))
            values = [result.images[phantom.images[..., k] > 0, k] for result in results]
            normal += [stats.kstest(stats.zscore(each), "norm").statistic < 0.039 for each in values]
            rows.append([sd**2 / variance, kept, theirs[3]])
            if theirs[0]:
                differences.append([mean / theirs[0] - 1, sd / theirs[1] - 1])
    low, high = np.min(rows, axis=0), np.max(rows, axis=0)
    means, deviations = np.abs(differences).max(axis=0)
    return f"""## Factor analysis: the paper's tables

Simulations 1 to 6 of Buvat, Benali and Di Paola (1998), projected onto the true factors. Our figures are means of
{DRAWS} draws of the noise; the paper's are of one.

- Table 2: the means agree within {means:.1%}, and the standard deviations within {deviations:.0%}.
- Table 3: the predicted variance agrees within {worst:.1%}. The observed one is {low[0]:.2f} to {high[0]:.2f} times that.
- Table 4: of 1200 empty pixels, 30 should survive the threshold; {low[1]:.0f} to {high[1]:.0f} do, and in the paper {low[2]:.0f} to {high[2]:.0f}.
- {np.mean(normal):.1%} of the compartments pass the paper's Kolmogorov–Smirnov test of normality.

{_overlapping()}

The paper's own iteration, on its phantom of three compartments: the error of the worst compartment's counts, as the
median (and worst) of {DRAWS} draws. With strict non-negativity it diverges, as the paper reports (33% after 37 iterations,
against 2% when relaxed, on one draw).

{_divergence()}"""


def _overlapping():
    phantom = simulation(7)
    draws = [famis.project(phantom.draw(seed), phantom.factors) for seed in range(DRAWS)]
    inside = phantom.images > 0
    observed = np.var([each.images for each in draws], axis=0, ddof=1)
    predicted = np.mean([each.image_variance for each in draws], axis=0)
    first, second = (
        observed[inside[..., k], k].mean() / predicted[inside[..., k], k].mean() for k in range(2)
    )
    return (
        "The geometry of simulation 7 is not in the paper's text. With one rectangle inside the other, the observed\n"
        f"variance is {first:.3f} and {second:.3f} times the predicted."
    )


def _divergence():
    phantom, counts = three_compartments(), (0, 10, 37, 100, 500)

    def error(method, seed):
        try:
            return phantom.count_error(famis.analyse(phantom.draw(seed), 3, method=method, random_state=seed))
        except InputError:
            return np.inf

    def cell(method):
        errors = np.sort([error(method, seed) for seed in range(DRAWS)])
        return f"{errors[DRAWS // 2]:.1%} ({errors[-1]:.0%})".replace("inf%", "collapsed")

    rows = [
        [constraint.capitalize(), *(cell(famis.Oblique(constraint=constraint, iterations=n)) for n in counts)]
        for constraint in ("strict", "relaxed")
    ]
    return table(["Iterations", *counts], rows)
