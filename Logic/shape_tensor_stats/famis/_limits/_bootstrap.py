"""Limits from repeating the whole analysis on sequences simulated from its result."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import check_count
from ..._errors import InputError
from ..._parallel import map_tasks
from ..._progress import Progress
from ..._random import task_seeds
from ..._record import warn
from ..._types import BoolArray, FloatArray, RandomState
from .._estimate import Estimate
from .._filters import blur, ratio
from .._images._projection import factor_shares, peak_times
from .._preprocessing._trixels import group
from .._sequence._frames import Frames, exposure
from .._sequence._series import Series, as_regions
from .._workflow._plan import Plan
from .._workflow._result import Analysis

_FEWEST_REPLICATES = 20  # fewer leave a standard deviation uncertain by more than a sixth
_REPLICATES_A_TASK = 5  # more send fewer images between workers, and make progress coarser


@dataclass(frozen=True, eq=False, kw_only=True)
class Bootstrap:
    """The values of an `Analysis`, each as an `Estimate` whose variance takes nothing as exact.

    The variance is the mean squared error of the replicates, so it includes the method's bias on them.

    Attributes
    ----------
    factors, curves : (P, K).
    images : (..., K).
    totals, shares, peak_times : (K,).
    region_totals, region_split : (R, K), as `Projection.totals` and `Projection.split`; None without regions.
    n_replicates : the number that gave a result.
    """

    factors: Estimate
    curves: Estimate
    images: Estimate
    totals: Estimate
    shares: Estimate
    peak_times: Estimate
    region_totals: Estimate | None = None
    region_split: Estimate | None = None
    n_replicates: int


@dataclass(frozen=True, eq=False)
class _World:
    """A truth like the result, and the analysis to repeat on it. ``images`` is (pixels, K)."""

    plan: Plan
    frames: Frames
    mask: BoolArray
    factors: FloatArray
    images: FloatArray
    background: FloatArray | None
    regions: BoolArray | None

    def measures(self, factors: FloatArray, images: FloatArray) -> dict[str, FloatArray]:
        totals = images.sum(axis=0)
        found = {
            "factors": factors,
            "curves": factors * totals / exposure(self.frames, len(factors))[:, None],
            "images": images.reshape(*self.mask.shape, -1),
            "totals": totals,
            "shares": factor_shares(factors, totals, self.frames),
            "peak_times": peak_times(factors, self.frames),
        }
        if self.regions is not None:
            sums = self.regions.T @ images
            found |= {"region_totals": sums, "region_split": ratio(sums, sums.sum(axis=0), np.nan)}
        return found


def bootstrap(
    result: Analysis,
    n_replicates: int = 200,
    *,
    regions: ArrayLike | None = None,
    random_state: RandomState = None,
    progress: Progress = None,
) -> Bootstrap:
    """Return limits for the factors, their images and the totals together: a parametric bootstrap.

    New noise is drawn around the fitted sequence and the factors are sought again, with the same number of
    factors and the same settings. The limits cover noise, not ambiguity: see `Analysis.ambiguity`.

    Parameters
    ----------
    regions : (..., R) masks in which to total the factor images, such as the left and the right kidney.
    """
    if not isinstance(result, Analysis):
        raise InputError("The bootstrap needs the result of famis.analyse.")
    check_count(n_replicates, "The number of replicates", minimum=_FEWEST_REPLICATES)
    inside = None if regions is None else as_regions(regions, result.mask.shape)
    count = result.factors.shape[1]
    truth = _denoised(result).reshape(-1, count)
    world = _World(
        result._plan, result.frames, result.mask, result.factors, truth, result._fit.background, inside
    )
    seeds = task_seeds(random_state, n_replicates)
    tasks = [
        seeds[start : start + _REPLICATES_A_TASK] for start in range(0, n_replicates, _REPLICATES_A_TASK)
    ]
    values = world.measures(result.factors, result.images.reshape(-1, count))
    squares, done = {name: np.zeros(value.shape) for name, value in values.items()}, 0
    for sums, succeeded in map_tasks(partial(_squared_errors, world), tasks, progress=progress):
        done += succeeded
        for name, square in sums.items():
            squares[name] += square
    if done < n_replicates / 2:
        raise InputError("Most replicates did not show as many factors as the result. Ask for fewer factors.")
    if done < n_replicates:
        warn(f"{n_replicates - done} of {n_replicates} replicates failed, so the limits are too narrow.")
    squares["peak_times"] += done * _rounding_variance(result)
    estimates = {name: Estimate(value, squares[name] / done) for name, value in values.items()}
    return Bootstrap(**estimates, n_replicates=done)


def _squared_errors(world: _World, seeds: list[int]) -> tuple[dict[str, FloatArray], int]:
    plan, shape = world.plan, world.mask.shape
    expected = world.images @ world.factors.T
    if world.background is not None:
        expected += plan.blocks.spread(world.background, slice(None))
    truth = world.measures(world.factors, world.images)
    squares, done = {name: np.zeros_like(value) for name, value in truth.items()}, 0
    for seed in seeds:
        series = Series(
            plan.noise.draw(expected, shape, np.random.default_rng(seed)), shape, world.mask.ravel()
        )
        try:
            fit = plan.fit(series, group(series, plan.noise, plan.blocks))
        except InputError:
            continue
        factors = fit.solution.factors
        distances = scipy.spatial.distance.cdist(world.factors.T, factors.T, "cityblock")
        order = scipy.optimize.linear_sum_assignment(distances)[1]
        for name, value in world.measures(factors[:, order], fit.projected.images[:, order]).items():
            squares[name] += (value - truth[name]) ** 2
        done += 1
    return squares, done


def _rounding_variance(result: Analysis) -> FloatArray:
    """Return the variance of a peak's place within its frame."""
    times = np.asarray(result.frames.times)
    frames = np.abs(times[:, None] - result.peak_times).argmin(axis=0)
    return np.gradient(times)[frames] ** 2 / 12


def _denoised(result: Analysis) -> FloatArray:
    """Return the images without their noise, which the replicates would otherwise hold twice.

    Each pixel is drawn to its local mean as far as noise explains the local scatter (Lee's filter), and is
    zero where neither it nor that mean is significant.
    """
    images, variance, ndim = result.images, result.image_variance, result.mask.ndim
    width = 1.0 if ndim > 1 else 0.0
    occupied = (variance > 0).astype(float)
    cover = blur(occupied, width, ndim)
    mean, noise = ratio(blur(images, width, ndim), cover), ratio(blur(variance, width, ndim), cover)
    scatter = ratio(blur(images**2, width, ndim), cover) - mean**2
    smooth = mean + (images - mean) * np.clip(1 - ratio(noise, scatter, 1), 0, 1)
    mean_variance = ratio(blur(variance, width, ndim, squared=True), cover**2) * result._noise.inflation
    shown = (mean > 2.5 * np.sqrt(mean_variance)) | (images > 3 * np.sqrt(variance))
    return np.maximum(smooth, 0) * shown * occupied
