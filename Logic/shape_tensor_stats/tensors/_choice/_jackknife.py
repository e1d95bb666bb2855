"""Ours: an interval for α from leaving out one subject at a time.

Wilks's interval takes all tensors as independent. Neighbouring voxels are not, but subjects are.
"""

from dataclasses import replace

import numpy as np
import scipy

from ..._progress import Progress
from ..._types import BoolArray
from .._images._cohort import Cohort
from ._blocks import Blocks, block_profiles
from ._estimate import PowerEstimate

_SPAN = 0.05  # of the parabola through each profile: wider feels its skew, narrower its rounding


def jackknifed(
    estimate: PowerEstimate, cohort: Cohort, blocks: Blocks, sharing: BoolArray, progress: Progress
) -> tuple[PowerEstimate, float]:
    """Return the estimate with Student's 95% interval, and how much too narrow Wilks's is within one block.

    The interval holds those about both the estimate and its correction for bias, which matters only where
    a whole brain makes them very narrow. It is cut to the powers tried.
    """
    alphas = estimate.alpha + _SPAN * np.array([-1, 0, 1])
    heights = block_profiles(cohort, blocks, sharing, alphas, progress, leave_out=True)
    below, middle, above = heights[..., np.isfinite(heights).all(axis=(0, 1))]
    scores = (above - below) / (2 * _SPAN)
    information = (2 * middle - below - above).sum(axis=1) / _SPAN**2
    n, tried = len(scores) - 1, estimate.alphas[np.isfinite(estimate.log_likelihood)][[0, -1]]
    if not (information > 0).all():
        return replace(estimate, interval=tuple(tried.tolist()), jackknife=n), 1.0
    pulls = scores / information[:, None]  # how far each block moves α
    shifts = pulls.sum(axis=1)
    bias = (n - 1) * (shifts[1:].mean() - shifts[0])
    reach = scipy.special.stdtrit(n - 1, 0.975) * np.sqrt((n - 1) * shifts[1:].var())
    low, high = np.clip(estimate.alpha + np.array([min(-bias, 0) - reach, max(-bias, 0) + reach]), *tried)
    inflation = (n - 1) * pulls[1:].var(axis=0).sum() * information[0]
    return replace(estimate, interval=(float(low), float(high)), jackknife=n), float(max(inflation, 1) ** 0.5)
