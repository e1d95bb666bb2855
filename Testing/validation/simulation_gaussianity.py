"""The level and power of the test of Gaussianity, and its search beside an exhaustive one."""

import numpy as np

from measuring import table
from shape_tensor_stats import shapes
from support.simulation import exhaustive_search, radial_scores

CONTRASTS = ("skewness", "kurtosis")
SIZES = ((36, 7), (18, 3), (62, 20))
TESTS, NULL_SAMPLES, POWER_TESTS, SEARCHES = 1000, 19, 200, 30


def section():
    null = shapes.gaussianity_test(draw(0, 36, 7, 1.0), n_null=10_000, random_state=0).null
    median, high, highest = np.quantile(null, [0.5, 0.95, 0.99])
    header = ["Cases × components", "Contrast", "Gaussian rejected", "α = 0.5 rejected", "Worst shortfall"]
    rows = [
        [
            f"{n} × {k}",
            contrast,
            f"{rejected(n, k, contrast, 1.0, TESTS):.1%}",
            f"{rejected(n, k, contrast, 0.5, POWER_TESTS):.0%}",
            f"{shortfall(n, k, contrast):.2%}",
        ]
        for n, k in SIZES
        for contrast in CONTRASTS
    ]
    return f"""
## Shape simulation: the test of Gaussianity

The test should reject 5% of Gaussian samples at the 5% level; of {TESTS} samples, chance allows
± {1.96 * np.sqrt(0.05 * 0.95 / TESTS):.1%}. Each is tested against {NULL_SAMPLES} null samples of its own,
which gives an exact level but less power than the default. Power is measured on {POWER_TESTS} samples of the
radial model.

The statistic should be within 2% of an exhaustive search, which tries 20,000 random directions and every
case's own, and polishes the best by L-BFGS. The shortfall is the worst of {2 * SEARCHES} samples, half of
them Gaussian.

{table(header, rows)}

The largest skewness of {len(null):,} Gaussian samples of 36 × 7 has the median {median:.2f}, the 95% point
{high:.2f} and the 99% point {highest:.2f}. The paper's kidneys have 4.65.
"""


def draw(seed, n, k, alpha):
    return radial_scores(np.random.default_rng([seed, n]), n, k, alpha)


def rejected(n, k, contrast, alpha, count):
    tests = (
        shapes.gaussianity_test(
            draw(seed, n, k, alpha), contrast=contrast, n_null=NULL_SAMPLES, random_state=seed
        )
        for seed in range(count)
    )
    return np.mean([test.p_value <= 0.05 for test in tests])


def shortfall(n, k, contrast):
    samples = [draw(seed, n, k, alpha) for seed in range(SEARCHES) for alpha in (1.0, 0.5)]
    ratios = [
        shapes.gaussianity_test(scores, contrast=contrast, n_null=1).statistic
        / exhaustive_search(scores, contrast)
        for scores in samples
    ]
    return max(0.0, 1 - min(ratios))
