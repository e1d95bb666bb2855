"""Projection pursuit: the direction in which a sphered sample is most skewed, or has most kurtosis.

Samples are stacked as (samples, n, k) and directions as (samples, k, starts), so that all starts of all
samples climb together. The climb runs in single precision and its result is measured in double.
"""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray
from ._sphering import radii

CONTRASTS = ("skewness", "kurtosis")
_LEAST_EXCESS_KURTOSIS = -2.0  # of any distribution


@dataclass(frozen=True)
class Effort:
    """How many starts lie at the most distant cases and at random, and how they are thinned.

    Each round is a number of steps, and the number of best starts that go on afterwards.
    """

    distant: int
    random: int
    rounds: tuple[tuple[int, int], ...]


STANDARD = Effort(distant=16, random=16, rounds=((4, 8), (6, 2), (16, 1)))
THOROUGH = Effort(distant=128, random=512, rounds=((12, 64), (20, 8), (60, 1)))


def largest_contrast(samples: FloatArray, contrast: str, effort: Effort) -> tuple[FloatArray, FloatArray]:
    """Return each sample's largest absolute contrast, and the projection (samples, n) that has it."""
    projections = _best_projections(samples, contrast, 1, effort)
    values = contrast_of(projections, contrast)
    if contrast == "kurtosis":
        # A flat or two-humped projection can win only where no peaked one has passed its bound.
        (undecided,) = np.nonzero(values < -_LEAST_EXCESS_KURTOSIS)
        flat = _best_projections(samples[undecided], contrast, -1, effort)
        wins = contrast_of(flat, contrast) > values[undecided]
        projections[undecided[wins]] = flat[wins]
    return contrast_of(projections, contrast), projections


def contrast_of(projections: FloatArray, contrast: str) -> FloatArray:
    """Return |mean y³| or |mean y⁴ − 3| over the last axis of standardised projections y."""
    squares = projections * projections
    if contrast == "skewness":
        return np.abs(np.mean(squares * projections, axis=-1))
    return np.abs(np.mean(squares * squares, axis=-1) - 3)


def starts(samples: FloatArray, distant: int, random: int) -> FloatArray:
    """Return directions to the most distant cases, then random ones.

    The random ones are fixed mixtures of the cases. So the search needs no seed, and finds the same
    projections however the scores were turned or scaled.
    """
    farthest = np.argsort(-radii(samples), axis=1)[:, :distant, None]
    mixtures = np.random.default_rng(0).standard_normal((samples.shape[1], random), dtype=np.float32)
    cases = np.take_along_axis(samples, farthest, axis=1).mT
    # A case at the very centre has no direction; the offset gives it one.
    return _unit(np.concatenate([cases, samples.mT @ mixtures], axis=2) + 1e-12)


def climb(
    samples: FloatArray, directions: FloatArray, contrast: str, sign: int, rounds: tuple[tuple[int, int], ...]
) -> FloatArray:
    """Move unit directions uphill in ``sign`` times the contrast; return those that last all ``rounds``.

    Near a maximum, a step of length 1 is the fixed-point step of FastICA (Hyvärinen 1999). That step can
    cycle for ever, so here one that fails to gain is taken back and shortened, and no search fails.
    """
    data, directions = samples.astype(np.float32), directions.astype(np.float32)
    values, slopes = _value_and_slope(data, directions, contrast, sign)
    if contrast == "skewness":
        directions, values = np.where(values < 0, -directions, directions), np.abs(values)
    lengths = np.ones_like(values)
    for steps, kept in rounds:
        for _ in range(steps):
            tangents = (slopes - values * directions) / (np.sqrt(_dot(slopes, slopes)) + 1e-12)
            trials = _unit(directions + lengths * tangents)
            trial_values, trial_slopes = _value_and_slope(data, trials, contrast, sign)
            gained = trial_values > values
            directions = np.where(gained, trials, directions)
            slopes = np.where(gained, trial_slopes, slopes)
            values = np.maximum(values, trial_values)
            lengths *= np.where(gained, np.float32(1.3), np.float32(0.4))
        if kept < values.shape[2]:
            best = np.argsort(-values, axis=2)[..., :kept]
            directions, values, slopes, lengths = (
                np.take_along_axis(state, best, axis=2) for state in (directions, values, slopes, lengths)
            )
    return _unit(directions.astype(np.float64))


def _best_projections(samples: FloatArray, contrast: str, sign: int, effort: Effort) -> FloatArray:
    directions = climb(samples, starts(samples, effort.distant, effort.random), contrast, sign, effort.rounds)
    return (samples @ directions)[..., 0]


def _value_and_slope(
    data: FloatArray, directions: FloatArray, contrast: str, sign: int
) -> tuple[FloatArray, FloatArray]:
    """Return the signed contrast f(w), and its gradient scaled so that w · slope = f(w)."""
    powers = data @ directions
    powers *= powers if contrast == "skewness" else powers * powers
    slopes = data.mT @ powers
    slopes *= sign / data.shape[1]
    if contrast == "kurtosis":
        slopes -= 3 * sign * directions
    return _dot(directions, slopes), slopes


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.einsum("bks,bks->bs", a, b)[:, None]


def _unit(directions: FloatArray) -> FloatArray:
    return directions / np.sqrt(_dot(directions, directions))
