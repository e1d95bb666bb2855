"""How often a bagplot flags clean data, beside what the package tells its users.

With ``Testing`` on the path, running this file prints the table kept in ``_false_alarms.py``.
"""

import numpy as np

from measuring import table
from shape_tensor_stats import shapes
from shape_tensor_stats.shapes._outliers._false_alarms import TAIL, false_alarms

STORED = dict.fromkeys([*range(5, 22), 24, 32, 48], 2000) | {80: 1500, 150: 1000, 400: 600}
CHECKED = {10: 1000, 18: 1000, 28: 1000, 48: 1000, 110: 600, 300: 300, 1000: 100}


def simulate(cases, studies, seed):
    """Return the number of outliers and the largest fence ratio of each Gaussian sample."""
    rng = np.random.default_rng([seed, cases])
    plots = (shapes.bagplot(rng.normal(size=(cases, 2))) for _ in range(studies))
    return np.transpose([(plot.outliers.sum(), plot.fence_ratios.max()) for plot in plots])


def section():
    rows = []
    for cases, studies in CHECKED.items():
        (counts, ratios), told = simulate(cases, studies, seed=1), false_alarms(cases)
        rate = np.mean(counts > 0)
        rows.append(
            [
                cases,
                studies,
                f"{rate:.0%} ± {np.sqrt(rate * (1 - rate) / studies):.0%} ({told.rate:.0%})",
                f"{counts.mean():.2f} ({told.expected_count:.2f})",
                f"{np.mean(ratios > told.ratio_limit):.1%} (beyond {told.ratio_limit:.2f})",
            ]
        )
    header = ["Cases", "Samples", "Any outlier", "Outliers per sample", "Beyond the limit"]
    return (
        "## False alarms of the bagplot\n\n"
        "Bagplots of Gaussian samples, which have no true outlier. In brackets is what the report tells the "
        "user for that number of cases; it comes from other samples, and mostly from other sizes. The "
        f"farthest case should pass the limit in {TAIL:.0%} of samples. ± is one standard error.\n\n"
        + table(header, rows)
    )


if __name__ == "__main__":
    for cases, studies in STORED.items():
        counts, ratios = simulate(cases, studies, seed=0)
        limit = np.quantile(ratios, 1 - TAIL)
        print(f"({cases}, {np.mean(counts > 0):.3f}, {counts.mean():.3f}, {limit:.3f}),", flush=True)
