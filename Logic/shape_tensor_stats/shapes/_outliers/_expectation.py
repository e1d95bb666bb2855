"""The change expected of each subject, given its group and its covariates.

Each subject is predicted from the others, less those that are far out. What is left of its change is
divided by its standard deviation, which is larger where few subjects are like it, or where they vary more.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..._design import Design
from ..._types import BoolArray, FloatArray
from ._pairs import LEAST_VARIANCE, Pairs
from ._regression import LeftOutFit, leading_axes, unequal_spreads
from ._setting_aside import LEADING, block_squares, over_medians, without_outliers

_TERM_LEVEL = 0.002  # how often each needless term is taken in, for each direction examined
_SMOOTH = 10  # principal components that hold the subjects' own ways of growing, more or less
_CAPPED = 0.01  # share of Gaussian squares capped; less suits a varied group, but excuses outliers
_CAP_OVERALL = 2.5  # the same for a subject's mean square, in medians
# How often equal spreads are taken for unequal, at a small cost in power. Along an effect few are equal.
_SPREAD_LEVEL, _SPREAD_LEVEL_ALONG_EFFECTS = 0.05, 0.3
_SPARE = 8  # degrees of freedom that further terms must leave
_FEWEST_FOR_A_SLOPE = 4


@dataclass(frozen=True, eq=False)
class Expectation:
    """What n subjects' changes are judged against. With nothing named, it leaves them as they are.

    Attributes
    ----------
    named : the groups and covariates.
    design : (n, q) the terms fitted, with a constant.
    fit : the regression on them.
    changes, log_size_ratios : (n, k, p) and (n,) what is expected, up to a part common to all.
    own_parts : (n, k, p) how much of ``changes`` follows the subject's own change, as its pace of growth.
    scales : (n,) the standard deviation of a subject's difference from that, relative to the others'.
    curved, by_group : the covariates whose effect is curved, and those whose effect differs by group.
    """

    named: Design
    design: FloatArray
    fit: LeftOutFit
    changes: FloatArray
    own_parts: FloatArray
    log_size_ratios: FloatArray
    scales: FloatArray
    curved: tuple[str, ...] = ()
    by_group: tuple[str, ...] = ()

    @property
    def is_plain(self) -> bool:
        return self.design.shape[1] == 1

    def standardised(self, pairs: Pairs) -> tuple[FloatArray, FloatArray]:
        """Return the changes of shape and of log size, made alike for all subjects."""
        shape = (pairs.changes - self.changes) / self.scales[:, None, None]
        return shape, (pairs.log_size_ratios - self.log_size_ratios) / self.scales


def expect(pairs: Pairs, named: Design) -> Expectation:
    """Fit the changes on the groups and covariates, and on such further terms as they plainly need."""
    n, k, p = pairs.first.shape
    design, equal, everyone = named.regressors(), np.ones(n), np.ones(n, dtype=bool)
    if design.shape[1] == 1:
        nothing = np.zeros((n, 1, 1))
        fit = LeftOutFit.of(design, equal, everyone)
        return Expectation(named, design, fit, nothing, nothing, np.zeros(n), equal)

    values = np.column_stack([pairs.changes.reshape(n, -1), pairs.log_size_ratios])
    members = design[:, : len(named.sizes)].T > 0
    columns = zip(named.names, design[:, len(members) :].T, strict=True)
    covariates = {name: column for name, column in columns if named.levels.get(name) == ()}
    directions = values @ _directions(values, LeftOutFit.of(design, equal, everyone))
    by_group = []
    for name, covariate in covariates.items():
        for member in members[(members.sum(axis=1) >= _FEWEST_FOR_A_SLOPE) & ~members.all(axis=1)]:
            if any(_is_needed(covariate * member, design, scores) for scores in directions.T):
                design = np.column_stack([design, covariate * member])
                by_group.append(name)

    fit = without_outliers(design, equal, members, values, p)
    evened = _evened(_curved(values, design, fit, covariates)[0], values, design, fit)
    squares = over_medians(block_squares(evened[:, :-1] / fit.scales[:, None], p), fit)
    # A slip counts for little in a subject's level of noise.
    levels = np.minimum(squares, 4 * np.median(squares, axis=1, keepdims=True)).mean(axis=1)
    if (spreads := unequal_spreads(design, levels, ~fit.alone, _CAP_OVERALL, _SPREAD_LEVEL)).std() > 0:
        fit = without_outliers(design, spreads, members, values, p)
    residuals, curved = _curved(values, design, fit, covariates)
    evened = _evened(residuals, values, design, fit)
    return Expectation(
        named=named,
        design=design,
        fit=fit,
        changes=(values - evened)[:, :-1].reshape(n, k, p),
        own_parts=(residuals - evened)[:, :-1].reshape(n, k, p),
        log_size_ratios=(values - evened)[:, -1],
        scales=fit.scales / np.median(fit.scales),
        curved=curved,
        by_group=tuple(dict.fromkeys(by_group)),
    )


def _directions(values: FloatArray, fit: LeftOutFit) -> FloatArray:
    """Return orthonormal columns along which a missing term would show: size, effects, residuals."""
    leading = np.pad(leading_axes(fit.standardised(values[:, :-1])[fit.kept], LEADING), ((0, 1), (0, 0)))
    return np.linalg.qr(np.column_stack([_size_axis(values), _effect_axes(values, fit), leading]))[0]


def _curved(
    values: FloatArray, design: FloatArray, fit: LeftOutFit, covariates: Mapping[str, FloatArray]
) -> tuple[FloatArray, tuple[str, ...]]:
    """Return the residuals, and the covariates whose effect needed a curve, as growth does that levels off.

    A curve predicts the longest interval poorly, so it is fitted only along the directions that need it.
    """
    residuals, curved = fit.residuals(values), []
    for axis in _directions(values, fit).T if covariates else ():
        scores, richer = values @ axis, design
        for name, covariate in covariates.items():
            for power in (2, 3):
                if _is_needed(covariate**power, richer, scores):
                    richer = np.column_stack([richer, covariate**power])
                    curved.append(name)
        if richer is not design:
            left = LeftOutFit.of(richer, fit.spreads, fit.kept).standardised(scores[:, None])[:, 0]
            residuals += np.outer(left * fit.scales - residuals @ axis, axis)
    return residuals, tuple(dict.fromkeys(curved))


def _evened(residuals: FloatArray, values: FloatArray, design: FloatArray, fit: LeftOutFit) -> FloatArray:
    """Return the residuals, drawn in along directions in which some kinds of subject vary more.

    Surgery varies in its extent, and growth in its pace, the more so the longer the interval. That much of a
    subject's own change is to be expected. The directions tried are the effects', and the leading residuals'.
    """
    standardised = (residuals[:, :-1] / fit.scales[:, None])[fit.kept]
    shapes = np.pad(leading_axes(standardised, _SMOOTH), ((0, 1), (0, 0)))
    trials = [(axis[:, None], _SPREAD_LEVEL_ALONG_EFFECTS) for axis in _effect_axes(values, fit).T]
    trials += [(axes, _SPREAD_LEVEL) for axes in (shapes, *shapes.T[:LEADING, :, None], _size_axis(values))]
    for axes, level in trials:
        scores = residuals @ axes
        squares = over_medians((scores / fit.scales[:, None]) ** 2, fit).mean(axis=1)
        cap = scipy.special.chdtri(axes.shape[1], _CAPPED) / scipy.special.chdtri(axes.shape[1], 0.5)
        spreads = unequal_spreads(design, squares, ~fit.alone, cap, level)
        shares = 1 - np.minimum(np.quantile(spreads, 0.1) / spreads, 1)
        residuals = residuals - (scores * shares[:, None]) @ axes.T
    return residuals


def _effect_axes(values: FloatArray, fit: LeftOutFit) -> FloatArray:
    effects = (values - fit.residuals(values))[fit.kept]
    return leading_axes(effects - effects.mean(axis=0), min(fit.basis.shape[1] - 1, LEADING))


def _size_axis(values: FloatArray) -> FloatArray:
    return np.eye(values.shape[1], 1, 1 - values.shape[1])


def _is_needed(term: FloatArray, design: FloatArray, scores: FloatArray) -> bool:
    """Say whether a further term explains some scores, even without the subject that speaks most for it."""
    n, both = len(term), np.column_stack([term, scores])
    if (spare := n - design.shape[1] - 2) < _SPARE:
        return False

    def unexplained(rows: BoolArray) -> FloatArray:
        return both[rows] - design[rows] @ np.linalg.lstsq(design[rows], both[rows])[0]

    support = unexplained(np.ones(n, dtype=bool)).prod(axis=1)
    x, y = unexplained(np.arange(n) != (support * np.sign(support.sum())).argmax()).T
    if x @ x < 1e-9 * n or y @ y < LEAST_VARIANCE * n or (x @ y) * support.sum() <= 0:
        return False
    explained = (x @ y) ** 2 / (x @ x) / (y @ y)
    return bool(scipy.special.betainc(spare / 2, 0.5, max(1 - explained, 0)) < _TERM_LEVEL)
