"""Groups and ages, where the truth is known."""

import numpy as np

from measuring import table
from shape_tensor_stats.shapes import ShapeModel
from support.realism import imitation, mean_shape, turned
from support.simulation import aged, moved, population, two_groups

FITS, SINGLES, SHAPES, SUBJECTS = 10, 60, 2000, 100
NAMES = ["a"] * 30 + ["b"] * 30


def section():
    gaps = [[f"Mode {mode + 1} of 7", *gap(mode)] for mode in (0, 6)]
    splits = ", ".join(f"{split(n):.0%} at n = {n}" for n in (20, 60))
    ages = [
        [name, *by_age(**kind)]
        for name, kind in (("Straight", {}), ("Curved, widening", {"curved": True, "widening": True}))
    ]
    return f"""
## Shape simulation: groups and ages

Two groups of 30 lie six deviations apart; 2.3% of such a population is within ±1 of the middle. The share of simulated
shapes there, as the mean (and worst) of {FITS} fits:

{table(["Apart along", "Not named", "Named", "The paper's model"], gaps)}

Of {SINGLES} Gaussian populations, these shares were split: {splits}.

Shapes drawn at 10, 40 and 70 years, from {SUBJECTS} subjects of 0 to 80, beside the truth at that age; medians of {FITS} fits.
The mean's error is in units of the true spread; sampling alone gives {SUBJECTS**-0.5:.2f} or more.

{table(["Growth", "Error of the mean", "Spread of shape", "Spread of size"], ages)}
"""


def gap(mode):
    shares = []
    for seed in range(100, 100 + FITS):
        points, along = two_groups(seed, along=mode)
        models = (
            ShapeModel().fit(points),
            ShapeModel().fit(points, groups=NAMES),
            ShapeModel(method="paper").fit(points),
        )
        shares.append([np.mean(np.abs(along(model.sample(SHAPES, 0))) < 1) for model in models])
    return [f"{each.mean():.1%} ({each.max():.1%})" for each in np.transpose(shares)]


def split(n):
    training = (
        moved(population(seed, n, components=3 + seed % 5, noise=0.3 * (seed % 2)), seed)
        for seed in range(100, 100 + SINGLES)
    )
    return np.mean([bool(ShapeModel(alpha=1).fit(points).groups_) for points in training])


def by_age(**kind):
    truths = {age: aged(np.random.default_rng(0), np.full(SHAPES, age), **kind) for age in (10.0, 40.0, 70.0)}
    means = {age: mean_shape(truth) for age, truth in truths.items()}
    found = []
    for rng in map(np.random.default_rng, range(100, 100 + FITS)):
        ages = rng.uniform(0, 80, SUBJECTS)
        model = ShapeModel().fit(aged(rng, ages, **kind), covariates={"age": ages})
        for age, truth in truths.items():
            drawn, mean = model.sample(SHAPES, 0, covariates={"age": age}), means[age]
            variance, size, _ = imitation(truth, drawn)
            error = np.linalg.norm(turned(drawn, mean).mean(axis=0) - mean.ravel())
            found.append([error / np.sqrt(turned(truth, mean).var(axis=0).sum()), np.sqrt(variance), size])
    medians = np.median(np.reshape(found, (FITS, len(truths), 3)), axis=0)
    return [", ".join(f"{x:.2f}" for x in each) for each in medians.T]
