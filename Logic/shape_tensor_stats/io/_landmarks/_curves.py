"""The curves of specimens: giving them equal numbers of points, and joining them at their ends."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from ...shapes import median, resample_curve
from ._population import Curves, Landmarks, numbered, with_columns
from ._specimen import Specimen
from ._wording import counted, listed, natural_key

_MOST_POINTS = 100  # by default; a traced outline has a point per pixel, far more than its shape needs
# In steps between a curve's points. Wider would join ends that were meant to lie apart.
_SAME_PLACE, _CLOSING_GAP = 0.25, 1.5
_FEWEST_IN_A_RING = 8


def curves_after(start: int, blocks: Sequence[tuple[int, bool]]) -> Curves:
    """Return the curves that follow ``start`` landmarks, given the size of each and whether it is closed."""
    firsts = np.cumsum([start, *(size for size, _ in blocks)]).tolist()
    return tuple(
        (*range(first, first + size), *[first] * closed)
        for first, (size, closed) in zip(firsts, blocks, strict=False)
        if size > 1
    )


def with_their_curves(specimens: list[Specimen]) -> dict[int, Specimen]:
    """Add each lone curve to the point list whose id begins most like its own, since Slicer saves them apart.

    Returns the specimens by their former rows; all of them, unless every list gets equally many curves.
    """
    given = dict(enumerate(specimens))
    lists = {row: _words(each) for row, each in given.items() if not each.curves}
    lone = [row for row, each in given.items() if each.curves and not len(_fixed(each))]
    if not lists or not lone or len(lists) + len(lone) < len(given):
        return given
    owned: dict[int, list[Specimen]] = {row: [] for row in lists}
    for curve in sorted((given[row] for row in lone), key=lambda each: natural_key(str(each.id))):
        shared = {
            row: sum(takewhile(bool, map(str.__eq__, words, _words(curve)))) for row, words in lists.items()
        }
        owner, *rivals = (row for row, length in shared.items() if length == max(shared.values()))
        if rivals:
            return given
        owned[owner].append(curve)
    if len(set(map(len, owned.values()))) > 1:
        return given
    row, curves = next(iter(owned.items()))
    warn(
        f"Curves were added to the point lists named like them: {listed(c.id for c in curves)} to "
        f"{given[row].id}, and so on."
    )
    return {row: _concatenated([given[row], *curves]) for row, curves in owned.items()}


def equalised(specimens: list[Specimen], places: Sequence[str], count: int | None) -> list[Specimen]:
    """Resample each curve whose number of points differs between specimens; or all, to ``count``."""
    layouts = Counter(each.curves for each in specimens)
    if () in layouts or (len(layouts) == 1 and count is None):
        return specimens
    kinds = [(len(_fixed(each)), [c[0] == c[-1] for c in each.curves]) for each in specimens]
    for kind, place in zip(kinds, places, strict=True):
        if kind != kinds[0]:
            raise InputError(
                f"{places[0]} has {_described(*kinds[0])}, but {place} has {_described(*kind)}. "
                "Give each specimen the same landmarks and curves, in the same order."
            )
    sizes = np.array([[len(set(curve)) for curve in each.curves] for each in specimens]).T
    counts = [count or (min(round(np.median(own)), _MOST_POINTS) if np.ptp(own) else None) for own in sizes]
    changes = [
        f"curve {number} from {' to '.join(map(str, dict.fromkeys((own.min(), own.max()))))} points to {new}"
        for number, (own, new) in enumerate(zip(sizes, counts, strict=True), start=1)
        if new
    ]
    if changes:
        warn(f"Curves were resampled at equal steps along their length: {listed(changes, 6, '; ')}.")
    return [_resampled(each, counts, place) for each, place in zip(specimens, places, strict=True)]


def with_curves_joined(occasions: Sequence[Landmarks]) -> list[Landmarks]:
    """Tie each end of a curve to the landmark or other end on which it lies, and close what goes round."""
    first, points = occasions[0], np.concatenate([each.points for each in occasions])
    curves = [list(curve) for curve in first.curves]
    anchors = sorted(set(range(points.shape[1])).difference(*curves))
    merged, closed = [], []

    def apart(one: Sequence[int], other: Sequence[int]) -> FloatArray:
        distances = np.linalg.norm(points[:, one] - points[:, other], axis=2)
        return np.nan_to_num(median(distances, axis=0), nan=np.inf)

    for number, curve in enumerate(curves, start=1):
        step, is_closed = np.median(apart(curve[:-1], curve[1:])), curve[0] == curve[-1]
        for end in ([0, -1],) if is_closed else ([0], [-1]):
            own = curve[end[0]]
            distances = apart(anchors, [own])
            if own not in anchors and distances.min(initial=np.inf) <= _SAME_PLACE * step < np.inf:
                merged.append(own)
                for place in end:
                    curve[place] = anchors[distances.argmin()]
            elif (
                end != [-1] or len(curve) < _FEWEST_IN_A_RING or apart(curve[:1], [own]) > _CLOSING_GAP * step
            ):
                anchors.append(own)
            else:
                closed.append(number)
                curve.append(curve[0])
    if merged:
        names = listed(first.labels[index] for index in merged)
        warn(f"Left out {counted(len(merged), 'end point')} of curves ({names}), which repeat landmarks.")
    if closed:
        warn(f"Curves that end a step from their start were taken as closed: curve {listed(closed)}.")
    kept = np.delete(np.arange(points.shape[1]), merged)
    return [with_columns(replace(each, curves=tuple(map(tuple, curves))), kept) for each in occasions]


def _words(specimen: Specimen) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d_]+", str(specimen.id).casefold())


def _fixed(specimen: Specimen) -> list[int]:
    return sorted(set(range(len(specimen.points))).difference(*specimen.curves))


def _described(landmarks: int, closed: list[bool]) -> str:
    rings = f" ({sum(closed)} closed)" if any(closed) else ""
    return f"{counted(landmarks, 'landmark')} and {counted(len(closed), 'curve')}{rings}"


def _concatenated(parts: list[Specimen]) -> Specimen:
    first, *others = parts
    blocks = [(len(set(curve)), curve[0] == curve[-1]) for each in others for curve in each.curves]
    points = np.vstack([each.points for each in parts])
    return _labelled(first, points, first.labels, curves_after(len(first.points), blocks))


def _resampled(specimen: Specimen, counts: list[int | None], place: str) -> Specimen:
    fixed = _fixed(specimen)
    parts, blocks = [specimen.points[fixed]], []
    for number, (curve, count) in enumerate(zip(specimen.curves, counts, strict=True), start=1):
        closed = curve[0] == curve[-1]
        path = specimen.points[list(curve[: len(curve) - closed])]
        known = np.isfinite(path[:, 0])
        if count and not (known[0] and known[-1 + closed] and np.ptp(path[known], axis=0).any()):
            raise InputError(f"{place}: curve {number} lacks an end, or has no length. Trace it again.")
        parts.append(resample_curve(path[known], count, closed=closed) if count else path)
        blocks.append((len(parts[-1]), closed))
    labels = specimen.labels and [specimen.labels[index] for index in fixed]
    return _labelled(specimen, np.vstack(parts), labels, curves_after(len(fixed), blocks))


def _labelled(specimen: Specimen, points: FloatArray, fixed: list[str] | None, curves: Curves) -> Specimen:
    """Keep the labels of the landmarks, and number the points of the curves on from them."""
    labels = [*fixed, *numbered(len(points))[len(fixed) :]] if fixed else None
    return replace(specimen, points=points, labels=labels, curves=curves)
