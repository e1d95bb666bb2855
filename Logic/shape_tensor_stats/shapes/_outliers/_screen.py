"""A robust screen of every landmark of every subject, for the local faults that two components miss.

Each landmark's change, less what is expected of the subject, is measured against that landmark's own robust
mean and covariance. The limit comes from a rotation test.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._progress import Progress, stages, tracked
from ..._types import BoolArray, FloatArray
from .._procrustes import fit_rigid
from ._bending import MOST_LANDMARKS, evenly_spread
from ._expectation import Expectation
from ._pairs import RESOLUTION, Pairs
from ._repair import first_is_at_fault, unexplained
from ._rotation import clean_studies
from ._spread import LandmarkSpread, robust_spread

_WILD = 1.5  # factor by which most of a landmark's distances to the others changed, size apart
_ANCHORS = 50  # vertices of a mesh to which those distances are taken


@dataclass(frozen=True, eq=False)
class LandmarkScreen:
    """Single landmarks whose change is unusual, among n subjects and k landmarks.

    Attributes
    ----------
    distances : (n, k) how far each change is from that landmark's usual one, in robust standard deviations.
    limit : the distance that a clean study, with Gaussian changes, exceeds anywhere 5% of the time.
    flagged : (n, k) the landmarks beyond the limit.
    displacements : (n, k, d) where each landmark is on the second occasion, less where the usual change
        would have put it, in the subject's own space and units.
    repaired : (n, k, d) the second occasion, with each flagged landmark moved to where the subject's other
        landmarks and the other subjects put it. Every other landmark is exactly as given.
    first_at_fault : (n,) whether a subject's flagged landmarks look misplaced on the first occasion. Then
        the repair copies the fault to the second.
    """

    distances: FloatArray
    limit: float
    flagged: BoolArray
    displacements: FloatArray
    repaired: FloatArray
    first_at_fault: BoolArray


def screen_landmarks(
    pairs: Pairs, expectation: Expectation, progress: Progress = None
) -> tuple[LandmarkScreen, FloatArray, FloatArray]:
    """Return the screen, its squared distances before any new alignment, and clean studies' symptoms."""
    mixing, mending = stages(progress, 4, 1)
    standardised, scales = expectation.standardised(pairs)[0], expectation.scales[:, None, None]
    changes = np.ascontiguousarray(standardised.transpose(1, 2, 0))
    spread = robust_spread(changes)
    squares = spread.squared_distances(changes).T
    distances, residuals = np.sqrt(squares), standardised - spread.mean[..., 0]
    mesh = len(changes) > MOST_LANDMARKS
    limit, symptoms = clean_studies(residuals, distances, expectation, mesh=mesh, progress=mixing)

    shifts, firsts, to_own = residuals * scales, pairs.first.copy(), pairs.to_own.copy()
    reference = pairs.reference
    cases = np.flatnonzero(distances.max(axis=1) > limit).tolist()
    for case in cases:
        subject = _Subject(
            pairs.first[case], pairs.second[case], expectation.changes[case], scales[case], spread
        )
        distances[case], shifts[case], firsts[case], linear = subject.refit(reference, distances[case], limit)
        to_own[case] = np.linalg.solve(linear, to_own[case])
    flagged, shifts = distances > limit, shifts + expectation.own_parts
    repaired, first_at_fault = pairs.after.copy(), np.zeros(len(flagged), dtype=bool)
    # The others teach with their own faults taken out.
    lessons, firsts = shifts / scales * ~flagged[..., None], firsts - reference
    for case in tracked(cases, len(cases), mending):
        at = flagged[case]
        moves = shifts[case, at]
        if (~at).sum() > reference.shape[1]:
            moves = moves + scales[case] * unexplained(lessons, flagged, reference, case)
            first_at_fault[case] = first_is_at_fault(firsts, flagged, reference, case, moves)
        repaired[case, at] -= moves @ to_own[case]
    screen = LandmarkScreen(distances, limit, flagged, shifts @ to_own, repaired, first_at_fault)
    return screen, squares, symptoms


@dataclass(frozen=True, eq=False)
class _Subject:
    """A flagged subject's two occasions, and what its change is judged against."""

    first: FloatArray
    second: FloatArray
    expected: FloatArray
    scale: FloatArray
    spread: LandmarkSpread

    def refit(
        self, reference: FloatArray, alarm: FloatArray, limit: float
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Align again without the worst landmarks, since least squares spreads a slip over all the others.

        Returns the distances, the shifts, the first occasion, and the linear map that aligned the second.
        """
        k, p = self.first.shape
        first, fewest = self.first, max(p + 1, k // 2 + 1)
        distances = alarm
        shifts: FloatArray = self.second - self._usual(first)
        linear: FloatArray = np.eye(p)
        trusted = ~_wild(first, self.second)
        if fewest <= trusted.sum() < k:
            first, _ = _fit(first, reference, trusted)
            distances, shifts, linear = self._compare(first, trusted)
        else:
            trusted[:] = True
        at_once = 1 if k <= MOST_LANDMARKS else k // 100
        while (beyond := (distances[trusted] > limit).sum()) and trusted.sum() > fewest:
            worst = np.argsort(-np.where(trusted, distances, 0), kind="stable")
            trusted[worst[: min(at_once, beyond)]] = False
            distances, shifts, linear = self._compare(first, trusted)
        if distances.max() <= limit:  # the new alignment may move the blame, but not withdraw the alarm
            distances[alarm.argmax()] = alarm.max()
        return distances, shifts, first, linear

    def _usual(self, first: FloatArray) -> FloatArray:
        return first + self.expected + self.scale * self.spread.mean[..., 0]

    def _compare(self, first: FloatArray, trusted: BoolArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        usual = self._usual(first)
        fitted, linear = _fit(self.second, usual, trusted)
        change = (fitted - first - self.expected) / self.scale
        squares = self.spread.squared_distances(change[..., None])[:, 0]
        return np.sqrt(squares), fitted - usual, linear


def _fit(shape: FloatArray, target: FloatArray, trusted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return ``shape`` under the similarity that fits its trusted landmarks, and that map's linear part."""
    matrix = fit_rigid(shape[trusted], target[trusted], scale=True)
    return shape @ matrix[:-1, :-1].T + matrix[:-1, -1], matrix[:-1, :-1].T


def _wild(first: FloatArray, second: FloatArray) -> BoolArray:
    """Find, with no alignment, landmarks so far off on either occasion that they would govern one."""
    k = len(first)
    anchors = np.arange(k) if k <= MOST_LANDMARKS else evenly_spread(first, _ANCHORS)
    before, after = (scipy.spatial.distance.cdist(shape, shape[anchors]) for shape in (first, second))
    growths, others = np.log((after + RESOLUTION) / (before + RESOLUTION)), np.arange(k)[:, None] != anchors
    growths = (growths - np.median(growths[others])) * others
    return np.abs(np.median(growths, axis=1)) > np.log(_WILD)
