"""The shape model, as a scikit-learn estimator. Importing this file imports scikit-learn."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._checks import as_floats, check_between, check_choice, check_count
from ..._errors import InputError
from ..._progress import Progress, advance
from ..._random import generator
from ..._record import warn
from ..._types import FloatArray, RandomState
from .._procrustes import align_to, as_specimens
from ._components import ALIGNMENTS, choose_count, principal_components, superimpose, warn_of_odd_specimens
from ._radial import LOWEST_FITTED, LOWEST_GIVEN, calibrated_alpha, fit_law, papers_alpha

_SPARE_SPECIMENS = 10  # beyond the number of components; with fewer, a fitted α is noise


class ShapeModel(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A population of shapes: principal components whose scores may have heavier tails than Gaussian ones.

    A simulated shape is mean + Σⱼ σⱼ qⱼ modeⱼ, where q is a Gaussian vector whose length has been raised to
    the power 1/α (Koch, Marron and Chen 2003, eq. 16 and 17). At α = 1 this is the usual Gaussian model.

    Parameters
    ----------
    n_components : by default the fewest that hold 98% of the variance, but at most one for every three
        specimens, and at most 30.
    alpha : the radial power, from 0.1 to 1. None fits it, calibrated by simulation; ``"paper"`` fits it to
        χ² as the paper does, which comes out too high in small samples.
    align : ``rigid`` keeps size; ``similarity`` brings all specimens to their mean size; ``none`` takes the
        coordinates as they are.
    match_covariance : give simulated scores the training covariance. The paper's recipe (False) inflates it.
    random_state : the seed of `sample` when that is given none. Fitting does not depend on it.
    tolerance : instead of ``n_components``, keep the fewest components that rebuild the training landmarks
        to this distance, in their own unit: the root mean square over landmarks, averaged over specimens.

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
    landmark_labels_ : the labels given to `fit`, or None.
    """

    def __init__(
        self,
        n_components: int | None = None,
        alpha: float | str | None = None,
        align: str = "rigid",
        match_covariance: bool = True,
        random_state: RandomState = None,
        *,
        tolerance: float | None = None,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.align = align
        self.match_covariance = match_covariance
        self.random_state = random_state
        self.tolerance = tolerance

    def fit(
        self,
        points: ArrayLike,
        y: object = None,
        *,
        ids: Sequence[str] | None = None,
        labels: Sequence[str] | None = None,
        progress: Progress = None,
    ) -> Self:
        """Fit the model to specimens (n, k, d) in any pose. ``y`` is ignored.

        ``ids`` name the specimens in warnings; ``labels`` name the landmarks in the files that are written.
        """
        self._check_settings()
        specimens = _training_set(points, ids, labels)
        advance(progress, 0.0)
        aligned, size = superimpose(specimens, self.align)
        components = principal_components(aligned)
        count = choose_count(components, self.n_components, self.tolerance)
        warn_of_odd_specimens(components.scores, ids)
        variances = components.variances[:count]
        sphered = components.scores[:, :count] / np.sqrt(variances)
        self.alpha_, self.alpha_interval_ = self._fit_alpha(sphered, progress)
        self.mean_ = components.mean
        self.components_ = components.modes[:count].copy()
        self.n_components_ = count
        self.explained_variance_ = variances
        self.explained_variance_ratio_ = components.ratios[:count]
        self.n_specimens_ = len(specimens)
        self.landmark_labels_ = None if labels is None else [str(label) for label in labels]
        self._size = size
        self._law = fit_law(sphered, self.alpha_, match_covariance=self.match_covariance)
        advance(progress, 1.0)
        return self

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

    def sample(self, n: int = 1, random_state: RandomState = None) -> FloatArray:
        """Return ``n`` new shapes (n, k, d).

        With one seed, the first shapes are the same for any ``n``, up to rounding.
        """
        check_is_fitted(self)
        check_count(n, "The number of shapes", minimum=0)
        rng = generator(self.random_state if random_state is None else random_state)
        sphered = self._law(rng.standard_normal((n, self.n_components_)))
        return self.inverse_transform(sphered * np.sqrt(self.explained_variance_))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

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

    def _fit_alpha(self, sphered: FloatArray, progress: Progress) -> tuple[float, tuple[float, float] | None]:
        n, k = sphered.shape
        alpha, interval = calibrated_alpha(sphered, progress) if n >= k + _SPARE_SPECIMENS else (1.0, None)
        if self.alpha not in (None, "paper"):
            return float(self.alpha), interval
        if interval is None:
            warn(
                f"{n} specimens are too few to fit the radial power, which needs {_SPARE_SPECIMENS} more "
                f"specimens than components ({k}). The model is Gaussian (α = 1)."
            )
        elif self.alpha == "paper":
            alpha = papers_alpha(sphered)
        if alpha <= LOWEST_FITTED:
            warn(
                f"The radial power stopped at its lower limit, {LOWEST_FITTED}, so some simulated shapes "
                "will be extreme. Check the most distant specimens, or set alpha yourself."
            )
        return alpha, interval


def _training_set(points: ArrayLike, ids: Sequence[str] | None, labels: Sequence[str] | None) -> FloatArray:
    specimens = as_specimens(points)
    n, k, _ = specimens.shape
    if n < 3:
        raise InputError(f"A shape model needs at least 3 specimens, and 20 or more to be of use; got {n}.")
    for names, count, what in ((ids, n, "specimens"), (labels, k, "landmarks")):
        if names is not None and len(names) != count:
            raise InputError(f"{len(names)} names were given for {count} {what}.")
    return specimens
