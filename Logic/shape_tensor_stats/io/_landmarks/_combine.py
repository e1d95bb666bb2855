"""From single specimens to one set, in which every row is the same landmark."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._checks import check_count
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from ...shapes import consensus, fit_to
from ._curves import equalised, with_their_curves
from ._labels import label_keys, order_by_label
from ._meshes import stacked_vertices
from ._population import Landmarks, numbered
from ._specimen import Specimen
from ._wording import counted, listed, quoted

_CLEARLY_BETTER = 0.7
_GOOD_FIT = 0.2  # radii


def combine_landmarks(parts: Iterable[Landmarks], *, curve_points: int | None = None) -> Landmarks:
    """Join sets of specimens, such as the point lists of a scene, checking counts and the order of labels.

    Curves are resampled as `read_landmarks` does it.
    """
    specimens = [
        Specimen(own, name, part.labels, curves=part.curves, triangles=part.triangles)
        for part in parts
        for own, name in zip(part.points, part.ids, strict=True)
    ]
    if not specimens:
        raise InputError("There are no landmarks to combine.")
    return combine(specimens, [str(each.id) for each in specimens], curve_points)


def combine(specimens: list[Specimen], places: Sequence[str], curve_points: int | None) -> Landmarks:
    """Stack specimens that have ids and are in world coordinates. ``places`` say where each is from."""
    if curve_points is not None:
        check_count(curve_points, "The number of points of a curve", minimum=3)
    if any(each.triangles is not None for each in specimens):
        points, triangles = stacked_vertices(
            [each.points for each in specimens], [each.triangles for each in specimens], places
        )
        return Landmarks(points, [each.id for each in specimens], triangles=triangles)
    whole = with_their_curves(specimens)
    places = [places[row] for row in whole]
    specimens = equalised(list(whole.values()), places, curve_points)
    stacked = _stacked(specimens, places)
    if len({each.curves for each in specimens}) == 1:
        return replace(stacked, curves=specimens[0].curves)
    warn("Only some specimens have curves, so their points were taken as landmarks.")
    return stacked


def _stacked(specimens: list[Specimen], places: Sequence[str]) -> Landmarks:
    points, ids = [each.points for each in specimens], [str(each.id) for each in specimens]
    _check_counts(points, places)
    stacked = np.stack(points)
    spelt = [tuple(each.labels) if each.labels and any(each.labels) else None for each in specimens]
    keys_of = {own: label_keys(own) for own in set(spelt) if own}
    keys = [keys_of[own] if own else None for own in spelt]
    if not keys_of:
        return Landmarks(stacked, ids)
    ((usual, _),) = Counter(filter(None, keys)).most_common(1)
    _match_orders(stacked, ids, keys, usual)
    ((spelling, count),) = Counter(own for own in spelt if own and keys_of[own] == usual).most_common(1)
    own_names = count == 1 < keys.count(usual) and all(map(str.isdecimal, usual))  # such as "skull17-1"
    names = usual if own_names else spelling
    return Landmarks(stacked, ids, [name or n for name, n in zip(names, numbered(len(names)), strict=True)])


def _check_counts(points: Sequence[FloatArray], places: Sequence[str]) -> None:
    shapes = [own.shape for own in points]
    ((usual, _),) = Counter(shapes).most_common(1)

    def described(shape: tuple[int, ...]) -> str:
        return f"{shape[0]}{f' in {shape[1]}D' if len({s[1] for s in shapes}) > 1 else ''}"

    odd = [(place, shape) for place, shape in zip(places, shapes, strict=True) if shape != usual]
    if odd:
        raise InputError(
            f"The specimens have unequal numbers of landmarks: {places[shapes.index(usual)]} has "
            f"{described(usual)}, but {listed((f'{p} has {described(s)}' for p, s in odd[:4]), 4, '; ')} "
            f"({len(odd)} of {len(shapes)} differ). Give each the same landmarks, marking absent ones as "
            "missing."
        )


def _match_orders(
    points: FloatArray, ids: Sequence[str], keys: Sequence[tuple[str, ...] | None], usual: tuple[str, ...]
) -> None:
    """Put the rows of ``points`` in the usual order of the labels, unless the shapes refute the labels.

    Labels alone cannot be trusted: Slicer gives a point that is deleted and placed again a new number.
    """
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, own in enumerate(keys):
        if own is not None and own != usual:
            groups.setdefault(own, []).append(index)
    if not groups:
        return
    shape = consensus(points[[own == usual for own in keys]])
    moved, kept, renamed = [], [], []
    for own, members in groups.items():
        order = order_by_label(own, usual)
        same_labels = sorted(own) == sorted(usual)
        by_row, by_label = (fit_to(p, shape).misfits for p in (points[members], points[members][:, order]))
        refuted = by_row < np.minimum(_CLEARLY_BETTER * by_label, _GOOD_FIT)
        better = ~refuted if same_labels else by_label < np.minimum(_CLEARLY_BETTER * by_row, _GOOD_FIT)
        for index, move in zip(members, better, strict=True):
            if move:
                points[index] = points[index, order]
                moved.append(ids[index])
            elif same_labels:
                kept.append(ids[index])
            elif not (all(map(str.isdecimal, own)) or all(map(str.isdecimal, usual))):
                found, wanted = next(pair for pair in zip(own, usual, strict=True) if pair[0] != pair[1])
                renamed.append(f"{ids[index]} has {quoted(found)} for {quoted(wanted)}")
    for names, text in (
        (moved, "are in another order, and the points were rearranged to match"),
        (kept, "are in another order, but the points fit the others better as they stand and were left so"),
        (renamed, "differ from the others', so the points were matched by their order"),
    ):
        if names:
            warn(f"The labels of {counted(len(names), 'specimen')} {text}: {listed(names)}.")
