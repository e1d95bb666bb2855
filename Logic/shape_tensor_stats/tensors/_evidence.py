"""Two checks of a chosen α: are the residuals Gaussian, and does it interpolate well?"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._checks import as_floats
from .._errors import InputError
from .._types import BoolArray, FloatArray, IntArray
from ._anisotropy import ordinary_anisotropy
from ._balls import Ball
from ._cohort import Cohort, Images, Tensors, read_cohort
from ._components import dot, squared_norm, take
from ._image import TensorImage
from ._metric import PowerMetric
from ._spectrum import decompose, principal_direction

Quantiles: TypeAlias = tuple[FloatArray, FloatArray]  # expected and observed
Residuals: TypeAlias = dict[float, tuple[Quantiles, Quantiles]]  # by α: of the elements, and of the trace

_MOST_SUBJECTS = 24
_MOST_TRIPLES = 24_000
_MOST_RESIDUALS = 20_000
_QUANTILES = 121
_DIRECTED = 0.2  # the FA above which a principal direction means something


@dataclass(frozen=True, eq=False)
class InterpolationErrors:
    """How well each power predicts a voxel from its two neighbours. Every array has a value for each power.

    An error measured in one metric favours that metric, so there are several. Each is a median over voxels.

    Attributes
    ----------
    alphas : the powers compared.
    euclidean : ‖predicted − true‖/‖true‖.
    log_euclidean : ‖log predicted − log true‖.
    angle : between the principal directions, in degrees, where the true FA exceeds 0.2.
    anisotropy : predicted FA minus true FA.
    swelling : the mean of log(predicted determinant / true determinant), as a share: 0.1 is 10% too large.
    count : the number of predictions.
    """

    alphas: FloatArray
    euclidean: FloatArray
    log_euclidean: FloatArray
    angle: FloatArray
    anisotropy: FloatArray
    swelling: FloatArray
    count: int


def interpolation_errors(
    images: Images, alphas: ArrayLike = (0, 0.5, 1), *, mask: ArrayLike | None = None
) -> InterpolationErrors:
    """Leave out alternate voxels along each axis, interpolate them with each power, and measure the errors.

    Up to 24,000 evenly spread voxels are predicted, in one image or in registered ones. `power_map` does
    this for α = 0, ½, 1 and its own estimate.
    """
    powers = as_floats(alphas, "alphas").ravel()
    with read_cohort(images, mask, False, None) as cohort:
        chosen = _some_subjects(cohort)
        triples = np.concatenate(
            [_triples(cohort.subject(s), cohort.shape, len(chosen)) for s in chosen], axis=2
        )
    if not triples.size or not powers.size:
        raise InputError("Interpolation needs a power, and three usable voxels in a row. Use a larger mask.")
    return _errors(triples, powers)


def errors_within(image: TensorImage, usable: BoolArray, alphas: FloatArray) -> InterpolationErrors | None:
    """Return `interpolation_errors` of an image whose usable voxels are known, if it has three in a row."""
    index = np.flatnonzero(usable)
    voxels = index[_rows(index, image.shape, 1)]
    return _errors(take(image.tensors, voxels.ravel()).reshape(6, 3, -1), alphas) if voxels.size else None


def gather_evidence(
    cohort: Cohort, ball: Ball, disjoint: BoolArray, alpha: float
) -> tuple[Residuals, InterpolationErrors | None]:
    """Run both checks on a sample of the cohort, given the centres of balls that do not overlap."""
    chosen = _some_subjects(cohort)
    centres = np.argwhere(disjoint)
    centres = centres[_spread(len(centres), _MOST_RESIDUALS // (len(chosen) * len(ball.offsets)))]
    members = centres + ball.offsets[_spread(len(ball.offsets), _MOST_RESIDUALS // len(chosen)), None]
    inside = ((members >= 0) & (members < cohort.shape)).all(axis=-1)
    voxels = np.where(
        inside, np.ravel_multi_index(tuple(np.moveaxis(members, -1, 0)), cohort.shape, "clip"), -1
    )
    triples, samples, present = [], [], []
    for subject in chosen:
        index, components = tensors = cohort.subject(subject)
        triples.append(_triples(tensors, cohort.shape, len(chosen)))
        place, found = _find(index, voxels)
        samples.append(components[:, place])
        present.append(found)
    pooled, found, rows = (
        np.concatenate(samples, axis=1),
        np.concatenate(present),
        np.concatenate(triples, axis=2),
    )
    residuals = {}
    for power in (0.0, alpha, 1.0):
        points = PowerMetric(power).embed(pooled)
        residuals[power] = _quantiles(points, found), _quantiles(points[:3].sum(axis=0)[None], found)
    return residuals, _errors(rows, np.array([0, 0.5, 1, alpha])) if rows.size else None


def _some_subjects(cohort: Cohort) -> IntArray:
    return _spread(len(cohort), _MOST_SUBJECTS)


def _spread(count: int, most: int) -> IntArray:
    """Return up to ``most`` evenly spread positions, and at least one if there is any."""
    taken = min(count, max(most, 1))
    return ((np.arange(taken) + 0.5) * count / max(taken, 1)).astype(int)


def _find(index: IntArray, voxels: IntArray) -> tuple[IntArray, BoolArray]:
    place = np.minimum(np.searchsorted(index, voxels), len(index) - 1)
    return place, index[place] == voxels


def _triples(tensors: Tensors, shape: tuple[int, int, int], subjects: int) -> FloatArray:
    """Return components (6, 3, n) of the voxel before, the voxel left out, and the voxel after."""
    index, components = tensors
    return components[:, _rows(index, shape, subjects)]


def _rows(index: IntArray, shape: tuple[int, int, int], subjects: int) -> IntArray:
    """Return the places (3, n) in ``index`` of some rows of three voxels, along each axis."""
    middle = _spread(len(index), _MOST_TRIPLES // (3 * subjects))
    rows = []
    for position, length, stride in zip(
        np.unravel_index(index[middle], shape), shape, (shape[1] * shape[2], shape[2], 1), strict=True
    ):
        place, found = _find(index, index[middle] + stride * np.array([[-1], [0], [1]]))
        rows.append(place[:, found.all(axis=0) & (position > 0) & (position < length - 1)])
    return np.concatenate(rows, axis=1)


def _errors(triples: FloatArray, alphas: FloatArray) -> InterpolationErrors:
    truth = triples[:, 1]
    true = decompose(truth)
    true_fa, true_direction = ordinary_anisotropy(true.values), principal_direction(true)
    true_log = true.compose(np.log(true.values))

    def measure(metric: PowerMetric) -> tuple[float, ...]:
        guess = metric.restore(metric.embed(triples[:, ::2]).mean(axis=1))
        guessed = decompose(guess)
        log_error = guessed.compose(np.log(guessed.values)) - true_log
        cosines = np.abs(dot(principal_direction(guessed), true_direction))[true_fa > _DIRECTED]
        return (
            np.median(np.sqrt(squared_norm(guess - truth) / squared_norm(truth))),
            np.median(np.sqrt(squared_norm(log_error))),
            np.degrees(np.arccos(min(np.median(cosines), 1))) if cosines.size else np.nan,
            np.median(ordinary_anisotropy(guessed.values) - true_fa),
            np.expm1(log_error[:3].sum(axis=0).mean()),
        )

    euclidean, logarithmic, angle, anisotropy, swelling = np.array(
        [measure(PowerMetric(a)) for a in alphas]
    ).T
    return InterpolationErrors(alphas, euclidean, logarithmic, angle, anisotropy, swelling, truth.shape[1])


def _quantiles(coordinates: FloatArray, present: BoolArray) -> Quantiles:
    """Return a Q-Q plot of coordinates (p, k, balls), each element standardised within its ball.

    A residual over the deviation of the *other* tensors of its ball follows Student's law, and is turned into
    a normal score. So Gaussian data give a straight line, however small the balls.
    """
    count = present.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = (coordinates - (coordinates * present).sum(axis=1, keepdims=True) / count) * present
        share = centred**2 / (centred**2).sum(axis=1, keepdims=True) * count / (count - 1)
        student = np.sqrt((count - 2) * share / (1 - share))
        scores = np.copysign(scipy.special.ndtri(scipy.special.stdtr(count - 2, -student)), centred)[
            :, present
        ]
    scores = scores[np.isfinite(scores)]
    if not scores.size:
        return np.empty(0), np.empty(0)
    limit = -scipy.special.ndtri(min(0.25, max(5 / scores.size, 1e-4)))
    expected = np.linspace(-limit, limit, _QUANTILES)
    return expected, np.quantile(scores, scipy.special.ndtr(expected))
