"""The default search for the factors."""

import numpy as np

from ..._types import BoolArray, FloatArray
from .._filters import grown, ratio
from .._preprocessing._trixels import Trixels
from ._cloud import Cloud, make_cloud
from ._priors import Priors
from ._purest import corners, purest, recentred, region_centres, righted
from ._solution import Solution
from ._widening import widened

_NOISY = 0.04  # a factor's summed standard deviations: smoothing below this adds more bias than it saves


def search(trixels: Trixels, priors: Priors, inside: BoolArray, *, overlap: bool) -> Solution:
    """Find the factors of the trixels ``inside``: the purest curves, less whatever lies under them."""
    cloud = make_cloud(trixels, priors.count, inside)
    mixing, overlaid = _solve(cloud, priors, overlap)
    noisy = cloud.factor_noise(mixing).sum(axis=0).max() > _NOISY
    if noisy:
        cloud = make_cloud(trixels, priors.count, inside, denoise=True)
        mixing, overlaid = _solve(cloud, priors, overlap)
    order = _order(cloud, mixing, priors)
    mixing = mixing[:, order]
    factors = cloud.curves @ mixing
    factors[(factors < 0) & (factors > -3 * cloud.factor_noise(mixing))] = 0
    description = f"The factors start from the mean curves of the purest of {len(cloud.raw):,} trixels."
    if noisy:
        description += " They were noisy, so they were smoothed where their own course allowed."
    return Solution(priors.imposed(factors), description, tuple(sorted(order.index(k) for k in overlaid)))


def _solve(cloud: Cloud, priors: Priors, overlap: bool) -> tuple[FloatArray, list[int]]:
    allowed = np.ones((len(cloud.raw), priors.count), bool)
    if priors.regions is None:
        every = list(range(priors.count))
        mixing = purest(cloud, corners(cloud), allowed, every)
        if (start := righted(cloud, mixing)) is not None:
            mixing = purest(cloud, start, allowed, every)
        mixing = mixing[:, _order(cloud, mixing, priors)]
    else:
        for k in range(priors.count):
            allowed[:, k] = grown(priors.regions[..., k], 1)[cloud.inside]
        mixing = region_centres(cloud, priors.regions[cloud.inside])
    free = [k for k in range(priors.count) if k not in priors.factors]
    for k, known in priors.factors.items():
        mixing[:, k] = cloud.dual.T @ known
    if priors.factors or priors.regions is not None:
        mixing = purest(cloud, mixing, allowed, free)
    mixing, uniform = recentred(cloud, mixing, allowed, free)
    mixing, overlaid = widened(cloud, mixing, free, uniform, overlap=overlap)
    return _with_zeros(cloud, _with_images(cloud, mixing, priors), priors), overlaid


def _order(cloud: Cloud, mixing: FloatArray, priors: Priors) -> list[int]:
    return priors.order(cloud.curves @ mixing, cloud.on_grid(cloud.images(mixing)[0]))


def _with_images(cloud: Cloud, mixing: FloatArray, priors: Priors) -> FloatArray:
    """Take from the other factors as much of factor k as gives it the known image."""
    for k, image in priors.images.items():
        known = image[cloud.inside]
        inverse = np.linalg.pinv(mixing)
        found, weights = cloud.raw @ inverse.T, cloud.raw_noise**-2.0
        instruments = np.column_stack([known, np.delete(cloud.images(mixing)[0], k, axis=1)])
        design = np.column_stack([known, np.delete(found, k, axis=1)])
        weighted = instruments.T * weights
        leaks = np.linalg.lstsq(weighted @ design, weighted @ found[:, k], rcond=None)[0][1:]
        leaks = np.insert(leaks, k, 0)
        leaks[list(priors.factors)] = 0
        mixing = cloud.normalised(mixing + np.outer(mixing[:, k], leaks))
    return mixing


def _with_zeros(cloud: Cloud, mixing: FloatArray, priors: Priors) -> FloatArray:
    """Take from a factor as little of the others as empties its zero frames, within their noise."""
    mixing = mixing.copy()
    for k in np.flatnonzero(priors.zeros.any(axis=0)):
        if k not in priors.factors:
            frames = priors.zeros[:, k]
            noise = np.linalg.norm(cloud.factor_noise(mixing)[frames], axis=1, keepdims=True)
            curves = ratio((cloud.curves @ mixing)[frames], noise)
            others = np.delete(curves, k, axis=1)
            ridge = (frames.sum() + 10) * np.eye(others.shape[1])
            amounts = np.linalg.solve(others.T @ others + ridge, others.T @ curves[:, k])
            mixing[:, k] -= np.delete(mixing, k, axis=1) @ amounts
    return cloud.normalised(mixing)
