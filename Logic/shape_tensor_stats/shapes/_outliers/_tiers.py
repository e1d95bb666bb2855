"""Two tiers of findings: clear under the tails that the study shows, or possible if errors are Gaussian.

The tails are those of Student's t, fitted to the screen's distances after each subject's level of noise is
divided out. The largest distances count only as being large, so that an outlier does not excuse itself.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray, IntArray
from ._false_alarms import TAIL
from ._rotation import LEVEL
from ._screen import LandmarkScreen

_CENSORED = 0.005  # share of the distances: more lets more faults stand out, and says less of the far tail
_MOST_FITTED = 20_000
_HEAVINESS = np.linspace(1 / 30, 0.5, 29)  # 1/ν; a study cannot tell 30 degrees of freedom from a Gaussian
_NOISIEST = 3.0  # standard deviations of the log levels; a subject beyond is itself a finding


@dataclass(frozen=True, eq=False)
class OutlierTiers:
    """Which of n subjects to look at, and in what order.

    Attributes
    ----------
    clear : (n,) whether a subject stands out even under the tails and the uneven noise of this study.
    possible : (n,) whether it stands out only if errors are Gaussian: beyond the screen's limit or the
        bagplots' ``ratio_limit``, but not clear.
    clear_landmarks : (n, k) the flagged landmarks that are clear.
    excess : (n,) how far out a subject is, as a multiple of what would make it clear.
    ranking : the rows of the clear and then the possible cases, each with the greatest excess first.
    degrees_of_freedom : of the fitted tails, from 2 to 30.
    """

    clear: BoolArray
    possible: BoolArray
    clear_landmarks: BoolArray = field(repr=False)
    excess: FloatArray = field(repr=False)
    ranking: IntArray
    degrees_of_freedom: float


def sort_into_tiers(screen: LandmarkScreen, p: int, ratios: FloatArray, ratio_limit: float) -> OutlierTiers:
    """``ratios`` (n,) are each subject's largest fence ratio."""
    squares, n = screen.distances**2, len(ratios)
    levels = _noise_levels(squares, p)
    freedom = _degrees_of_freedom(squares / levels[:, None], p)
    limit = screen.limit * _widening(LEVEL / squares.size, p, freedom)
    by_landmark = screen.distances / np.sqrt(levels[:, None]) / limit
    # A noisy subject also draws the components towards itself, so its ratio grows as its variance does.
    by_bagplot = ratios / levels / (ratio_limit * _widening(TAIL / n, 2, freedom))
    clear_landmarks = screen.flagged & (by_landmark > 1)
    clear = clear_landmarks.any(axis=1) | (by_bagplot > 1)
    possible = ~clear & (screen.flagged.any(axis=1) | (ratios > ratio_limit))
    excess = np.maximum(by_landmark.max(axis=1), by_bagplot)
    ranking = np.lexsort((-excess, ~possible, ~clear))[: clear.sum() + possible.sum()]
    return OutlierTiers(clear, possible, clear_landmarks, excess, ranking, freedom)


def _noise_levels(squares: FloatArray, p: int) -> FloatArray:
    """Return each subject's variance over the typical one, as far as chance does not explain it."""
    k = squares.shape[1]
    # A subject's worst landmarks count as no worse than its upper quartile, so that a slip is not noise.
    capped = np.minimum(squares, np.quantile(squares, 0.75, axis=1, keepdims=True, method="lower"))
    logs = np.log(capped.mean(axis=1) + 1e-6)
    logs -= np.median(logs)
    seen = max((np.quantile(np.abs(logs), 0.8) / scipy.special.ndtri(0.9)) ** 2, 1e-12)
    by_chance = 2.6 / (p * k)  # 2/pk for a plain mean of Gaussian squares; capping loses some precision
    trusted = max(1 - by_chance / seen, 0)
    most = max(_NOISIEST * np.sqrt(seen), 1.25 * np.quantile(logs, 0.95, method="lower"))
    return np.exp(trusted * np.clip(logs, 0, most))


def _degrees_of_freedom(squares: FloatArray, p: int) -> float:
    """Return those of the likeliest t law for squared distances."""
    ordered = np.sort(squares, axis=None)
    ordered = ordered[:: -(-len(ordered) // _MOST_FITTED)]
    hidden = max(2, round(_CENSORED * len(ordered)))
    seen, freedoms = ordered[:-hidden], 1 / _HEAVINESS[:, None]
    if (middle := np.median(ordered)) < 1e-6:  # most changes are identical, and show no tails
        return float(freedoms[0, 0])
    scales = middle / _upper_point(0.5, p, freedoms)
    likelihoods = (
        -(freedoms + p) / 2 * np.log1p(seen / (scales * freedoms)).sum(axis=1, keepdims=True)
        - len(seen) * (p / 2 * np.log(scales * freedoms) + scipy.special.betaln(p / 2, freedoms / 2))
        + hidden * np.log(scipy.special.fdtrc(p, freedoms, seen[-1] / (p * scales)) + 1e-300)
    )
    return float(freedoms[likelihoods.argmax(), 0])


def _widening(share: float, p: int, freedom: float) -> float:
    """Return how much farther out a share of t vectors lie than of Gaussian ones with the same median."""
    gaussian = scipy.special.chdtri(p, share) / scipy.special.chdtri(p, 0.5)
    return float(np.sqrt(_upper_point(share, p, freedom) / _upper_point(0.5, p, freedom) / gaussian))


def _upper_point(share: float, p: int, freedom: FloatArray | float) -> FloatArray:
    """Return the squared length that a share of p-dimensional t vectors exceed."""
    return freedom * (1 / scipy.special.betaincinv(freedom / 2, p / 2, share) - 1)
