"""What a bagplot flags in clean data.

A bagplot is unchanged by affine maps, and the whitened principal components of a Gaussian sample are
distributed alike whatever its covariance. So these figures depend on the number of cases alone.
"""

from dataclasses import dataclass

import numpy as np

# Cases, then the three fields of FalseAlarms. Made by Testing/validation/bagplot_false_alarms.py.
_SIMULATED = np.array(
    [
        (18, 0.35, 0.6, 2.0),
        (48, 0.35, 0.6, 1.5),
    ]
)


@dataclass(frozen=True)
class FalseAlarms:
    """What one bagplot flags among Gaussian cases with no true outlier.

    Attributes
    ----------
    rate : the share of studies in which it flags at least one case.
    expected_count : the mean number of cases flagged.
    ratio_limit : the fence ratio that the farthest case exceeds in 5% of studies.
    """

    rate: float
    expected_count: float
    ratio_limit: float


def false_alarms(cases: int) -> FalseAlarms:
    sizes, *columns = _SIMULATED.T
    return FalseAlarms(*(float(np.interp(np.log(cases), np.log(sizes), column)) for column in columns))
