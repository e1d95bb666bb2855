"""The IC1 test: is any projection of the scores less Gaussian than chance would make it?"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_choice, check_count
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._random import task_seeds
from ..._record import warn
from ..._types import FloatArray, RandomState
from ._search import CONTRASTS, STANDARD, THOROUGH, largest_contrast
from ._sphering import sphere, sphere_span

_BLOCK_VALUES = 2**14  # cases searched at a time, summed over samples
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class GaussianityTest:
    """The outcome of `gaussianity_test`.

    Attributes
    ----------
    statistic : the largest absolute skewness, or absolute excess kurtosis, of any projection.
    p_value : (b + 1)/(B + 1), where b of the B Gaussian samples reach the data's value.
    projection : (n,) the cases along the direction of ``statistic``, in standard deviations.
    null : (B,) the values of the Gaussian samples.
    """

    statistic: float
    p_value: float
    projection: FloatArray = field(repr=False)
    null: FloatArray = field(repr=False)
    _ranked: float = field(repr=False)  # the data's value when searched exactly as the null samples are


def gaussianity_test(
    scores: ArrayLike,
    *,
    contrast: str = "skewness",
    n_null: int = 1000,
    random_state: RandomState = None,
    progress: Progress = None,
) -> GaussianityTest:
    """Test whether scores are multivariate Gaussian (Koch, Marron and Chen 2003, section 4.2).

    The statistic is the maximum over unit vectors w of |mean (w·q)³| or |mean (w·q)⁴ − 3|, where q are the
    scores sphered with divisor n. For the p-value, the data and ``n_null`` Gaussian samples are sphered and
    searched alike, which makes the level exact. The statistic itself comes from a longer search.

    Parameters
    ----------
    scores : (n, components), such as `ShapeModel.transform` gives; n must exceed components + 1.
    contrast : ``skewness`` or ``kurtosis``.
    n_null : the number of Gaussian samples; the smallest possible p-value is 1/(n_null + 1).
    """
    check_choice(contrast, CONTRASTS, "contrast")
    check_count(n_null, "n_null")
    sphered = _sphered_scores(scores)
    null = simulate_statistics(sphered.shape, contrast, n_null, random_state, progress=progress)
    return compare_with_null(sphered, contrast, null)


def compare_with_null(sphered: FloatArray, contrast: str, null: FloatArray) -> GaussianityTest:
    searches = [largest_contrast(sphered[None], contrast, effort) for effort in (STANDARD, THOROUGH)]
    ranked = float(searches[0][0][0])
    (statistic,), (projection,) = max(searches, key=lambda search: search[0][0])
    projection *= np.sign(projection[np.abs(projection).argmax()])
    return GaussianityTest(float(statistic), float(share_reaching(null, ranked)), projection, null, ranked)


def share_reaching(simulated: FloatArray, observed: ArrayLike) -> FloatArray:
    """Return the Monte Carlo p-value of each ``observed`` value. Ties count against it."""
    below = np.searchsorted(np.sort(simulated), np.asarray(observed) - _TIE)
    return (len(simulated) - below + 1) / (len(simulated) + 1)


def simulate_statistics(
    shape: tuple[int, ...],
    contrast: str,
    count: int,
    random_state: RandomState,
    *,
    distort: Callable[[FloatArray], FloatArray] = np.asarray,
    progress: Progress = None,
) -> FloatArray:
    """Return the statistic of ``count`` Gaussian samples (n, k), each passed through ``distort`` first."""
    seeds = task_seeds(random_state, count)

    def search(block: slice) -> FloatArray:
        normal = np.random.default_rng(seeds[block.start]).standard_normal((block.stop - block.start, *shape))
        return largest_contrast(sphere(distort(normal)), contrast, STANDARD)[0]

    return np.concatenate(map_blocks(search, count, max(1, _BLOCK_VALUES // shape[0]), progress=progress))


def _sphered_scores(scores: ArrayLike) -> FloatArray:
    values = as_floats(scores, "scores")
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or len(values) < 3 or not values.size:
        raise InputError(
            f"scores must have the shape (cases, components), with at least 3 cases; got {values.shape}. "
            "ShapeModel.transform turns landmarks into scores."
        )
    sphered = sphere_span(values)
    n, k = sphered.shape
    if k == 0:
        raise InputError("The scores are the same for every case, so there is nothing to test.")
    if k > n - 2:
        raise InputError(
            f"With {n} cases and {values.shape[1]} components every sphered sample looks alike, so the test "
            f"says nothing. Keep fewer components, such as the first {max(1, n // 4)}."
        )
    if k < values.shape[1]:
        warn(f"The {values.shape[1]} columns of scores span only {k} dimensions, in which they were tested.")
    if n < 2 * k:
        warn(f"With {n} cases for {k} components the test of Gaussianity has little power. Keep fewer.")
    return sphered
