"""The paper's own oblique analysis: alternating non-negativity in the study space (its appendix)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._checks import check_between, check_choice, check_count
from ..._errors import InputError
from ..._types import FloatArray
from .._estimate import critical_value
from .._filters import ratio
from .._orthogonal._study_space import study_space
from .._preprocessing._trixels import Trixels
from ._priors import Priors
from ._solution import Solution


@dataclass(frozen=True, kw_only=True)
class Oblique:
    """Settings of the procedure of Buvat, Benali and Di Paola, to pass to `analyse` in place of the default.

    Attributes
    ----------
    constraint : ``relaxed`` sets to zero only the values that are significantly negative; ``strict``, all
        the negative ones.
    model : ``curve`` iterates on the curves and derives the images; ``image`` does the reverse. Both start
        from clusters of trixels.
    threshold : only trixels whose sum over the frames exceeds this are analysed.
    level : confidence level of the relaxed constraint.
    iterations : stop after this many.
    max_negative : stop sooner, once no more than this many values break the constraint.
    tolerance : stop sooner, once no factor changes by more than this in Σ|new − old|.
    """

    GROUPING: ClassVar[int] = 4

    constraint: str = "relaxed"
    model: str = "curve"
    threshold: float = 30
    level: float = 0.95
    iterations: int = 37
    max_negative: int | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        check_choice(self.constraint, ("relaxed", "strict"), "constraint")
        check_choice(self.model, ("curve", "image"), "model")
        check_between(self.threshold, "threshold")
        check_between(self.level, "level", 0, 1)
        check_count(self.iterations, "iterations", minimum=0)
        if self.max_negative is not None:
            check_count(self.max_negative, "max_negative", minimum=0)
        if self.tolerance is not None:
            check_between(self.tolerance, "tolerance", 0)


@dataclass(frozen=True, eq=False)
class _Side:
    """The curves or the images, each ``basis @ coordinates``. The two models differ in which side leads."""

    basis: FloatArray
    dual: FloatArray
    variance: FloatArray  # of the trixels, with this side's axis first
    impose: Callable[[FloatArray], FloatArray]

    def constrained(self, coordinates: FloatArray, other: FloatArray, c: float) -> tuple[FloatArray, int]:
        """Apply what is known, and non-negativity within ``c`` standard deviations (eq. 5 and 8)."""
        values = self.impose(self.basis @ coordinates)
        negative = values + c * np.sqrt(self.variance @ np.linalg.pinv(other).T ** 2) < 0
        return self.dual.T @ np.where(negative, 0, values), int(negative.sum())

    def normalised(self, coordinates: FloatArray) -> FloatArray:
        return coordinates / (self.basis.sum(axis=0) @ coordinates)


def solve_oblique(trixels: Trixels, priors: Priors, settings: Oblique, seed: int) -> Solution:
    kept = trixels.occupied & (trixels.values.sum(axis=-1) > max(settings.threshold, 0))
    if kept.sum() < priors.count:
        raise InputError(
            f"Only {kept.sum()} trixels exceed the threshold of {settings.threshold:g}. "
            "Lower it, or change the grouping."
        )
    values, variance = trixels.values[kept], trixels.variance[kept] * trixels.inflation
    space = study_space(values, variance, priors.count)
    scores = values @ space.dual
    weighted = scores / variance.sum(axis=1, keepdims=True)

    def impose_on_images(images: FloatArray) -> FloatArray:
        images = images * (1 if priors.regions is None else priors.regions[kept])
        for k, known in priors.images.items():
            images[:, k] = ratio(known[kept], known[kept].sum()) * images[:, k].sum()
        return images

    def impose_on_curves(curves: FloatArray) -> FloatArray:
        sums = curves.sum(axis=0)
        return priors.imposed(curves / sums) * sums

    curves = _Side(space.curves, space.dual, variance.T, impose_on_curves)
    images = _Side(scores, weighted @ np.linalg.pinv(scores.T @ weighted), variance, impose_on_images)
    if priors.regions is not None:
        inside = priors.regions[kept]
        mixing = scores.T @ ratio(inside, inside.sum(axis=1, keepdims=True) ** 3)
    else:
        mixing = _cluster_centres(scores, values.sum(axis=1), seed)
    mixing = curves.normalised(mixing)
    blind = np.zeros((*kept.shape, priors.count))
    blind[kept] = scores @ _dual(mixing)
    mixing = mixing[:, priors.order(space.curves @ mixing, blind)]
    mixing = space.dual.T @ impose_on_curves(space.curves @ mixing)

    mixing, ending = _iterate(curves, images, mixing, settings)
    factors = space.curves @ mixing
    blind[kept] = scores @ _dual(mixing)
    description = (
        f"The factors come from the paper's oblique analysis of {kept.sum():,} trixels, with the "
        f"{settings.model} model and {settings.constraint} non-negativity. It {ending}."
    )
    return Solution(factors[:, priors.order(factors, blind)], description)


def _iterate(curves: _Side, images: _Side, mixing: FloatArray, settings: Oblique) -> tuple[FloatArray, str]:
    """Run steps 2 to 9. ``mixing`` holds the factors' coordinates, and its dual the images' (eq. A5)."""
    c = critical_value(settings.level) if settings.constraint == "relaxed" else 0
    by_curves = settings.model == "curve"
    lead, follow = (curves, images) if by_curves else (images, curves)
    mixing = curves.normalised(mixing)
    for done in range(1, settings.iterations + 1):
        leading = mixing if by_curves else images.normalised(_dual(mixing))
        following, first = follow.constrained(_dual(leading), lead.basis @ leading, c)
        # Scaling the leading side to sums of 1 makes the other add up to the data (eq. A7, A8 or A10, A11).
        leading = lead.normalised(_dual(following))
        leading, second = lead.constrained(leading, follow.basis @ _dual(leading), c)
        previous, mixing = mixing, curves.normalised(leading if by_curves else _dual(leading))
        change = np.abs(curves.basis @ (mixing - previous)).sum(axis=0).max()
        if settings.max_negative is not None and first + second <= settings.max_negative:
            return mixing, f"stopped after {done} iterations, with {first + second} negative values"
        if settings.tolerance is not None and change <= settings.tolerance:
            return mixing, f"stopped after {done} iterations, when the factors no longer changed"
    return mixing, f"ran {settings.iterations} iterations"


def _dual(coordinates: FloatArray) -> FloatArray:
    return np.linalg.pinv(coordinates).T


def _cluster_centres(points: FloatArray, totals: FloatArray, seed: int) -> FloatArray:
    """Return, as columns, the centres of as many k-means clusters of profiles as there are dimensions."""
    from sklearn.cluster import KMeans

    points, totals = points[totals > 0], totals[totals > 0]
    clusters = KMeans(points.shape[1], n_init=5, random_state=seed % 2**32)
    return clusters.fit(points / totals[:, None], sample_weight=totals).cluster_centers_.T
