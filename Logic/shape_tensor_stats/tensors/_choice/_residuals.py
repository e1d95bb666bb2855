"""A check of ours on a chosen α: are the residuals Gaussian?"""

from typing import TypeAlias

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray
from .._images._cohort import Cohort
from .._metrics._spaces import PowerMetric
from ._balls import Ball
from ._prediction import InterpolationErrors, prediction_errors, triples_of
from ._thinning import find, some_subjects, spread

Quantiles: TypeAlias = tuple[FloatArray, FloatArray]  # expected and observed
Residuals: TypeAlias = dict[float, tuple[Quantiles, Quantiles]]  # by α: of the elements, and of the trace

_MOST_RESIDUALS = 20_000  # more reach further into the tails, and take longer
_QUANTILES = 121  # the dots of a Q-Q plot


def gather_evidence(
    cohort: Cohort, ball: Ball, disjoint: BoolArray, alpha: float, pooled: bool
) -> tuple[Residuals, InterpolationErrors | None]:
    """Run both checks on a sample of the cohort, given the centres of balls that do not overlap."""
    chosen = some_subjects(cohort)
    centres = np.argwhere(disjoint)
    centres = centres[spread(len(centres), _MOST_RESIDUALS // (len(chosen) * len(ball.offsets)))]
    members = centres + ball.offsets[spread(len(ball.offsets), _MOST_RESIDUALS // len(chosen)), None]
    inside = ((members >= 0) & (members < cohort.shape)).all(axis=-1)
    voxels = np.where(
        inside, np.ravel_multi_index(tuple(np.moveaxis(members, -1, 0)), cohort.shape, "clip"), -1
    )
    triples, samples, present = [], [], []
    for subject in chosen:
        index, components = tensors = cohort.subject(subject)
        triples.append(triples_of(tensors, cohort.shape, len(chosen)))
        place, found = find(index, voxels)
        samples.append(components[:, place])
        present.append(found)
    sample, found, rows = np.stack(samples, axis=1), np.stack(present), np.concatenate(triples, axis=2)
    if pooled:
        sample, found = sample.reshape(6, -1, 1, len(centres)), found.reshape(-1, 1, len(centres))
    residuals = {}
    for power in (0.0, alpha, 1.0):
        points = PowerMetric(power).embed(sample)
        residuals[power] = _quantiles(points, found), _quantiles(points[:3].sum(axis=0)[None], found)
    return residuals, prediction_errors(rows, np.array([0, 0.5, 1, alpha])) if rows.size else None


def _quantiles(coordinates: FloatArray, present: BoolArray) -> Quantiles:
    """Return a Q-Q plot of coordinates (p, tensors of a mean, means of a ball, balls), element by element.

    A residual over the deviation of the *other* tensors of its ball follows Student's law, and is turned into
    a normal score. So Gaussian data give a straight line, however small the balls.
    """
    count = np.maximum(present.sum(axis=0), 1)
    others = (count - 1).sum(axis=0) - 1  # degrees of freedom
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = (coordinates - (coordinates * present).sum(axis=1, keepdims=True) / count) * present
        share = centred**2 / (centred**2).sum(axis=(1, 2), keepdims=True) * count / (count - 1)
        student = np.sqrt(others * share / (1 - share))
        scores = np.copysign(scipy.special.ndtri(scipy.special.stdtr(others, -student)), centred)[:, present]
    scores = scores[np.isfinite(scores)]
    if not scores.size:
        return np.empty(0), np.empty(0)
    limit = -scipy.special.ndtri(min(0.25, max(5 / scores.size, 1e-4)))
    expected = np.linspace(-limit, limit, _QUANTILES)
    return expected, np.quantile(scores, scipy.special.ndtr(expected))
