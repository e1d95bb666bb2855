"""A kidney's curve without the tissue in front of it and behind it, and what the guidelines read from it."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._errors import InputError
from ..._types import BoolArray, FloatArray
from .._estimate import Estimate
from .._noise._model import Noise
from .._sequence._series import Series

_GAP = 0.12  # of the kidney's radius, up to the ring: less takes in its own blur, more reaches other organs
_RING = 0.4  # of that radius, the ring's width: less is noisy, more reaches other organs
_SECTORS = 8  # of the ring: fewer hide an organ that crosses it, more are noisy
_SMOOTHING = 15.0  # seconds: less lets noise make the peak, more flattens it
_TWENTY_MINUTES = 1140.0, 1200.0


@dataclass(frozen=True, eq=False)
class Kidney:
    """``net`` (P,) is the region less its background. ``sectors`` (S, P) is that background by each alone."""

    net: Estimate
    sectors: Estimate


def weighted_sums(series: Series, noise: Noise, weights: FloatArray) -> Estimate:
    """Return the sums, (R, P), of the pixels under (R, pixels) weights."""
    rows = np.flatnonzero(weights.any(axis=0))
    values, weights = series.read(rows), weights[:, rows]
    return Estimate(weights @ values, weights**2 @ noise.variance(values, rows) * noise.inflation)


def kidney_curve(series: Series, noise: Noise, inside: BoolArray, others: BoolArray, name: str) -> Kidney:
    """Take the background from a ring around the kidney, clear of the ``others`` regions."""
    inside, others = np.squeeze(inside), np.squeeze(others)
    radius = scipy.ndimage.distance_transform_edt(np.pad(inside, 1)).max()
    gap = max(_GAP * radius, 1)
    distance = scipy.ndimage.distance_transform_edt(~inside)
    ring = (gap < distance) & (distance <= gap + max(_RING * radius, 2)) & series.used.reshape(inside.shape)
    ring &= scipy.ndimage.distance_transform_edt(~others) > gap
    if ring.sum() < _SECTORS:
        raise InputError(f"No background lies around the {name} kidney. Draw its region closer to the organ.")
    places = np.argwhere(ring) - np.argwhere(inside).mean(axis=0)
    across = np.argsort(np.ptp(places, axis=0))[[0, -1]]
    order = np.argsort(np.arctan2(*places[:, across].T), kind="stable")
    weights = np.zeros((1 + _SECTORS, inside.size))
    for row, sector in zip(weights[1:], np.array_split(np.flatnonzero(ring)[order], _SECTORS), strict=True):
        row[sector] = inside.sum() / len(sector)
    weights[0] = inside.ravel()
    weights[0, ring.ravel()] = -inside.sum() / ring.sum()
    sums = weighted_sums(series, noise, weights)
    return Kidney(Estimate(sums.value[0], sums.variance[0]), Estimate(sums.value[1:], sums.variance[1:]))


def drainage(rates: FloatArray, times: FloatArray, durations: FloatArray, earliest: float) -> FloatArray:
    """Return a curve's time to peak, half-time and 20-minute ratio, each NaN if the study does not reach it.

    The peak is sought from ``earliest`` on, after the spike of the first pass.
    """
    late = times >= earliest
    times, durations = times[late], durations[late]
    smooth = _smoothed(rates[late], times, durations)
    peak = int(smooth.argmax())
    if not smooth[peak] > 0:
        return np.full(3, np.nan)
    half_time = ratio_20 = np.nan
    if len(below := peak + np.flatnonzero(smooth[peak:] <= smooth[peak] / 2)):
        pair = [below[0], below[0] - 1]
        half_time = np.interp(smooth[peak] / 2, smooth[pair], times[pair]) - times[peak]
    if times[-1] + durations[-1] / 2 >= np.mean(_TWENTY_MINUTES):
        ratio_20 = np.interp(np.linspace(*_TWENTY_MINUTES, 13), times, smooth).mean() / smooth[peak]
    return np.array([times[peak], half_time, ratio_20])


def _smoothed(rates: FloatArray, times: FloatArray, durations: FloatArray) -> FloatArray:
    weights = np.exp(-0.5 * ((times[:, None] - times) / _SMOOTHING) ** 2) * durations
    return weights @ rates / weights.sum(axis=1)
