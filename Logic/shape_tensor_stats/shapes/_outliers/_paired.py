"""Outliers among the changes of shape in matched pairs (Katina 2012)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._progress import Progress, stages
from ..._record import warn
from ..._types import FloatArray
from .._spline import principal_warps
from ._bagplot import FEW_POINTS
from ._components import SUBSPACES
from ._false_alarms import FalseAlarms, false_alarms
from ._pairs import Pairs, align_pairs
from ._screen import LandmarkScreen, screen_landmarks
from ._subspace import SubspaceOutliers, analyse_subspace

_TINY_CHANGE = 1e-5  # of centroid size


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
    false_alarms : what a bagplot of this many clean cases flags by chance.
    """

    reference: FloatArray = field(repr=False)
    changes: FloatArray = field(repr=False)
    size_ratios: FloatArray = field(repr=False)
    superimposed: FloatArray = field(repr=False)
    screen: LandmarkScreen = field(repr=False)
    false_alarms: FalseAlarms
    _subspaces: Mapping[str, SubspaceOutliers] = field(repr=False)
    _pairs: Pairs = field(repr=False)

    def __getitem__(self, name: str) -> SubspaceOutliers:
        return self._subspaces[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._subspaces)

    def __len__(self) -> int:
        return len(self._subspaces)


def paired_outliers(before: ArrayLike, after: ArrayLike, *, progress: Progress = None) -> PairedOutliers:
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
        specimens given as 3D points are analysed in 2D, and come back as 3D points.
    """
    pairs = align_pairs(before, after)
    energies, warps = principal_warps(pairs.reference, "first occasion's mean shape")
    *analysing, screening = stages(progress, *[1] * len(SUBSPACES), 2 * len(SUBSPACES))
    subspaces = {
        name: analyse_subspace(name, pairs, energies, warps, stage)
        for name, stage in zip(SUBSPACES, analysing, strict=True)
    }
    result = PairedOutliers(
        reference=pairs.reference @ pairs.axes,
        changes=pairs.changes @ pairs.axes,
        size_ratios=np.exp(pairs.log_size_ratios),
        superimposed=pairs.after - pairs.changes @ pairs.to_own,
        screen=screen_landmarks(pairs, screening),
        false_alarms=false_alarms(len(pairs.after)),
        _subspaces=subspaces,
        _pairs=pairs,
    )
    _warn_of_limits(result)
    return result


def _warn_of_limits(result: PairedOutliers) -> None:
    n, k, p = result._pairs.first.shape
    if n < FEW_POINTS:
        warn(f"With only {n} pairs the fences are erratic, and the landmark screen finds only gross faults.")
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
