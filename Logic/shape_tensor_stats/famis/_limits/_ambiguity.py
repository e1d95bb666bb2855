"""The range of factors that non-negativity alone allows."""

from itertools import permutations

import numpy as np

from ..._types import FloatArray
from .._filters import ratio
from .._oblique._cloud import make_cloud
from .._oblique._priors import Priors
from .._preprocessing._trixels import Trixels

_CHAINS, _SWEEPS = 200, 40  # more walks and sweeps reach further into the corners, and take longer
_DIRECTIONS = 400  # more find more of the trixels that bound the cloud, and take longer
_SLACK = 3.0  # standard deviations: fewer let noise cut off true solutions, more widen the band


def ambiguity_band(
    trixels: Trixels, factors: FloatArray, factor_variance: FloatArray, priors: Priors
) -> tuple[FloatArray, FloatArray]:
    """Return the envelope of the solutions met on random walks through the non-negative ones.

    Adding c times factor m to factor k, and taking c times image k from image m, leaves the fit as it is.
    The curve limits c from below and the image from above, so each step can go to either end exactly.
    """
    count = factors.shape[1]
    rng = np.random.default_rng(0)
    noise = np.sqrt(factor_variance)
    images = np.tile(_outermost_images(trixels, factors, priors, rng).T[:, None], (1, _CHAINS, 1))
    slack = np.maximum(factors, 0) + 0.5 * _SLACK * noise
    mixing = np.tile(np.eye(count)[:, None], (1, _CHAINS, 1))
    lower, upper = factors - _SLACK * noise, factors + _SLACK * noise
    moves = [(k, m) for k, m in permutations(range(count), 2) if k not in priors.factors]
    outward = rng.uniform(0.3, 0.95, (count, _CHAINS))
    for k, m in moves * _SWEEPS:
        least = -ratio(np.maximum(mixing[k] @ slack.T, 0), mixing[m] @ slack.T, np.inf).min(axis=1)
        most = ratio(np.maximum(images[m], 0), images[k], np.inf).min(axis=1)
        least, most = np.maximum(least, -0.95), np.minimum(most, 20)
        for end in (least, most):
            weights = (mixing[k] + end[:, None] * mixing[m]) / (1 + end[:, None])
            curves, margin = weights @ factors.T, _SLACK * np.sqrt(weights**2 @ factor_variance.T)
            lower[:, k] = np.minimum(lower[:, k], (curves - margin).min(axis=0))
            upper[:, k] = np.maximum(upper[:, k], (curves + margin).max(axis=0))
        end = np.where(rng.random(_CHAINS) < outward[k], least, most)
        step = (end * np.minimum(rng.uniform(0, 2, _CHAINS), 1))[:, None]
        mixing[k] = (mixing[k] + step * mixing[m]) / (1 + step)
        images[m] -= step * images[k]
        images[k] *= 1 + step
    return np.minimum(np.maximum(lower, 0), factors), upper


def _outermost_images(
    trixels: Trixels, factors: FloatArray, priors: Priors, rng: np.random.Generator
) -> FloatArray:
    """Return the factors' shares in the trixels that bound the cloud, each drawn in by its noise."""
    count = priors.count
    cloud = make_cloud(trixels, count, trixels.occupied)
    images, noise = cloud.images(cloud.dual.T @ factors)
    images = np.maximum(images, 0) + _SLACK * noise
    shares = images / images.sum(axis=1, keepdims=True)
    directions = np.vstack([np.eye(count), -np.eye(count), rng.standard_normal((_DIRECTIONS, count))])
    return shares[np.unique([np.argmax(shares @ direction) for direction in directions])]
