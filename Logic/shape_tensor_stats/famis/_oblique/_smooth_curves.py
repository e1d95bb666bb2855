"""Removal of noise from curves, as far as their own roughness allows."""

import numpy as np
import scipy

from ..._types import FloatArray

_FEWEST_FRAMES = 12  # with fewer, roughness cannot be told from noise
_ROUNDS = 30  # of empirical Bayes: more settle it further, at an inversion each
_REACH = 3.5  # frames that pool their roughness: fewer follow noise, more round off a peak
_WORTH = 0.8  # of the error may remain: more accepts bias for little gain, less forgoes real gains


def denoised(curve: FloatArray, noise: FloatArray) -> FloatArray:
    """Return the (P,) curve smoothed where it is smooth, and left alone at its bends.

    Its second differences have a Gaussian prior whose variance changes slowly along the curve, and is
    estimated by empirical Bayes. Stein's estimate of the risk then decides whether that was an improvement.
    """
    size = len(curve)
    if size < _FEWEST_FRAMES:
        return curve
    unit = np.median(noise)
    values, precision = curve / unit, (unit / noise) ** 2
    bend = np.diff(np.eye(size), 2, axis=0)
    roughness = np.maximum(_pooled((bend @ values) ** 2), 1e-6)
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(np.diag(precision) + bend.T @ (bend / roughness[:, None]))
        smooth = covariance @ (precision * values)
        determined = 1 - np.sum(bend @ covariance * bend, axis=1) / roughness
        roughness = np.maximum(_pooled((bend @ smooth) ** 2) / np.maximum(_pooled(determined), 1e-9), 1e-6)
    risk = precision @ (smooth - values) ** 2 + 2 * precision @ np.diag(covariance) - size
    return smooth * unit if risk < _WORTH * size else curve


def _pooled(values: FloatArray) -> FloatArray:
    return scipy.ndimage.gaussian_filter1d(values, max(_REACH, len(values) / 30))
