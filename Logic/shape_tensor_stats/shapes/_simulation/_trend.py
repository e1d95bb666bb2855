"""How the mean and the spread of a population follow its groups and covariates.

Growth is seldom straight, so a covariate acts through a natural cubic spline where that predicts left-out
specimens better than a line does; and likewise for each group in its own way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._design import Design
from ..._types import FloatArray, IntArray

_MOST_KNOTS = 6
_SPECIMENS_PER_EFFECT = 4  # with fewer, a curve follows single specimens
_SPREAD_LEVEL = 0.02  # higher finds a slight change of spread, and invents more
_FEWEST_FOR_SPREAD = 20
_SPREAD_STEPS = 20


@dataclass(frozen=True, eq=False)
class Effect:
    """The effect of one column of a design: a natural spline, which with two ``knots`` is a line."""

    column: int
    knots: FloatArray
    by_group: bool = False

    def basis(self, groups: FloatArray, covariates: FloatArray) -> FloatArray:
        """Return a spline for each knot but the first, 1 there and 0 at the rest; outside, a line."""
        values = covariates[:, self.column]
        inside = np.clip(values, self.knots[0], self.knots[-1])
        spline = scipy.interpolate.CubicSpline(self.knots, np.eye(len(self.knots))[:, 1:], bc_type="natural")
        basis = spline(inside) + (values - inside)[:, None] * spline(inside, 1)
        return np.hstack([basis * member[:, None] for member in groups.T]) if self.by_group else basis


@dataclass(frozen=True, eq=False)
class Regression:
    """``coefficients`` has a row for each group, then one for each column of each curve's basis."""

    n_groups: int
    curves: list[Effect]
    coefficients: FloatArray

    def __call__(self, codes: IntArray, covariates: FloatArray) -> FloatArray:
        return _regressors(self.n_groups, self.curves, codes, covariates) @ self.coefficients


def fit_mean(blocks: Sequence[FloatArray], design: Design) -> tuple[Regression, FloatArray]:
    """Return the regression of ``blocks`` (n, …) side by side, and its residuals, scaled to be unbiased.

    Each block counts alike in the choice of curves, so that size is not drowned by shape.
    """
    values = np.hstack(blocks)
    n, n_groups = len(values), len(design.sizes)

    def regressors(curves: Sequence[Effect]) -> FloatArray:
        return _regressors(n_groups, curves, design.codes, design.matrix)

    def error(curves: Sequence[Effect]) -> float:
        """Return the product over blocks of the squared error of predicting each row from the others."""
        basis = scipy.linalg.orth(columns := regressors(curves))
        left = 1 - np.sum(basis**2, axis=1, keepdims=True)
        if basis.shape[1] < columns.shape[1] or left.min() < 1e-6:
            return np.inf
        return float(np.prod([np.sum(((x - basis @ (basis.T @ x)) / left) ** 2) for x in blocks if x.any()]))

    curves = [choices[0] for choices in _curves(design)]
    for index, choices in enumerate(_curves(design)):
        least = error(curves)
        for curve in [*choices[1:], *(replace(each, by_group=True) for each in choices if n_groups > 1)]:
            tried = [*curves[:index], curve, *curves[index + 1 :]]
            affordable = regressors(tried).shape[1] * _SPECIMENS_PER_EFFECT <= n
            if affordable and (found := error(tried)) < least * (1 - len(blocks) / n):
                curves, least = tried, found
    coefficients, _, rank, _ = np.linalg.lstsq(regressors(curves), values)
    residuals = (values - regressors(curves) @ coefficients) * np.sqrt(n / max(n - int(rank), 1))
    return Regression(n_groups, curves, coefficients), residuals


def fit_spread(squares: FloatArray, design: Design) -> Regression:
    """Return the log of the factor by which covariates change the spread, from squared residuals (n,).

    It is a gamma regression, whose curves must pass an F test. Groups' own spreads are allowed for, but left
    out of the result, which is 0 on average.
    """
    n, n_groups = len(squares), len(design.sizes)
    curves: list[Effect] = []
    if n < _FEWEST_FOR_SPREAD or not design.levels or not squares.any():
        return Regression(n_groups, curves, np.zeros(n_groups))
    squares = squares / squares.mean() + 1e-6

    def fitted(curves: Sequence[Effect]) -> tuple[FloatArray, float, float]:
        """Return the coefficients, the deviance and the dispersion."""
        regressors = _regressors(n_groups, curves, design.codes, design.matrix)
        inverse, coefficients = np.linalg.pinv(regressors), np.zeros(regressors.shape[1])
        for _ in range(_SPREAD_STEPS):
            ratios = squares / np.exp(regressors @ coefficients)
            step = inverse @ (ratios - 1)
            coefficients += step / max(1, np.abs(regressors @ step).max())
        return coefficients, 2 * np.sum(ratios - 1 - np.log(ratios)), np.sum((ratios - 1) ** 2)

    best = fitted(curves)
    for choices in _curves(design):
        earlier = curves
        for curve in choices[:2]:
            found = fitted([*earlier, curve])
            added, left = len(found[0]) - len(best[0]), n - len(found[0])
            ratio = (best[1] - found[1]) / added / (found[2] / max(left, 1) + 1e-12)
            if left > 0 and scipy.special.fdtrc(added, left, max(ratio, 0)) < _SPREAD_LEVEL:
                curves, best = [*earlier, curve], found
    effects = np.concatenate([np.zeros(n_groups), best[0][n_groups:] / 2])
    effects[:n_groups] = -Regression(n_groups, curves, effects)(design.codes, design.matrix).mean()
    return Regression(n_groups, curves, effects)


def _curves(design: Design) -> list[list[Effect]]:
    """Return the curves that each varying column allows, the straight one first."""
    choices = []
    for column, values in enumerate(design.matrix.T):
        distinct = np.unique(values)
        even = [np.linspace(0, 1, count) for count in range(2, min(_MOST_KNOTS, len(distinct)) + 1)]
        early = [
            places**2 for places in even[1:] if len(places) < len(distinct)
        ]  # growth is quickest at first
        choices.append(
            [Effect(column, np.quantile(distinct, places)) for places in sorted(even + early, key=len)]
        )
    return [each for each in choices if each]


def _regressors(
    n_groups: int, curves: Sequence[Effect], codes: IntArray, covariates: FloatArray
) -> FloatArray:
    groups = np.eye(n_groups)[codes]
    return np.hstack([groups, *(curve.basis(groups, covariates) for curve in curves)])
