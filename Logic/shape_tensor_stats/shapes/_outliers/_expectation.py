"""The change expected of each subject, given its group and its covariates.

Each subject is predicted from the others, less those that are far out. What is left of its change is
divided by its standard deviation, which is larger where few subjects are like it, or where they vary more.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..._design import Design
from ..._types import BoolArray, FloatArray
from ._pairs import LEAST_VARIANCE, Pairs
from ._regression import LeftOutFit, unequal_spreads

_FAR = 1.5  # times the squared distance that 5% of clean studies pass; nearer, a subject bends the fit little
_MOST_SET_ASIDE = 0.25
_SLIGHT = 0.05  # subjects of less leverage barely move each other's residuals, so are set aside together
_LEADING = 3  # principal components in which a broad change, or a missing term, would show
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
    scales : (n,) the standard deviation of a subject's difference from that, relative to the others'.
    bent, by_group : the covariates whose effect is not a straight line, and those whose differs by group.
    """

    named: Design
    design: FloatArray
    fit: LeftOutFit
    changes: FloatArray
    log_size_ratios: FloatArray
    scales: FloatArray
    bent: tuple[str, ...] = ()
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
    design, equal = named.regressors(), np.ones(n)
    members = design[:, : len(named.sizes)].T > 0
    fit = LeftOutFit.of(design, equal, np.ones(n, dtype=bool))
    if design.shape[1] == 1:
        return Expectation(named, design, fit, np.zeros((n, 1, 1)), np.zeros(n), equal)

    values = np.column_stack([pairs.changes.reshape(n, -1), pairs.log_size_ratios])
    columns = zip(named.names, design[:, len(members) :].T, strict=True)
    scores = {name: column for name, column in columns if named.levels.get(name) == ()}
    added: dict[str, list[str]] = {"bent": [], "by_group": []}
    for kind, name, term in _further_terms(scores, members):
        if _is_needed(term, design, values):
            design = np.column_stack([design, term])
            added[kind].append(name)
    fit = _without_outliers(design, equal, members, values, p)
    squares = _relative(_squares(_evened(values, design, fit)[:, :-1] / fit.scales[:, None], p), fit)
    # A slip counts for little in a subject's level of noise.
    levels = np.minimum(squares, 4 * np.median(squares, axis=1, keepdims=True)).mean(axis=1)
    if (spreads := unequal_spreads(design, levels, ~fit.alone, _CAP_OVERALL, _SPREAD_LEVEL)).std() > 0:
        fit = _without_outliers(design, spreads, members, values, p)
    expected = values - _evened(values, design, fit)
    bent, by_group = (tuple(dict.fromkeys(names)) for names in added.values())
    shapes, scales = expected[:, :-1].reshape(n, k, p), fit.scales / np.median(fit.scales)
    return Expectation(named, design, fit, shapes, expected[:, -1], scales, bent, by_group)


def _evened(values: FloatArray, design: FloatArray, fit: LeftOutFit) -> FloatArray:
    """Return the residuals, drawn in along directions in which some kinds of subject vary more.

    Surgery varies in its extent, and growth in its pace, the more so the longer the interval. That much of a
    subject's own change is to be expected. The directions tried are the effects', and the leading residuals'.
    """
    residuals = fit.residuals(values)
    effects = (values - residuals)[fit.kept]
    along_effects = _leading_axes(effects - effects.mean(axis=0), min(fit.basis.shape[1] - 1, _LEADING))
    shapes = np.pad(_leading_axes(fit.standardised(values[:, :-1]), _SMOOTH), ((0, 1), (0, 0)))
    size = np.eye(1, len(shapes), len(shapes) - 1)
    trials = [(axis[:, None], _SPREAD_LEVEL_ALONG_EFFECTS) for axis in along_effects.T]
    trials += [(axes, _SPREAD_LEVEL) for axes in (shapes, *shapes.T[:_LEADING, :, None], size.T)]
    for axes, level in trials:
        scores = residuals @ axes
        squares = _relative((scores / fit.scales[:, None]) ** 2, fit).mean(axis=1)
        cap = scipy.special.chdtri(axes.shape[1], _CAPPED) / scipy.special.chdtri(axes.shape[1], 0.5)
        spreads = unequal_spreads(design, squares, ~fit.alone, cap, level)
        residuals -= (scores * (1 - np.minimum(np.quantile(spreads, 0.1) / spreads, 1))[:, None]) @ axes.T
    return residuals


def _further_terms(
    scores: Mapping[str, FloatArray], members: BoolArray
) -> Iterator[tuple[str, str, FloatArray]]:
    """Yield the terms to try: growth levels off, and goes at another pace after surgery."""
    for name, score in scores.items():
        for member in members[(members.sum(axis=1) >= _FEWEST_FOR_A_SLOPE) & ~members.all(axis=1)]:
            yield "by_group", name, score * member
        for power in (2, 3):
            yield "bent", name, score**power


def _is_needed(term: FloatArray, design: FloatArray, values: FloatArray) -> bool:
    """Say whether a term explains size or a leading component, even without its best witness."""
    n = len(term)
    everyone = LeftOutFit.of(design, np.ones(n), np.ones(n, dtype=bool))
    if (spare := n - everyone.basis.shape[1] - 2) < _SPARE:
        return False

    def unexplained(columns: FloatArray, rows: BoolArray) -> FloatArray:
        basis = LeftOutFit.of(design, np.ones(n), rows).basis[rows]
        return columns[rows] - basis @ (basis.T @ columns[rows])

    residuals = unexplained(values, everyone.kept)
    for direction in (*(residuals[:, :-1] @ _leading_axes(residuals[:, :-1])).T, residuals[:, -1]):
        both = np.column_stack([term, direction])
        support = unexplained(both, everyone.kept).prod(axis=1)
        x, y = unexplained(both, np.arange(n) != (support * np.sign(support.sum())).argmax()).T
        if x @ x > 1e-9 * n and y @ y > LEAST_VARIANCE * n and (x @ y) * support.sum() > 0:
            explained = (x @ y) ** 2 / (x @ x) / (y @ y)
            if scipy.special.betainc(spare / 2, 0.5, max(1 - explained, 0)) < _TERM_LEVEL:
                return True
    return False


def _without_outliers(
    design: FloatArray, spreads: FloatArray, members: BoolArray, values: FloatArray, p: int
) -> LeftOutFit:
    """Set aside the farthest subject and fit again, until none is far. Each group keeps its majority."""
    n = len(values)
    fit = LeftOutFit.of(design, spreads, np.ones(n, dtype=bool))
    shapes = values[:, :-1]
    broad = np.column_stack([shapes @ _leading_axes(fit.standardised(shapes)), values[:, -1]])
    while (room := int(_MOST_SET_ASIDE * n) - (~fit.kept).sum()) > 0:
        excess = np.maximum(_excess(fit, shapes, p), _excess(fit, broad, 1))
        can_spare = 2 * ((members & fit.kept).sum(axis=1) - 1) > members.sum(axis=1)
        excess[~(fit.kept & members[can_spare].any(axis=0))] = 0
        worst = np.argsort(-excess, kind="stable")[: min(room, 1 + n // 50)]
        if excess[worst[0]] <= 1:
            break
        together = (excess[worst] > 1) & (fit.leverages[worst] < _SLIGHT)
        kept = fit.kept.copy()
        kept[worst[0]] = kept[worst[together]] = False
        fit = LeftOutFit.of(design, spreads, kept)
    return fit


def _excess(fit: LeftOutFit, values: FloatArray, width: int) -> FloatArray:
    """Return each subject's largest squared residual, among blocks of ``width`` columns, over what is far."""
    squares = _relative(_squares(fit.standardised(values), width), fit)
    far = _FAR * scipy.special.chdtri(width, 0.05 / squares.size) / scipy.special.chdtri(width, 0.5)
    return squares.max(axis=1) / far


def _squares(residuals: FloatArray, width: int) -> FloatArray:
    blocks = residuals.reshape(len(residuals), -1, width)
    return np.einsum("nkp,nkp->nk", blocks, blocks)


def _relative(squares: FloatArray, fit: LeftOutFit) -> FloatArray:
    return squares / (np.median(squares[~fit.alone], axis=0) + LEAST_VARIANCE)


def _leading_axes(residuals: FloatArray, count: int = _LEADING) -> FloatArray:
    """Return the first principal axes as columns, from the smaller of the two matrices of products."""
    if len(residuals) >= residuals.shape[1]:
        return np.linalg.eigh(residuals.T @ residuals)[1][:, : -count - 1 : -1]
    return np.linalg.qr(residuals.T @ _leading_axes(residuals.T, count))[0]
