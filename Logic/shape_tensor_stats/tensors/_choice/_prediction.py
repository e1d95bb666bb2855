"""A check of ours on a chosen α: how well does it predict voxels that are left out?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import BoolArray, FloatArray, IntArray
from .._images._cohort import Images, Tensors, read_cohort
from .._images._tensor_image import TensorImage
from .._matrices._components import dot, squared_norm, take
from .._matrices._spectrum import decompose, principal_direction
from .._metrics._anisotropy import ordinary_anisotropy
from .._metrics._spaces import PowerMetric
from ._thinning import find, some_subjects, spread

_MOST_TRIPLES = 24_000  # more steady the medians, and take longer
_DIRECTED = 0.2  # FA: lower lets in directions that are noise, higher leaves few voxels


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
        chosen = some_subjects(cohort)
        triples = np.concatenate(
            [triples_of(cohort.subject(s), cohort.shape, len(chosen)) for s in chosen], axis=2
        )
    if not triples.size or not powers.size:
        raise InputError("Interpolation needs a power, and three usable voxels in a row. Use a larger mask.")
    return prediction_errors(triples, powers)


def errors_within(image: TensorImage, usable: BoolArray, alphas: FloatArray) -> InterpolationErrors | None:
    """Return `interpolation_errors` of an image whose usable voxels are known, if it has three in a row."""
    index = np.flatnonzero(usable)
    voxels = index[_rows(index, image.shape, 1)]
    return (
        prediction_errors(take(image.tensors, voxels.ravel()).reshape(6, 3, -1), alphas)
        if voxels.size
        else None
    )


def triples_of(tensors: Tensors, shape: tuple[int, int, int], subjects: int) -> FloatArray:
    """Return components (6, 3, n) of the voxel before, the voxel left out, and the voxel after."""
    index, components = tensors
    return components[:, _rows(index, shape, subjects)]


def _rows(index: IntArray, shape: tuple[int, int, int], subjects: int) -> IntArray:
    """Return the places (3, n) in ``index`` of some rows of three voxels, along each axis."""
    middle = spread(len(index), _MOST_TRIPLES // (3 * subjects))
    rows = []
    for position, length, stride in zip(
        np.unravel_index(index[middle], shape), shape, (shape[1] * shape[2], shape[2], 1), strict=True
    ):
        place, found = find(index, index[middle] + stride * np.array([[-1], [0], [1]]))
        rows.append(place[:, found.all(axis=0) & (position > 0) & (position < length - 1)])
    return np.concatenate(rows, axis=1)


def prediction_errors(triples: FloatArray, alphas: FloatArray) -> InterpolationErrors:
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
