"""The fit of the radial power, and the variance of simulated shapes, where the truth is known."""

import numpy as np

from measuring import table
from shape_tensor_stats import shapes
from support.simulation import moved, population

SIZES = ((36, 7), (20, 5))
TRUTHS = (0.35, 0.5, 1.0)
FITS, MODELS, SHAPES = 100, 20, 50_000


def section():
    header = ["Specimens × components", "True α", "Median α", "Interval holds the truth", "The paper's fit"]
    fits = [[f"{n} × {k}", truth, *fitted(n, k, truth)] for n, k in SIZES for truth in TRUTHS]
    variances = [
        [alpha, *(variance_range(alpha, match) for match in (True, False))] for alpha in (0.3, 0.5, 1.0)
    ]
    return f"""
## Shape simulation: the radial power

Each row fits {FITS} populations of the radial model, in random poses, with default settings. At 36 × 7 the median α should be within
0.06 of a true 0.5, and at least 0.9 for Gaussian shapes. The interval should hold the truth in 95% of them;
at α = 1, where it cannot err upwards, in 97.5%.

{table(header, fits)}

Simulated shapes should have the training variance within 5%. The table gives the range of simulated over
training variance, for {MODELS} training sets of 36 × 7 with {SHAPES:,} simulated shapes each.

{table(["α", "Covariance matched (default)", "The paper's recipe"], variances)}
"""


def fitted(n, k, truth):
    training = [moved(population(seed, n, components=k, alpha=truth), seed) for seed in range(FITS)]
    models = [shapes.ShapeModel().fit(points) for points in training]
    covered = [model.alpha_interval_[0] <= truth <= model.alpha_interval_[1] for model in models]
    papers = [shapes.ShapeModel(k, "paper", method="paper").fit(points).alpha_ for points in training]
    median = np.median([model.alpha_ for model in models])
    return f"{median:.3f}", f"{np.mean(covered):.0%}", f"{np.median(papers):.3f}"


def variance_range(alpha, match):
    ratios = []
    for seed in range(MODELS):
        points = population(seed, alpha=alpha, landmarks=4)
        simulated = (
            shapes.ShapeModel(7, alpha, "none", match, method="paper").fit(points).sample(SHAPES, seed)
        )
        ratios.append(simulated.var(axis=0).sum() / points.var(axis=0, ddof=1).sum())
    return f"{min(ratios):.3f} to {max(ratios):.3f}"
