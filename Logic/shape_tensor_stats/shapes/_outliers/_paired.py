"""Outliers among the changes of shape in matched pairs (Katina 2012)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._design import Covariates, Groups, check_design
from ..._progress import Progress, advance, stages
from ..._record import warn
from ..._types import FloatArray
from ._assumptions import Assumptions, check_assumptions
from ._bagplot import FEW_POINTS
from ._bending import Bending, bending_of
from ._components import BENDING_SUBSPACES, SUBSPACES
from ._expectation import Expectation, expect
from ._false_alarms import FalseAlarms, false_alarms
from ._pairs import Pairs, align_pairs
from ._screen import LandmarkScreen, screen_landmarks
from ._subspace import SubspaceOutliers, analyse_subspace
from ._tiers import OutlierTiers, sort_into_tiers

_TINY_CHANGE = 1e-5  # of centroid size
_LOOSE = 2.5  # times the usual error of a prediction


@dataclass(frozen=True, eq=False)
class PairedOutliers(Mapping[str, SubspaceOutliers]):
    """A mapping from ``shape``, ``affine``, ``large-scale``, ``small-scale`` and ``form`` to their outliers.

    Attributes
    ----------
    reference : (k, d) the mean of the first occasion, aligned at unit centroid size.
    changes : (n, k, d) each subject's second occasion less its first, in the same frame.
    size_ratios : (n,) each subject's second centroid size over its first.
    superimposed : (n, k, d) each first occasion, moved, turned and scaled onto the second as it was given.
        From there to the second occasion is the subject's change of shape, in its own space and units.
    screen : the test of every single landmark.
    false_alarms : what a bagplot of this many clean Gaussian cases flags by chance.
    assumptions : whether the changes look like one Gaussian group, as that and the screen's limit suppose.
    tiers : the clear and the possible cases, ranked.
    """

    reference: FloatArray = field(repr=False)
    changes: FloatArray = field(repr=False)
    size_ratios: FloatArray = field(repr=False)
    superimposed: FloatArray = field(repr=False)
    screen: LandmarkScreen = field(repr=False)
    false_alarms: FalseAlarms
    assumptions: Assumptions = field(repr=False)
    tiers: OutlierTiers = field(repr=False)
    _subspaces: Mapping[str, SubspaceOutliers] = field(repr=False)
    _pairs: Pairs = field(repr=False)
    _expectation: Expectation = field(repr=False)
    _bending: Bending = field(repr=False)

    def __getitem__(self, name: str) -> SubspaceOutliers:
        return self._subspaces[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._subspaces)

    def __len__(self) -> int:
        return len(self._subspaces)


def paired_outliers(
    before: ArrayLike,
    after: ArrayLike,
    *,
    groups: Groups | None = None,
    covariates: Covariates | None = None,
    progress: Progress = None,
) -> PairedOutliers:
    """Find the subjects whose change of shape between two occasions is unlike the others' (Katina 2012).

    All 2n configurations are aligned at unit size, and B is the bending energy of the first occasion's mean.
    A bagplot is drawn around the first two principal components of each of

    - ``shape``: the differences, after less before;
    - ``affine``: their uniform stretch and shear;
    - ``large-scale``: (B⁻)^½ times the differences, which favours bending of the whole;
    - ``small-scale``: B^½ times the differences, which favours local bending;
    - ``form``: the differences with the log ratio of centroid sizes.

    Each outlier is relaxed along its curve décolletage onto the fence, and every landmark is also screened
    singly. The same input always gives the same result.

    Parameters
    ----------
    before, after : (n, k, d) the same n ≥ 5 subjects and k ≥ 3 landmarks, row for row, in 2D or 3D. Flat
        specimens given as 3D points are analysed in 2D, and come back as 3D points. Of more than 2000
        landmarks, such as the vertices of meshes, bending is measured on 500 that are evenly spread.
    groups : a label for each subject, such as its treatment.
    covariates : for each name, such as the interval between the occasions, a value for each subject. With
        these or ``groups``, each subject is judged against the change that the others predict for it.
    """
    pairs = align_pairs(before, after)
    expectation = expect(pairs, check_design(len(pairs.after), groups, covariates))
    bending = bending_of(pairs.reference)
    *analysing, screening = stages(progress, *[1] * len(SUBSPACES), 2 * len(SUBSPACES))
    subspaces = {
        name: analyse_subspace(name, pairs, expectation, bending, stage)
        for name, stage in zip(SUBSPACES, analysing, strict=True)
    }
    screen, squares, symptoms = screen_landmarks(pairs, expectation, screening)
    n, _, p = pairs.first.shape
    chance, ratios = false_alarms(n), np.max([s.bagplot.fence_ratios for s in subspaces.values()], axis=0)
    result = PairedOutliers(
        reference=pairs.reference @ pairs.axes,
        changes=pairs.changes @ pairs.axes,
        size_ratios=np.exp(pairs.log_size_ratios),
        superimposed=pairs.after - pairs.changes @ pairs.to_own,
        screen=screen,
        false_alarms=chance,
        assumptions=check_assumptions(squares, p, symptoms, *expectation.standardised(pairs)),
        tiers=sort_into_tiers(screen, p, ratios, chance.ratio_limit),
        _subspaces=subspaces,
        _pairs=pairs,
        _expectation=expectation,
        _bending=bending,
    )
    _warn_of_design(expectation)
    _warn_of_limits(result)
    advance(progress, 1.0)
    return result


def _warn_of_design(expectation: Expectation) -> None:
    named, fit = expectation.named, expectation.fit
    if pairs := [repr(label) for label, size in zip(named.labels, named.sizes, strict=False) if size == 2]:
        warn(f"In a group of two ({', '.join(pairs)}), a fault in either subject flags both.")
    if fit.alone.any():
        warn(
            f"No other subject is like those in rows {', '.join(map(str, np.flatnonzero(fit.alone) + 1))} "
            "(counting from 1) in group and covariates, so they cannot be judged and are never flagged."
        )
    if (loose := np.flatnonzero(expectation.scales > _LOOSE * fit.spreads)).size:
        warn(
            f"The covariates of the subjects in rows {', '.join(map(str, loose + 1))} (counting from 1) are "
            "far from the others', so their changes are hard to predict, and only a gross fault would show."
        )


def _warn_of_limits(result: PairedOutliers) -> None:
    n, k, p = result._pairs.first.shape
    if result._bending.is_partial:
        warn(
            f"Bending is measured on {len(result._bending.used)} evenly spread points of the {k}: in "
            f"{' and '.join(BENDING_SUBSPACES)}, and in all relaxation. The other subspaces, the screen and "
            "the repair use every point."
        )
    if (spare := n + 1 - result._expectation.fit.basis.shape[1]) < FEW_POINTS:
        effects = "" if spare == n else " for these groups and covariates"
        warn(
            f"With only {n} pairs{effects} the fences are erratic, and the landmark screen finds only "
            "gross faults."
        )
    empty = [name for name, subspace in result.items() if not subspace.explained_variance_ratio.any()]
    if len(empty) == len(result):
        warn("Every subject changed in the same way, or not at all. Check that the two occasions differ.")
    elif empty:
        reason = f"{k} landmarks in {p}D cannot bend" if k == p + 1 else "The changes do not vary there"
        warn(f"No outlier can be found in these subspaces: {', '.join(empty)}. {reason}.")
    if len(empty) < len(result) and np.ptp(result.changes, axis=0).max() < _TINY_CHANGE:
        warn(
            f"The changes of shape differ by less than {_TINY_CHANGE:.3%} of the specimens' size, so what is "
            "flagged in them may be the rounding of coordinates. Check that the two occasions differ."
        )
    if thin := [name for name, subspace in result.items() if np.isinf(subspace.bagplot.fence_ratios).any()]:
        warn(
            f"The fence has no width on some side ({', '.join(thin)}), because too many subjects changed "
            "in exactly the same way. Every subject on that side is flagged, however near."
        )
