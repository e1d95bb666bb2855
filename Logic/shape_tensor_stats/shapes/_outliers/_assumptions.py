"""Whether the changes look like one Gaussian group, as every rate of false alarms supposes.

Each check discounts a few outliers, which are what the analysis is there to find.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from ._pairs import LEAST_VARIANCE
from ._regression import leading_axes

_DEVIATIONS = 2.7  # of a symptom among clean studies, of which about 1% pass this; fewer would cry wolf
_LEVEL = 0.002  # of each test of each score
_LEADING = 4  # components of shape examined, of which gross slips may take the first few
_SAMPLES = 2000
_MOST_CASES = 400  # the tests of scores use the null law of this many for more, which errs on the safe side
_CROWDED = 100  # among more subjects, a few fill the gap between any two clusters
_FEWEST_IN_A_CLUSTER = 3
_ALIKE = 0.35  # mean cosine between the members' changes; noisy subjects on one side of a score reach 0.25
_GAP = 4.0  # standard deviations between two clusters; a skewed cloud splits at about 3


@dataclass(frozen=True, eq=False)
class Assumptions:
    """How the changes, less what is expected of them, depart from one Gaussian group.

    Attributes
    ----------
    cluster : the rows of subjects that changed alike and apart from the rest; empty if there are none.
    skewed : whether the changes trail off to one side, as they do under uneven follow-up.
    noisy : the rows of the noisiest subjects, noisiest first, if subjects differ in noise; else empty.
    heavy_tails : whether single landmarks are far out more often than Gaussian errors are.
    """

    cluster: IntArray
    skewed: bool
    noisy: IntArray
    heavy_tails: bool

    @property
    def hold(self) -> bool:
        """Whether no check rejects one Gaussian group."""
        return not (self.cluster.size or self.skewed or self.noisy.size or self.heavy_tails)


def check_assumptions(
    squares: FloatArray, p: int, clean: FloatArray, shapes: FloatArray, sizes: FloatArray
) -> Assumptions:
    """Check the screen's squared distances (n, k), given clean studies' symptoms, and the changes.

    ``shapes`` (n, k, p) and ``sizes`` (n,) are the changes of each, less what is expected.
    """
    tails, noise = symptoms(squares.T, p) > clean.mean(axis=0) + _DEVIATIONS * clean.std(axis=0) + 1e-9
    changes = np.column_stack([shapes.reshape(len(sizes), -1), sizes])
    changes -= changes.mean(axis=0)
    parts = ((changes[:, :-1], _LEADING), (changes, 1))
    scores = np.column_stack([part @ leading_axes(part, count) for part, count in parts])
    cluster, skewed = _cluster_and_skew(changes, scores[:, scores.var(axis=0) > LEAST_VARIANCE])
    noisiest = np.argsort(-_mean_ranks(squares.T), kind="stable")[: max(3, len(squares) // 10)]
    return Assumptions(cluster, skewed, noisiest if noise else noisiest[:0], bool(tails))


def symptoms(squares: FloatArray, p: int) -> FloatArray:
    """Return the weight of the tails and the unevenness of the subjects, (..., 2), of squares (..., k, n)."""
    k, n = squares.shape[-2:]
    ranks = np.sort(_mean_ranks(squares), axis=-1)
    unevenness = ranks[..., : n - max(1, n // 16)].std(axis=-1)
    # Far landmarks are findings, and the rest of the most unusual subject may have been dragged along.
    means = squares.mean(axis=-2, keepdims=True)
    counted = (squares < scipy.special.chdtri(p, 0.05 / (n * k))) & (
        means < means.max(axis=-1, keepdims=True)
    )
    count, roots = counted.sum(axis=(-2, -1)), np.sqrt(squares) * counted
    first, second = roots.sum(axis=(-2, -1)), (roots**2).sum(axis=(-2, -1))
    return np.stack([count * second / np.maximum(first**2, np.finfo(float).tiny), unevenness], axis=-1)


def _mean_ranks(squares: FloatArray) -> FloatArray:
    """Ranks within each landmark know nothing of its tails, only of who is farther out than whom."""
    return squares.argsort(axis=-1).argsort(axis=-1).mean(axis=-2) / squares.shape[-1]


def _cluster_and_skew(changes: FloatArray, scores: FloatArray) -> tuple[IntArray, bool]:
    """Test each score against Gaussian samples, which is how the components of any Gaussian cloud fall."""
    size = min(len(scores), _MOST_CASES)
    normal = np.sort(np.random.default_rng(0).normal(size=(_SAMPLES, size)))
    split_limit = np.quantile(_splits(normal).max(axis=-1), 1 - _LEVEL)
    skew_limit = -scipy.special.ndtri(_LEVEL / 2) * _skewness(normal).std()
    skewed = False
    for score in scores.T:
        rows = _without_strays(score)
        values, gains = score[rows], _splits(score[rows])
        low, high = np.split(rows, [gains.argmax() + 1])
        within = np.sqrt((len(low) * score[low].var() + len(high) * score[high].var()) / len(rows))
        apart = score[high].mean() - score[low].mean() > _GAP * within
        gap = score[high[0]] - score[low[-1]] > within or len(rows) > _CROWDED
        few, many = sorted((low, high), key=len)
        if gains.max() > split_limit and apart and gap and _alike(changes[few] - changes[many].mean(axis=0)):
            return np.sort(few), False
        skewed |= bool(abs(_skewness(values)) > skew_limit)
    return np.empty(0, dtype=np.intp), skewed


def _alike(changes: FloatArray) -> bool:
    count, total = len(changes), (changes / np.linalg.norm(changes, axis=1, keepdims=True)).sum(axis=0)
    return count >= _FEWEST_IN_A_CLUSTER and bool(total @ total - count > _ALIKE * count * (count - 1))


def _without_strays(score: FloatArray) -> IntArray:
    """Return the rows in order of score, less one or two that the best split cuts off, twice over."""
    rows = np.argsort(score, kind="stable")
    for _ in range(2):
        few, many = sorted(np.split(rows, [_splits(score[rows]).argmax() + 1]), key=len)
        if len(few) >= _FEWEST_IN_A_CLUSTER or len(many) <= _FEWEST_IN_A_CLUSTER:
            break
        rows = many
    return rows


def _splits(ordered: FloatArray) -> FloatArray:
    """Return the gain in log likelihood from cutting sorted values (..., n) in two at each place."""
    n = ordered.shape[-1]
    centred, below = ordered - ordered.mean(axis=-1, keepdims=True), np.arange(1, n)
    between = np.cumsum(centred, axis=-1)[..., :-1] ** 2 * n / (below * (n - below))
    within = 1 - between / ((centred**2).sum(axis=-1, keepdims=True) + np.finfo(float).tiny)
    entropy = below * np.log(below / n) + (n - below) * np.log(1 - below / n)
    return entropy - n / 2 * np.log(np.maximum(within, 1e-12))


def _skewness(ordered: FloatArray) -> FloatArray:
    """Return Hosking's L-skewness of sorted values (..., n), which one far value sways little."""
    places = np.linspace(-1, 1, ordered.shape[-1])
    bowl = 1.5 * (places**2 - (places**2).mean())
    return ordered @ bowl / (ordered @ places + np.finfo(float).tiny)
