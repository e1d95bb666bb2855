"""Checks of a fitted model against the specimens it was fitted to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_choice, check_count
from ..._errors import InputError
from ..._progress import Progress, advance, stages, tracked
from ..._random import generator
from ..._types import FloatArray, IntArray, RandomState
from ._clusters import find_clusters
from ._components import MOST_COMPONENTS, Components, principal_components, reconstruction_errors, superimpose
from ._directions import Directions, find_directions
from ._fitting import LawFit, fit_law, spanning_the_mean
from ._gaussianity import GaussianityTest, compare_with_null, simulate_statistics
from ._quality import generalisation, specificity
from ._radial import chi_squared_levels, radial_power
from ._realism import SHAPES, Crowd, Realism, judge
from ._search import CONTRASTS
from ._sphering import radii, sphere, sphere_span, sphere_within

if TYPE_CHECKING:
    from ._model import ShapeModel

_FEWEST_TESTED = 6
_FEWEST_NULL_SAMPLES = 99  # with far fewer no p-value can be small, and any data would pass as Gaussian
_POPULATIONS = 200
_ENVELOPE_CURVES = 100
_LEADING_OUTLIERS = 2
_SPECIFICITY_SHAPES = 1000


@dataclass(frozen=True, eq=False)
class Retests:
    """The paper's checks, all with one contrast, and what the model's own populations score in both tests."""

    contrast: str
    n_components: int
    directions: Directions
    removed: IntArray
    without_outliers: GaussianityTest | None
    after_transform: GaussianityTest
    simulated: dict[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Tails:
    """Sorted lengths of sphered scores: the data's (n,), and those of simulated populations (many, n).

    ``quantiles`` maps a power to the data's χ² levels (n,) and their envelope (many, n) if it were true.
    Those are of lengths within groups, where the power acts.
    """

    observed: FloatArray
    gaussian: FloatArray
    radial: FloatArray
    quantiles: dict[float, tuple[FloatArray, FloatArray]]


@dataclass(frozen=True, eq=False)
class ModelChecks:
    """The outcome of `check_model`. Distances are root mean squares over landmarks, in the data's unit.

    Attributes
    ----------
    ids : the specimens' names.
    scores : (n, n_components) their scores.
    groups : their groups, as `ShapeModel.groups_` names them; None for one population.
    realism : the verdict on specimens held out of the fit, a `Realism`; None below ten specimens.
    tests : a `GaussianityTest` for ``skewness`` and for ``kurtosis``; empty below six specimens.
    compactness : the share of variance in the first 1, 2, … components.
    generalisation : the distance from a specimen left out of the fit to its copy rebuilt from 1, 2, …
        components.
    specificity : the distance from a simulated shape of 1, 2, … components to the nearest specimen.
    """

    ids: list[str]
    scores: FloatArray
    groups: list[str] | None
    realism: Realism | None
    tests: dict[str, GaussianityTest]
    compactness: FloatArray
    generalisation: FloatArray
    specificity: FloatArray
    _gaussian_specificity: FloatArray
    _reconstruction: FloatArray
    _aligned: FloatArray
    _retests: Retests | None
    _tails: Tails | None
    _crowds: tuple[Crowd, Crowd] | None
    _missed_groups: int  # that the paper's model takes for one population
    _fingerprint: FloatArray

    def _require_model(self, model: "ShapeModel") -> None:
        if not np.array_equal(self._fingerprint, _fingerprint_of(model)):
            raise InputError("These checks are of another model. Run check_model again on this one.")


def check_model(
    model: "ShapeModel",
    points: ArrayLike,
    *,
    ids: Sequence[str] | None = None,
    contrast: str = "skewness",
    n_null: int = 1000,
    random_state: RandomState = None,
    progress: Progress = None,
) -> ModelChecks:
    """Judge a model on specimens held out of its fit, and test whether the specimens are Gaussian.

    Runs the checks of Koch, Marron and Chen (2003): the test of Gaussianity, the cases that drive it, and
    the test again without the two leading outliers, after the power transform and on simulated populations.
    Adds compactness, generalisation and specificity. `report.save_simulation` shows them all.

    Parameters
    ----------
    model : a fitted `ShapeModel`.
    points : (n, k, d) the specimens that it was fitted to; with groups or covariates, in the same order.
    ids : their names; by default 1, 2, …
    contrast : ``skewness`` or ``kurtosis``, for the driving cases and the repeated tests.
    n_null : the number of Gaussian samples behind each p-value, at least 99.
    """
    check_choice(contrast, CONTRASTS, "contrast")
    check_count(n_null, "The number of null samples", minimum=_FEWEST_NULL_SAMPLES)
    aligned, rng = _training_specimens(model, points), generator(random_state)
    n, n_landmarks, _ = aligned.shape
    if ids is not None and len(ids) != n:
        raise InputError(f"{len(ids)} ids were given for {n} specimens.")
    testing, following, validating, judging = stages(progress, 8, 1, 1, 6)
    components = principal_components(aligned)
    count, scores, law = model.n_components_, components.scores, model._law
    fit = _fitted_again(model, components)
    tests, retests = _run_tests(model, aligned, scores, fit, contrast, n_null, rng, testing)
    tails = _tails(model, scores[:, :count], fit, rng, following) if count <= n - 2 else None
    normal = rng.standard_normal((_SPECIFICITY_SHAPES, max(count, law.width)))
    # The model's own scores, since the sign of a component can differ between two decompositions.
    own = model._scores(aligned)
    spreads = np.sqrt(model.explained_variance_) * np.sign(np.sum(own * scores[:, :count], axis=0))
    unseen = generalisation(scores, min(max(2 * count, 10), scores.shape[1]), n_landmarks, validating)
    directions = components.modes if model.align == "none" else spanning_the_mean(components)[0]
    turn = np.tensordot(model._directions, directions, axes=((1, 2), (1, 2)))
    simulated = law(rng.standard_normal((SHAPES, law.width))) @ turn
    verdict = judge(components, simulated, model._recipe(count), law.design, model.alpha_, rng, judging)
    members = {int(row): name for name, rows in fit.law.groups.items() for row in rows}
    advance(progress, 1.0)
    return ModelChecks(
        ids=[str(name) for name in (range(1, n + 1) if ids is None else ids)],
        scores=own,
        groups=[members[row] for row in range(n)] if members else None,
        realism=verdict and verdict[0],
        tests=tests,
        compactness=np.cumsum(components.ratios),
        generalisation=unseen,
        specificity=specificity(scores, _leading(model, normal[:, : law.width]) * spreads, n_landmarks),
        _gaussian_specificity=specificity(scores, normal[:, :count] * spreads, n_landmarks),
        _reconstruction=reconstruction_errors(scores, n_landmarks),
        _aligned=aligned,
        _retests=retests,
        _tails=tails,
        _crowds=verdict and verdict[1:],
        _missed_groups=int(find_clusters(scores).max()) + 1 if model._is_papers else 1,
        _fingerprint=_fingerprint_of(model),
    )


def _fingerprint_of(model: "ShapeModel") -> FloatArray:
    """Return numbers that differ between any two models that simulate differently."""
    spreads = np.linalg.norm(model._law.factors, axis=(1, 2))
    return np.array([model.alpha_, *model.explained_variance_, *model._law.radial.after.ravel(), *spreads])


def _leading(model: "ShapeModel", normal: FloatArray) -> FloatArray:
    """Return simulated scores of the model's components, in standard deviations."""
    return model._law(normal)[..., : model.n_components_] / np.sqrt(model.explained_variance_)


def _fitted_again(model: "ShapeModel", components: Components) -> LawFit:
    """Return the fit with what the model does not keep of it: each specimen's place within its group."""
    design = model._law.design
    fit = fit_law(components, model._recipe(model.n_components_), design, lambda *_: model.alpha_)
    if design.labels or design.levels:
        first, again = (
            np.linalg.norm(x.trend(design.codes, design.matrix), axis=1) for x in (model._law, fit.law)
        )
        if not np.allclose(first, again, rtol=0.01, atol=0.01 * first.max()):
            raise InputError(
                "Give the specimens in the order of the fit, which their groups and covariates have."
            )
    return fit


def _training_specimens(model: "ShapeModel", points: ArrayLike) -> FloatArray:
    aligned = model._aligned(points)
    shift = np.linalg.norm(aligned.mean(axis=0) - model.mean_)
    if len(aligned) != model.n_specimens_ or shift > 1e-3 * np.sqrt(model.explained_variance_[0]):
        raise InputError("These are not the specimens that the model was fitted to. LawFit it to them first.")
    return aligned


def _run_tests(
    model: "ShapeModel",
    aligned: FloatArray,
    scores: FloatArray,
    fit: LawFit,
    contrast: str,
    n_null: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[dict[str, GaussianityTest], Retests | None]:
    """Test the leading components: all of the model's, unless they are too many for the test to work."""
    n = len(scores)
    if n < _FEWEST_TESTED:
        return {}, None
    k = min(model.n_components_, n // 2, MOST_COMPONENTS)
    steps = iter(stages(progress, *[n_null, _POPULATIONS] * len(CONTRASTS), _POPULATIONS, n_null))
    sphered = sphere_span(scores[:, :k])
    tests, simulated = {}, {}
    for name in CONTRASTS:
        null = simulate_statistics((n, k), name, n_null, rng, progress=next(steps))
        tests[name] = compare_with_null(sphered, name, null)
        simulated[name] = simulate_statistics(
            (n, model._law.width),
            name,
            _POPULATIONS,
            rng,
            distort=lambda normal: _leading(model, normal)[..., :k],
            progress=next(steps),
        )
    directions = find_directions(sphered, contrast, tests[contrast].projection, progress=next(steps))
    removed = directions.cases[:_LEADING_OUTLIERS]
    rest, _ = superimpose(np.delete(aligned, removed, axis=0), model.align)
    without = _test_afresh(principal_components(rest).scores[:, :k], contrast, n_null, rng, next(steps))
    transformed = sphere(radial_power(fit.within, model.alpha_)[:, :k])
    null = tests[contrast].null
    if transformed.shape[1] < k:
        null = simulate_statistics(transformed.shape, contrast, n_null, rng)
    after = compare_with_null(transformed, contrast, null)
    return tests, Retests(contrast, k, directions, removed, without, after, simulated)


def _test_afresh(
    scores: FloatArray, contrast: str, n_null: int, rng: np.random.Generator, progress: Progress
) -> GaussianityTest | None:
    n, k = scores.shape
    if not 0 < k <= n - 2:
        advance(progress, 1.0)
        return None
    null = simulate_statistics((n, k), contrast, n_null, rng, progress=progress)
    return compare_with_null(sphere_span(scores), contrast, null)


def _tails(
    model: "ShapeModel", scores: FloatArray, fit: LawFit, rng: np.random.Generator, progress: Progress
) -> Tails:
    def lengths(
        law: Callable[[FloatArray], FloatArray], width: int, count: int, sizes: tuple[int, ...]
    ) -> FloatArray:
        draws = tracked(range(count), count, next(steps))
        return np.sort([radii(sphere_within(law(rng.standard_normal((n, width))), sizes)) for _ in draws])

    (n, k), powers = fit.sphered.shape, _powers_to_show(model.alpha_)
    steps = iter(stages(progress, *[_ENVELOPE_CURVES] * len(powers), _POPULATIONS, _POPULATIONS))
    within, quantiles = radii(sphere_within(fit.sphered, fit.sizes)), {}
    for alpha in powers:
        envelope = lengths(partial(radial_power, power=1 / alpha), k, _ENVELOPE_CURVES, fit.sizes)
        quantiles[alpha] = chi_squared_levels(within, alpha, k), chi_squared_levels(envelope, alpha, k)
    gaussian = lengths(np.asarray, scores.shape[1], _POPULATIONS, (n,))
    own = lengths(partial(_leading, model), model._law.width, _POPULATIONS, (n,))
    return Tails(np.sort(radii(sphere_span(scores))), gaussian, own, quantiles)


def _powers_to_show(alpha: float) -> list[float]:
    """Return the powers of the paper's figure 8, with the model's in place of the nearest below 1."""
    powers = [0.75, 0.5, 0.3]
    if alpha < 1:
        powers[int(np.argmin(np.abs(np.subtract(powers, alpha))))] = alpha
    return [1.0, *powers]
