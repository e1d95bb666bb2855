"""What a bagplot flags in clean data.

A bagplot is unchanged by affine maps, and the whitened principal components of a Gaussian sample are
distributed alike whatever its covariance. So these figures depend on the number of cases alone. As that
number grows, the bag tends to the ellipse that holds half of the distribution, and the share of cases beyond
t times the fence to 2^(−9t²). Simulated departures from that law are interpolated in 1/n.
"""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray

TAIL = 0.01  # of each of the five bagplots, so at most 5% of all five together

# Cases, then the fields of FalseAlarms. Made by Testing/validation/bagplot_false_alarms.py. Small odd samples
# raise more alarms than even ones, since their bag holds less than half.
_SIMULATED = np.array(
    [
        (5, 0.719, 1.536, 151.407),
        (6, 0.323, 0.541, 10.068),
        (7, 0.595, 1.154, 18.840),
        (8, 0.379, 0.657, 6.562),
        (9, 0.575, 0.983, 6.931),
        (10, 0.457, 0.715, 4.447),
        (11, 0.571, 0.869, 3.896),
        (12, 0.482, 0.689, 3.161),
        (13, 0.529, 0.822, 3.172),
        (14, 0.429, 0.610, 2.682),
        (15, 0.502, 0.830, 2.876),
        (16, 0.431, 0.649, 2.506),
        (17, 0.496, 0.810, 2.563),
        (18, 0.410, 0.621, 2.236),
        (19, 0.494, 0.763, 2.218),
        (20, 0.412, 0.605, 2.157),
        (21, 0.448, 0.696, 2.187),
        (24, 0.389, 0.555, 1.905),
        (32, 0.351, 0.523, 1.655),
        (48, 0.354, 0.521, 1.547),
        (80, 0.359, 0.495, 1.374),
        (150, 0.417, 0.616, 1.389),
        (400, 0.607, 1.067, 1.324),
    ]
)


@dataclass(frozen=True)
class FalseAlarms:
    """What one bagplot flags among Gaussian cases with no true outlier.

    Attributes
    ----------
    rate : the share of studies in which it flags at least one case.
    expected_count : the mean number of cases flagged.
    ratio_limit : the fence ratio that the farthest case exceeds in 1% of studies, and so in at most 5% in
        any of the five subspaces.
    """

    rate: float
    expected_count: float
    ratio_limit: float


def false_alarms(cases: int) -> FalseAlarms:
    sizes, rates, counts, limits = _SIMULATED[::-1].T
    departures = np.array([-np.log1p(-rates), counts, limits]) / _large_sample_law(sizes)
    factors = [np.interp(1 / cases, [0, *(1 / sizes)], [1, *departure]) for departure in departures]
    hazard, count, limit = factors * _large_sample_law(np.array(cases))
    return FalseAlarms(float(-np.expm1(-hazard)), float(count), float(limit))


def _large_sample_law(cases: FloatArray) -> FloatArray:
    """Return −log(1 − rate), the expected count and the ratio limit."""
    return np.array([cases / 2**9, cases / 2**9, np.sqrt(np.log2(cases / TAIL) / 9)])
