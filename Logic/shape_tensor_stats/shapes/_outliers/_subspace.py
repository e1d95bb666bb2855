"""The outliers of one subspace: who they are, which landmarks make them so, and their relaxed shapes."""

from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_between
from ..._errors import InputError
from ..._progress import Progress, stages, tracked
from ..._types import BoolArray, FloatArray, IntArray
from ._bagplot import Bagplot, fit_bagplot
from ._bending import Bending
from ._components import Components, subspace_components
from ._expectation import Expectation
from ._pairs import Pairs
from ._relaxation import Curve

_RESPONSIBLE_SHARE = 2 / 3
_MINOR = 1 / 5  # of the greatest share


@dataclass(frozen=True, eq=False)
class _Curves:
    """Every subject's curve décolletage.

    Attributes
    ----------
    usual : (k, p) the inliers' mean change, as the expectation standardises it.
    loadings : (2, m, p) the scores per unit of each principal warp.
    """

    pairs: Pairs
    expectation: Expectation
    components: Components
    bending: Bending
    usual: FloatArray
    loadings: FloatArray

    def unusual(self, case: int) -> FloatArray:
        """Return a case's change less that of an inlier of its kind: (k, p)."""
        change = self.pairs.second[case] - self.pairs.first[case] - self.expectation.changes[case]
        return change - self.expectation.scales[case] * self.usual

    def of(self, case: int) -> Curve:
        return Curve(self.bending.energies, self.bending.parts(self.unusual(case)))

    def shape(self, case: int, weights: ArrayLike) -> FloatArray:
        removed = self.bending.field(self.of(case).removed(weights))
        return self.pairs.after[case] - removed @ self.pairs.to_own[case]

    def scores(self, case: int, weights: ArrayLike) -> FloatArray:
        falls = np.einsum("...mp,cmp->...c", self.of(case).removed(weights), self.loadings)
        return self.components.scores[case] - falls / self.expectation.scales[case]

    def weight_at_fence(self, case: int, plot: Bagplot) -> float:
        start, loadings = self.components.scores[case], self.loadings / self.expectation.scales[case]
        return self.of(case).weight_to_reach(lambda falls: plot._ratios_at(start - falls) <= 1, loadings)


@dataclass(frozen=True, eq=False)
class SubspaceOutliers:
    """The changes of n subjects, seen in one subspace.

    Attributes
    ----------
    scores : (n, 2) the first two principal components (relative warps) of the changes, centred. A component
        that the subspace lacks is zero. With groups or covariates, of the changes less what is expected.
    explained_variance_ratio : each component's share of the variance, for all components.
    bagplot : of the scores. Its ``fence_ratios`` say how far out each case lies.
    outliers : (n,) whether each case is outside the fence.
    relaxed : (n, k, d) the second occasion, **in each subject's own space and units**, with every outlier
        relaxed onto the fence. Inliers, and outliers whose curve misses the fence, are exactly as given.
    relaxed_scores : (n, 2) the scores after relaxation, with the axes held fixed.
    relaxation_weights : (n,) the λ of the relaxation: 0 for an inlier, NaN where the curve misses the fence.
    fence_positions : (n,) the same places as positions for `relaxed_at`.
    landmark_shares : (n, k) each landmark's share in carrying the case away from the inliers' mean; negative
        if it pulls back. A row sums to 1, but in ``form``, where the rest is the share of size.
    """

    scores: FloatArray
    explained_variance_ratio: FloatArray
    bagplot: Bagplot = field(repr=False)
    outliers: BoolArray
    relaxed: FloatArray = field(repr=False)
    relaxed_scores: FloatArray = field(repr=False)
    relaxation_weights: FloatArray = field(repr=False)
    fence_positions: FloatArray = field(repr=False)
    landmark_shares: FloatArray = field(repr=False)
    _curves: _Curves = field(repr=False)

    def relaxed_at(self, case: int, position: ArrayLike) -> FloatArray:
        """Return a case's second occasion along its curve décolletage, in its own space: (..., k, d).

        ``position``, a number or an array, is the share of the case's unusual bending that is removed. At 0
        the shape is as observed; at 1 its change differs from the inliers' mean by an affine map only.
        """
        return self._curves.shape(case, self._weights_at(case, position))

    def scores_at(self, case: int, position: ArrayLike) -> FloatArray:
        """Return the scores of `relaxed_at`: (..., 2)."""
        return self._curves.scores(case, self._weights_at(case, position))

    def responsible(self, case: int) -> IntArray:
        """Return the fewest landmarks, greatest share first, that make up two thirds of a case's distance.

        Shares under a fifth of the greatest are left out. In ``form`` the share of size counts first, so a
        case that is unusual in size alone has none.
        """
        shares = self.landmark_shares[self._checked(case)]
        order = np.argsort(-shares, kind="stable")
        covered = 1 - shares.sum() + np.cumsum(shares[order]) - shares[order]
        return order[(covered < _RESPONSIBLE_SHARE) & (shares[order] > _MINOR * max(shares.max(), 0))]

    def warp(self, first: float = 0.0, second: float = 0.0) -> FloatArray:
        """Return the reference, (k, d), moved along the two components by so many standard deviations."""
        check_between(first, "first")
        check_between(second, "second")
        pairs, patterns = self._curves.pairs, self._curves.components.patterns
        scores = self.scores.std(axis=0, ddof=1) * [first, second]
        return (pairs.reference + np.tensordot(scores, patterns, 1)) @ pairs.axes

    def _weights_at(self, case: int, position: ArrayLike) -> FloatArray:
        positions = as_floats(position, "position")
        if ((positions < 0) | (positions > 1)).any():
            raise InputError("A position along the curve must be from 0 (as observed) to 1 (fully relaxed).")
        curve = self._curves.of(self._checked(case))
        return np.reshape([curve.weight_at(float(place)) for place in positions.flat], positions.shape)

    def _checked(self, case: int) -> int:
        if not isinstance(case, Integral) or not 0 <= case < len(self.scores):
            raise InputError(f"case must be a row number from 0 to {len(self.scores) - 1}; got {case!r}.")
        return case


def analyse_subspace(
    name: str, pairs: Pairs, expectation: Expectation, bending: Bending, progress: Progress
) -> SubspaceOutliers:
    plotting, relaxing = stages(progress, 3, 1)
    components = subspace_components(name, pairs, expectation, bending)
    plot = fit_bagplot(components.scores, resolution=components.resolution, progress=plotting)
    inliers = ~plot.outliers
    changes = expectation.standardised(pairs)[0]
    usual = _inliers_mean(changes, inliers)
    curves = _Curves(pairs, expectation, components, bending, usual, bending.per_warp(components.loadings))

    relaxed, relaxed_scores = pairs.after.copy(), components.scores.copy()
    weights, positions = np.zeros((2, len(inliers)))
    for case in tracked(np.flatnonzero(plot.outliers).tolist(), int(plot.outliers.sum()), relaxing):
        weights[case] = positions[case] = weight = curves.weight_at_fence(case, plot)
        if not np.isnan(weight):
            relaxed[case], relaxed_scores[case] = curves.shape(case, weight), curves.scores(case, weight)
            positions[case] = curves.of(case).position(weight)
    return SubspaceOutliers(
        scores=components.scores,
        explained_variance_ratio=components.explained_variance_ratio,
        bagplot=plot,
        outliers=plot.outliers,
        relaxed=relaxed,
        relaxed_scores=relaxed_scores,
        relaxation_weights=weights,
        fence_positions=positions,
        landmark_shares=_landmark_shares(components, changes - usual, inliers),
        _curves=curves,
    )


def _inliers_mean(values: FloatArray, inliers: BoolArray) -> FloatArray:
    """Return the inliers' mean; a fence may hold no case at all, and then the mean of all serves."""
    return (values[inliers] if inliers.any() else values).mean(axis=0)


def _landmark_shares(components: Components, unusual: FloatArray, inliers: BoolArray) -> FloatArray:
    """Split each case's squared Mahalanobis distance from the inliers, in the two scores, by landmark.

    Scores are linear in the change, so the distance is a sum with one term for each landmark.
    """
    offsets = components.scores - _inliers_mean(components.scores, inliers)
    scatter = offsets[inliers].T @ offsets[inliers]
    ridge = 1e-12 * np.trace(scatter) + (1000 * components.resolution) ** 2
    outward = np.linalg.solve(scatter + ridge * np.eye(2), offsets.T).T
    terms = np.einsum("nkp,nkp->nk", np.tensordot(outward, components.loadings, 1), unusual)
    totals = (outward * offsets).sum(axis=1, keepdims=True)
    return np.divide(terms, totals, out=np.zeros_like(terms), where=totals > 0)
