"""The factors as the centres of the purest trixels, which are the corners of the cloud."""

from collections.abc import Callable

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._filters import ratio
from ._cloud import Cloud

# Standard deviations that draw a corner in: fewer let noise pass for purity, more lose faint ones.
_SURE = 3.0
_SHOWN = 1.5  # standard deviations taken off a factor's signal: fewer count noise, more drop faint trixels
_PUREST = 0.5  # of a factor's signal is averaged: less is purer, more is steadier against odd trixels
_ABSENT = 3.5  # standard deviations that count as absence: fewer bias the mean outwards, more admit mixtures
# Of a factor's signal must be pure: less trusts a chance few, more misses a partly free organ.
_LEAST_UNIFORM = 0.1
_MOST_SCATTER = 3.0  # of pure trixels, over that of noise: more takes a gradient for one compartment
_MOST_ROUNDS = 25  # more, or a smaller change, only cost time
_SETTLED = 3e-4


def corners(cloud: Cloud) -> FloatArray:
    """Return, as columns, the K profiles that surely span the largest simplex."""
    count = cloud.smooth.shape[1]
    totals = cloud.totals
    bright = totals >= min(np.sort(totals)[-count], 0.02 * np.quantile(totals, 0.99))
    bright &= totals > 0
    profiles, noise = cloud.smooth[bright] / totals[bright, None], cloud.noise[bright] / totals[bright]
    centre = np.average(profiles, axis=0, weights=totals[bright])
    distance = np.linalg.norm(profiles - centre, axis=1)
    kept = np.maximum(1 - ratio(_SURE * noise, distance, 1), 0.01 * noise.min() / noise)
    profiles = centre + (profiles - centre) * kept[:, None]

    chosen, rest = [], profiles
    for _ in range(count):  # successive projection
        lengths = np.sum(rest**2, axis=1)
        chosen.append(int(lengths.argmax()))
        rest = rest - np.outer(rest @ rest[chosen[-1]], ratio(rest[chosen[-1]], lengths.max()))
    for k in list(range(count)) * 2:  # exchanges that enlarge the simplex
        chosen[k] = int(np.abs(profiles @ np.linalg.pinv(profiles[chosen])[:, k]).argmax())
    return profiles[chosen].T


def righted(cloud: Cloud, mixing: FloatArray) -> FloatArray | None:
    """Move a factor whose image is mostly negative to where it is so; None if there is no such factor.

    Its corner is an artefact, like the ghosts of a beating heart, and the real one lies opposite.
    """
    images, noise = cloud.images(mixing)
    above, below = (np.maximum(sign * images - _SHOWN * noise, 0) for sign in (1, -1))
    k = int(np.argmax(ratio(below.sum(axis=0), above.sum(axis=0))))
    centre = below[:, k] @ cloud.raw
    if below[:, k].sum() <= above[:, k].sum() or not cloud.curves.sum(axis=0) @ centre > 0:
        return None
    return cloud.normalised(np.column_stack([np.delete(mixing, k, axis=1), centre]))


def region_centres(cloud: Cloud, regions: BoolArray) -> FloatArray:
    """Return the mean profile of each of the (n, K) regions, mainly of the part that it has to itself."""
    weights = ratio(regions, regions.sum(axis=1, keepdims=True) ** 4.0)
    return cloud.normalised(cloud.raw.T @ weights)


def purest(cloud: Cloud, mixing: FloatArray, allowed: BoolArray, free: list[int]) -> FloatArray:
    """Move each free factor to the mean of its purest trixels, among those ``allowed``.

    They hold a set share of the factor's signal, so a few odd trixels cannot decide it.
    """

    def weights(images: FloatArray, noise: FloatArray, k: int) -> FloatArray:
        amounts = np.maximum(images[:, k] - _SHOWN * noise[:, k], 0) * allowed[:, k]
        if not amounts.any():
            amounts = np.maximum(images[:, k], 0) * allowed[:, k]
        shown = np.flatnonzero(amounts)
        order = shown[np.argsort(-amounts[shown] / np.abs(images).sum(axis=1)[shown])]
        result = np.zeros(len(amounts))
        result[order] = np.clip(2 - np.cumsum(amounts[order]) / amounts.sum() / (_PUREST / 2), 0, 1)
        return result

    return _settled(cloud, mixing, free, weights)


def recentred(
    cloud: Cloud, mixing: FloatArray, allowed: BoolArray, free: list[int]
) -> tuple[FloatArray, list[int]]:
    """Centre factors on the trixels that show no other factor; also return those for which that holds up.

    It does where those trixels differ by noise alone, as in a compartment that nothing overlaps. The wide
    limit keeps the mean unbiased.
    """

    def weights(images: FloatArray, noise: FloatArray, k: int) -> FloatArray:
        others = np.delete(images / noise, k, axis=1).max(axis=1, initial=-np.inf)
        return np.maximum(totals, 0) * ((others < _ABSENT) & (nearest == k) & allowed[:, k])

    totals = cloud.totals
    nearest = scipy.spatial.distance.cdist(ratio(cloud.smooth, totals[:, None]), mixing.T).argmin(axis=1)
    centred = _settled(cloud, mixing, free, weights)
    images, noise = cloud.images(centred)
    uniform = []
    for k in free:
        chosen = weights(images, noise, k)
        beyond = np.minimum(np.delete(images / noise, k, axis=1), 0) ** 2
        if (
            chosen.sum() > _LEAST_UNIFORM * np.maximum(images[:, k], 0).sum()
            and (chosen @ beyond).max(initial=0) < _MOST_SCATTER * chosen.sum() / 2
        ):
            uniform.append(k)
    return np.where(np.isin(np.arange(len(mixing)), uniform), centred, mixing), uniform


def _settled(
    cloud: Cloud,
    mixing: FloatArray,
    free: list[int],
    weights: Callable[[FloatArray, FloatArray, int], FloatArray],
) -> FloatArray:
    """Repeat a weighted mean. Weights rest on smoothed values and the mean on raw ones, for less bias."""
    mixing = mixing.copy()
    sums = cloud.curves.sum(axis=0)
    for _ in range(_MOST_ROUNDS):
        images, noise = cloud.images(mixing)
        previous = mixing.copy()
        for k in free:
            centre = weights(images, noise, k) @ cloud.raw
            if sums @ centre > 0:
                mixing[:, k] = centre / (sums @ centre)
        if np.abs(cloud.curves @ (mixing - previous)).sum(axis=0).max() < _SETTLED:
            break
    return mixing
