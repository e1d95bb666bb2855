"""Sliding semilandmarks (Bookstein 1997; Gunz, Mitteroecker and Bookstein 2005).

Those papers slide each point along its tangent, which leaves the curve. Here a point has a place on the
curve through its specimen's points, and their equations are solved again and again for these places.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import check_choice
from ..._errors import InputError
from ..._progress import Progress, advance, stages, tracked
from ..._record import warn
from ..._types import FloatArray, IntArray
from .._procrustes import as_specimens, procrustes
from ._criteria import Criterion, LeastBending, LeastDistance
from ._trace import trace

_CRITERIA: dict[str, Callable[[FloatArray], Criterion]] = {
    "bending": LeastBending,
    "procrustes": LeastDistance,
}
_MOST_POINTS = 3000  # the equations are dense: time grows with the cube
_MOST_ROUNDS = 8  # each with a better mean
_MOST_STEPS = 25
_SETTLED = 1e-3  # of the mean distance between neighbours
_STALLED = 0.7  # a round's moves, in those of the one before; unlike shapes would be shuffled for ever
_WIDEST = 5.0  # of two neighbours' usual distance, beyond which the curve between them is lost
_CLOSEST = 0.05  # of two neighbours' usual distance; nearer would allow a little less energy, but no spline
_DAMPING = 1e-9  # for slides that cost nothing, as round a circle
_LONGEST_STEP = 0.1  # of a curve; farther, a tangent says little


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Landmarks in their order along a curve, from one that stays to the next; or a ring where none does."""

    indices: IntArray
    closed: bool = False

    @property
    def moving(self) -> slice:
        return slice(None) if self.closed else slice(1, -1)


def slide_semilandmarks(
    points: ArrayLike, curves: Iterable[Sequence[int]], *, method: str = "bending", progress: Progress = None
) -> FloatArray:
    """Slide points along their curves, to where each specimen is most like the mean shape.

    The points stay on the curve through their specimen's own points, and keep their order. All other
    landmarks do not move. The mean is that of the slid specimens.

    Parameters
    ----------
    points : (n, k, d) n specimens of k landmarks in 2 or 3 dimensions.
    curves : for each curve, the indices of its landmarks in order, counting from 0. Its two ends stay, as
        does a point that it shares with another curve. A closed curve ends where it began,
        ``[0, 1, ..., 9, 0]``; if that point is to slide too, it overlaps by two, ``[0, 1, ..., 9, 0, 1]``.
    method : "bending" for the least bending energy of the thin-plate spline from the mean (Bookstein 1997),
        or "procrustes" for the least Procrustes distance from it.

    Returns
    -------
    (n, k, d), each specimen in its own space.
    """
    check_choice(method, _CRITERIA, "method")
    given = as_specimens(points)
    stretches = _stretches(curves, given.shape[1])
    if not stretches or len(given) < 2:
        return given.copy()
    if given.shape[1] > _MOST_POINTS:
        raise InputError(
            f"Sliding takes at most {_MOST_POINTS:,} landmarks; got {given.shape[1]:,}. Resample the curves."
        )
    if method == "bending" and sum(len(each.indices) for each in stretches if each.closed) == given.shape[1]:
        # With nothing fixed, going round an oval is an affine change and costs no bending energy.
        starting, progress = stages(progress, 1, 1)
        given = _slid(given, stretches, LeastDistance, starting)
        stretches = [_Stretch(np.append(each.indices, each.indices[0])) for each in stretches]
    return _slid(given, stretches, _CRITERIA[method], progress)


def _slid(
    given: FloatArray,
    stretches: list[_Stretch],
    against: Callable[[FloatArray], Criterion],
    progress: Progress,
) -> FloatArray:
    specimens = [_Specimen(each, stretches, index) for index, each in enumerate(given)]
    closest = [
        _CLOSEST * np.maximum(np.mean(gaps, axis=0), _SETTLED / len(gaps[0]))
        for gaps in zip(*(s.gaps() for s in specimens), strict=True)
    ]
    usual = np.mean([each.places for each in specimens], axis=0)
    move = np.inf
    for stage in stages(progress, *0.6 ** np.arange(_MOST_ROUNDS)):
        # Left to itself the mean would creep along its curves for ever, so its points keep their places.
        drift = np.mean([each.places for each in specimens], axis=0) - usual
        mean = procrustes(
            [each.points(each.in_order(each.places - drift, closest)) for each in specimens]
        ).mean
        criterion = against(mean)
        moves = [each.slide(criterion, closest) for each in tracked(specimens, len(given), stage)]
        earlier, move = move, float(np.mean(moves))
        if not _SETTLED < move < _STALLED * earlier:
            break
    if jammed := sum(each.is_jammed(closest) for each in specimens):
        warn(
            f"In {jammed} of {len(given)} specimens, semilandmarks slid up against each other or left part "
            "of their curve bare. Check that the curves begin at the same place and run the same way. If "
            "they do, cut them at their corners, or do not slide shapes that differ this much."
        )
    advance(progress, 1.0)
    return np.array([each.points(each.places) for each in specimens])


class _Specimen:
    """One specimen's curves, and the places of its sliding points on them."""

    def __init__(self, points: FloatArray, stretches: list[_Stretch], index: int) -> None:
        self._given, self._stretches = points, stretches
        self._centre = points.mean(axis=0)
        try:
            traced = [trace(points[each.indices] - self._centre, closed=each.closed) for each in stretches]
        except InputError as error:
            raise InputError(f"{error} Correct or remove the specimen at index {index}.") from None
        self._curves = [curve for curve, _ in traced]
        places = [own[each.moving] for each, (_, own) in zip(stretches, traced, strict=True)]
        self.places = np.concatenate(places)
        self._sliders = np.concatenate([each.indices[each.moving] for each in stretches])
        counts = [len(own) for own in places]
        self._parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]))]
        self._per_gap = np.repeat(counts, counts) + 1

    def points(self, places: FloatArray) -> FloatArray:
        result = self._given.copy()
        for stretch, curve, part in zip(self._stretches, self._curves, self._parts, strict=True):
            result[stretch.indices[stretch.moving]] = curve(places[part]) + self._centre
        return result

    def gaps(self) -> list[FloatArray]:
        """Return, for each stretch, the share of its length before each sliding point and after the last."""
        return [
            np.diff(own, append=own[0] + 1) if each.closed else np.diff(own, prepend=0, append=1)
            for each, own in zip(self._stretches, (self.places[part] for part in self._parts), strict=True)
        ]

    def is_jammed(self, closest: list[FloatArray]) -> bool:
        gaps = _CLOSEST * np.concatenate(self.gaps()) / np.concatenate(closest)
        return bool(gaps.min() < 1.1 * _CLOSEST or gaps.max() > _WIDEST)

    def slide(self, criterion: Criterion, closest: list[FloatArray]) -> float:
        """Step until no slide along the tangents is left to make. Returns the longest move, in mean gaps."""
        start, share, last = self.places, 1.0, np.inf
        self.places = self.in_order(start, closest)
        for _ in range(_MOST_STEPS):
            current = self.points(self.places) - self._centre
            matrix, slope = criterion.equations(current, self._sliders, self._tangents(current))
            matrix[np.diag_indices_from(matrix)] += _DAMPING * np.median(matrix.diagonal())
            step = -np.linalg.solve(matrix, slope)
            step *= _LONGEST_STEP / max(_LONGEST_STEP, np.abs(step).max())
            step = self.in_order(self.places + step, closest) - self.places
            length = np.abs(step * self._per_gap).max()
            share, last = share if length < last else share / 2, length
            self.places = self.places + share * step
            if share * length < _SETTLED:
                break
        return float(np.abs((self.places - start) * self._per_gap).max())

    def _tangents(self, points: FloatArray) -> FloatArray:
        """Return the slope of the parabola through each point and its present neighbours.

        The curve's own tangents follow every tremor of the tracing, and would lead the points to hide in it.
        """
        tangents = []
        for stretch, gaps in zip(self._stretches, self.gaps(), strict=True):
            path = points[stretch.indices]
            if stretch.closed:
                path, gaps = np.pad(path, ((1, 1), (0, 0)), "wrap"), np.pad(gaps, (1, 0), "wrap")
            slopes, before, after = np.diff(path, axis=0) / gaps[:, None], gaps[:-1, None], gaps[1:, None]
            tangents.append((after * slopes[:-1] + before * slopes[1:]) / (before + after))
        return np.vstack(tangents)

    def in_order(self, places: FloatArray, closest: list[FloatArray]) -> FloatArray:
        """Return the nearest places at which no point has passed its neighbour or an end."""
        ordered = []
        for stretch, part, least in zip(self._stretches, self._parts, closest, strict=True):
            room = np.cumsum(least) - least if stretch.closed else np.cumsum(least)[:-1]
            free, slack = scipy.optimize.isotonic_regression(places[part] - room).x, 1 - least.sum()
            low = (free[0] + free[-1] - slack) / 2 if stretch.closed else 0
            ordered.append(np.clip(free, low, low + slack) + room)
        return np.concatenate(ordered)


def _stretches(curves: Iterable[Sequence[int]], count: int) -> list[_Stretch]:
    """Cut the curves at the points that stay."""
    if isinstance(curves, str) or not isinstance(curves, Iterable):
        raise InputError("Give the curves as a list, each of them a list of landmark indices.")
    whole = [_checked(curve, number, count) for number, curve in enumerate(curves, start=1)]
    uses = np.zeros(count, int)
    for curve in whole:
        np.add.at(uses, curve.indices, 1)
        if not curve.closed:
            uses[curve.indices[[0, -1]]] += 1
    stretches = []
    for curve in whole:
        indices, stays = curve.indices, np.flatnonzero(uses[curve.indices] > 1)
        if not len(stays):
            stretches.append(curve)
        elif curve.closed:
            indices, stays = np.tile(indices, 2), np.append(stays, stays[0] + len(indices))
        stretches += [_Stretch(indices[a : b + 1]) for a, b in pairwise(stays) if b > a + 1]
    return stretches


def _checked(curve: Sequence[int], number: int, count: int) -> _Stretch:
    indices = np.asarray(curve)
    if indices.ndim != 1 or len(indices) < 2 or indices.dtype.kind not in "iu":
        raise InputError(
            f"Curve {number} must be a list of at least two landmark indices, as whole numbers. "
            "Give even a single curve in a list: [[0, 1, 2, 3]]."
        )
    if len(outside := indices[(indices < 0) | (indices >= count)]):
        raise InputError(
            f"Curve {number} names the landmark {outside[0]}, but the indices run from 0 to {count - 1}."
        )
    ring = len(indices) > 4 and np.array_equal(indices[:2], indices[-2:])
    once = indices[:-2] if ring else indices[:-1] if indices[0] == indices[-1] else indices
    if len(set(once)) < len(once):
        raise InputError(f"Curve {number} passes a landmark twice. Only a closed curve's start may repeat.")
    return _Stretch(once, closed=True) if ring else _Stretch(indices)
