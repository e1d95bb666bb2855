"""The shape model, as a scikit-learn estimator. Importing this file imports scikit-learn."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._checks import as_floats, check_between, check_choice, check_count
from ..._design import Covariates, Groups, check_design
from ..._errors import InputError
from ..._progress import Progress, advance
from ..._random import generator
from ..._record import warn
from ..._types import Array, FloatArray, RandomState
from .._procrustes import align_to, as_specimens
from .._templates._surface import Surface
from ._components import ALIGNMENTS, choose_count, principal_components, superimpose, warn_of_odd_specimens
from ._fitting import METHODS, Recipe, fit_law
from ._law import Cases, Law, papers_law
from ._radial import LOWEST_FITTED, LOWEST_GIVEN, RadialLaw, calibrated_alpha, papers_alpha
from ._realism import Realism
from ._sphering import sphere_within

_SPARE_SPECIMENS = 10  # beyond the number of components; with fewer, a fitted α is noise
_FEWEST_IN_GROUP = 3  # so that a group keeps a mean and a spread when one member is held out


class ShapeModel(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A population of shapes, whose scores may have heavier tails than Gaussian ones.

    The paper's shape is mean + Σⱼ σⱼ qⱼ modeⱼ, where q is a Gaussian vector whose length has been raised to
    the power 1/α (Koch, Marron and Chen 2003, eq. 16 and 17). At α = 1 this is the usual Gaussian model. By
    default size is modelled apart from shape, the minor components are added as Gaussian noise, and the
    power acts within groups, which are named or found.

    Parameters
    ----------
    n_components : simulated shapes then vary along these alone, size and all. By default they have all the
        variance, and the components are the fewest that hold 98% of it, but at most one for every three
        specimens, and at most 30.
    alpha : the radial power, from 0.1 to 1. None fits it, calibrated by simulation; ``"paper"`` fits it to
        χ² as the paper does, which comes out too high in small samples.
    align : ``rigid`` keeps size; ``similarity`` brings all specimens to their mean size; ``none`` takes the
        coordinates as they are.
    match_covariance : give simulated scores the training covariance; where size is modelled apart, that of
        shape and log size. False is the paper's recipe, which inflates it, and implies ``method="paper"``.
    random_state : the seed of `sample` when that is given none. Fitting does not depend on it.
    tolerance : instead of ``n_components``, keep the fewest components that rebuild the training landmarks
        to this distance, in their own unit: the root mean square over landmarks, averaged over specimens.
    method : ``mixture``, as above; or ``paper``, one population that varies along the components alone.

    Attributes
    ----------
    mean_ : (k, d) the mean shape.
    components_ : (n_components_, k, d) orthonormal modes of variation.
    n_components_ : the number of components kept.
    explained_variance_ : (n_components_,) the variance of each score, with divisor n − 1.
    explained_variance_ratio_ : (n_components_,) each component's share of the whole variance.
    alpha_ : the radial power in use.
    alpha_interval_ : the calibrated 95% interval of α, or None where there are too few specimens.
    n_specimens_ : the size of the training set.
    n_features_in_ : k, the length of the specimens' second axis, as scikit-learn counts.
    landmark_labels_ : the labels given to `fit`, or None.
    triangles_ : the triangles given to `fit`, or None.
    groups_ : the number of specimens by group. Groups that were found are called 1, 2, …, the largest first.
        Empty for one population.
    covariates_ : by name, the training range (lowest, highest), or the categories of one that is text.
    """

    _law: Law
    _realism: Realism | None = None  # of an earlier `check_model`, which a stored model carries along

    def __init__(
        self,
        n_components: int | None = None,
        alpha: float | str | None = None,
        align: str = "rigid",
        match_covariance: bool = True,
        random_state: RandomState = None,
        *,
        tolerance: float | None = None,
        method: str = "mixture",
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.align = align
        self.match_covariance = match_covariance
        self.random_state = random_state
        self.tolerance = tolerance
        self.method = method

    def fit(
        self,
        points: ArrayLike,
        y: object = None,
        *,
        groups: Groups | None = None,
        covariates: Covariates | None = None,
        ids: Sequence[str] | None = None,
        labels: Sequence[str] | None = None,
        triangles: ArrayLike | None = None,
        progress: Progress = None,
    ) -> Self:
        """Fit the model to specimens (n, k, d) in any pose. ``y`` is ignored.

        ``groups`` has a label per specimen, and ``covariates`` maps a name to a number or a category per
        specimen. Each group has its own mean and covariance; mean and spread follow the covariates.
        ``ids`` name the specimens in warnings; ``labels`` name the landmarks in the files that are written.
        ``triangles`` (m, 3) join the landmarks, where they are the vertices of a surface.
        """
        self._check_settings()
        specimens = _training_set(points, ids, labels)
        design = check_design(len(specimens), groups, covariates, min_group=_FEWEST_IN_GROUP, ids=ids)
        if self._is_papers and (design.labels or design.levels):
            raise InputError(
                "The paper's model is one population, without groups or covariates. Leave those out, or use "
                "the method 'mixture' with the covariance matched."
            )
        surface = None if triangles is None else Surface(specimens[0], np.asarray(triangles))
        advance(progress, 0.0)
        aligned, size = superimpose(specimens, self.align)
        components = principal_components(aligned)
        count = choose_count(components, self.n_components, self.tolerance)
        warn_of_odd_specimens(components.scores, ids)
        fit = fit_law(components, self._recipe(count), design, partial(self._fit_alpha, progress=progress))
        self.mean_ = components.mean
        self._directions = fit.directions.copy()
        self.components_ = self._directions[:count]
        self.n_components_ = count
        self.explained_variance_ = components.variances[:count]
        self.explained_variance_ratio_ = components.ratios[:count]
        self.n_specimens_ = len(specimens)
        self.landmark_labels_ = None if labels is None else [str(label) for label in labels]
        self.triangles_ = None if surface is None else surface.triangles
        self._size, self._law, self._realism = size, fit.law, None
        advance(progress, 1.0)
        return self

    @property
    def n_features_in_(self) -> int:
        return len(self.mean_)

    @property
    def groups_(self) -> dict[str, int]:
        return {name: len(members) for name, members in self._law.groups.items()}

    @property
    def covariates_(self) -> dict[str, tuple[Any, ...]]:
        design = self._law.design
        columns = self._law.columns(self._law.cases())
        return {
            name: levels or (float(columns[name].min()), float(columns[name].max()))
            for name, levels in design.levels.items()
        }

    def transform(self, points: ArrayLike, /) -> FloatArray:
        """Return the scores (n, n_components_) of specimens (n, k, d), each first aligned to the mean."""
        return self._scores(self._aligned(points))

    def inverse_transform(self, scores: ArrayLike) -> FloatArray:
        """Return the shapes (..., k, d) that have the scores (..., n_components_), in the mean's pose."""
        check_is_fitted(self)
        values = as_floats(scores, "scores")
        if values.shape[-1:] != (self.n_components_,):
            raise InputError(f"scores must have {self.n_components_} columns; got the shape {values.shape}.")
        shapes = np.tensordot(values, self.components_, axes=1)
        shapes += self.mean_
        return shapes

    def sample(
        self,
        n: int = 1,
        random_state: RandomState = None,
        *,
        group: object = None,
        covariates: Mapping[str, Any] | None = None,
    ) -> FloatArray:
        """Return ``n`` new shapes (n, k, d), of one ``group`` and at one value of each of ``covariates``.

        What is not given varies as in the training set. With one seed, the first shapes are the same for any
        ``n``, up to rounding.
        """
        return self._draw(n, random_state, self._cases(group, covariates))[0]

    def sample_with_subjects(
        self,
        n: int = 1,
        random_state: RandomState = None,
        *,
        group: object = None,
        covariates: Mapping[str, Any] | None = None,
    ) -> tuple[FloatArray, dict[str, Array]]:
        """Return the shapes of `sample`, and columns of the named ``group`` and the covariates of each."""
        shapes, cases = self._draw(n, random_state, self._cases(group, covariates))
        return shapes, self._law.columns(cases)

    def mean_shape(self, *, group: object = None, covariates: Mapping[str, Any] | None = None) -> FloatArray:
        """Return the mean (k, d) of a group, or at given covariates, at its geometric mean size."""
        cases = self._cases(group, covariates)
        return self._shapes(self._law.typical(cases))

    def _cases(self, group: object, covariates: Mapping[str, Any] | None) -> Cases:
        check_is_fitted(self)
        return self._law.cases(group, covariates)

    def _draw(self, n: int, random_state: RandomState, among: Cases) -> tuple[FloatArray, Cases]:
        check_count(n, "The number of shapes", minimum=0)
        rng = generator(self.random_state if random_state is None else random_state)
        scores, cases = self._law.draw(rng.standard_normal((n, self._law.width)), among)
        return self._shapes(scores), cases

    def _shapes(self, scores: FloatArray) -> FloatArray:
        shapes = np.tensordot(scores, self._directions, axes=1)
        shapes += self.mean_
        return shapes

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Also take a pickle from before there were methods, which holds the paper's model."""
        super().__setstate__({"method": "paper"} | state)
        if isinstance(radial := state.get("_law"), RadialLaw):
            self._law = papers_law(radial, self.explained_variance_, self.n_specimens_)
            self._directions, self.triangles_ = self.components_, None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    @property
    def _is_papers(self) -> bool:
        return self.method == "paper" or not self.match_covariance

    def _recipe(self, count: int) -> Recipe:
        confined = self.n_components is not None or self.tolerance is not None
        return Recipe(self._is_papers, self.align, count, confined, self.match_covariance)

    def _judged(self, realism: Realism | None) -> Self:
        """Return a copy that carries this verdict."""
        model = copy(self)
        model._realism = realism
        return model

    def _scores(self, aligned: FloatArray) -> FloatArray:
        return np.tensordot(aligned - self.mean_, self.components_, axes=((1, 2), (1, 2)))

    def _aligned(self, points: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        specimens = as_specimens(points)
        if specimens.shape[1:] != self.mean_.shape:
            raise InputError(
                "The model has {} landmarks in {}D, but these specimens have {} in {}D.".format(
                    *self.mean_.shape, *specimens.shape[1:]
                )
            )
        if self.align == "none":
            return specimens
        scale = self.align == "similarity"
        return align_to(specimens, self.mean_, scale=scale) * (self._size if scale else 1)

    def _check_settings(self) -> None:
        check_choice(self.align, ALIGNMENTS, "align")
        check_choice(self.method, METHODS, "method")
        if self.n_components is not None:
            check_count(self.n_components, "The number of components")
        if self.tolerance is not None:
            check_between(self.tolerance, "tolerance", 0)
            if self.n_components is not None:
                raise InputError("Give a number of components or a tolerance, not both.")
        given = isinstance(self.alpha, Real) and LOWEST_GIVEN <= float(self.alpha) <= 1
        if not (given or self.alpha is None or (isinstance(self.alpha, str) and self.alpha == "paper")):
            raise InputError(
                f"alpha must be a number from {LOWEST_GIVEN} to 1, or 'paper'; got {self.alpha!r}. "
                "Leave it out to have it fitted."
            )

    def _fit_alpha(self, sphered: FloatArray, sizes: tuple[int, ...], progress: Progress) -> float:
        """Set α and its interval from the leading scores, which come in groups of these sizes; return α."""
        n, k = sphered.shape
        enough = n - len(sizes) + 1 >= k + _SPARE_SPECIMENS
        alpha, interval = calibrated_alpha(sphered, sizes, progress) if enough else (1.0, None)
        self.alpha_interval_: tuple[float, float] | None = interval
        if self.alpha not in (None, "paper"):
            self.alpha_ = float(self.alpha)
            return self.alpha_
        if not enough:
            warn(
                f"{n} specimens are too few to fit the radial power, which needs {_SPARE_SPECIMENS} more "
                f"specimens than components ({k}). The model is Gaussian (α = 1)."
            )
        elif self.alpha == "paper":
            alpha = papers_alpha(sphered if len(sizes) == 1 else sphere_within(sphered, sizes))
        if alpha <= LOWEST_FITTED:
            warn(
                f"The radial power stopped at its lower limit, {LOWEST_FITTED}, so some simulated shapes "
                "will be extreme. Check the most distant specimens, or set alpha yourself."
            )
        self.alpha_ = alpha
        return alpha


def _training_set(points: ArrayLike, ids: Sequence[str] | None, labels: Sequence[str] | None) -> FloatArray:
    specimens = as_specimens(points)
    n, k, _ = specimens.shape
    if n < 3:
        raise InputError(f"A shape model needs at least 3 specimens, and 20 or more to be of use; got {n}.")
    for names, count, what in ((ids, n, "specimens"), (labels, k, "landmarks")):
        if names is not None and len(names) != count:
            raise InputError(f"{len(names)} names were given for {count} {what}.")
    return specimens
