"""One label map from chosen segments or labels, of a file or of a node in Slicer."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from .._errors import InputError
from .._record import warn
from .._types import Array
from ._landmarks._wording import listed

Segment: TypeAlias = tuple[str, int, int | None]  # name, layer, and label in that layer


def chosen_segments(source: str, segments: list[Segment], wanted: Sequence[str]) -> list[Segment]:
    """Return the segments that are ``wanted`` by name or by label; by default all."""
    if not segments or not wanted:
        return segments
    chosen: list[Segment] = []
    for word in wanted:
        found = [each for each in segments if each[0].casefold() == word.casefold()]
        found = found or [each for each in segments if str(each[2]) == word]
        if len(found) != 1:
            raise InputError(
                f"{source} has {'several segments' if found else 'no segment'} {word!r}. "
                f"Choose by name among {listed((repr(name) for name, _, _ in segments), 12)}."
            )
        chosen += [each for each in found if each not in chosen]
    return chosen


def chosen_values(source: str, values: Array, wanted: Sequence[str]) -> Array:
    if not wanted:
        return values
    present = [str(int(value)) for value in np.unique(values[values != 0])]
    if absent := [word for word in wanted if word not in present]:
        raise InputError(
            f"{source} has no label {absent[0]!r}. Its labels are: {listed(present, 12) or 'none'}."
        )
    return np.where(np.isin(values, [int(word) for word in wanted]), values, 0)


def numbering_of(segments: list[Segment]) -> dict[str, int]:
    """Return the stored labels if they tell the segments apart, and else their places in the list."""
    stored = [label or 0 for _, _, label in segments]
    distinct = min(stored, default=0) > 0 and len(set(stored)) == len(stored)
    values = stored if distinct else range(1, len(stored) + 1)
    return dict(zip(_keys(segments), values, strict=True))


def flattened(
    source: str, layers: Array, segments: list[Segment], numbering: Mapping[str, int] | None
) -> Array:
    """Return layers (i, j, k, n) as one label map. ``numbering`` is that of a study's first subject."""

    def inside(segment: Segment) -> Array:
        _, layer, label = segment
        return layers[..., layer] != 0 if label is None else layers[..., layer] == label

    values, keys = _values(source, segments, numbering), _keys(segments)
    sizes = [np.count_nonzero(inside(segment)) for segment in segments]
    result = np.zeros_like(layers[..., 0], np.min_scalar_type(max(values.values())))
    for index in np.argsort(sizes, kind="stable")[::-1]:
        result[inside(segments[index])] = values[keys[index]]
    if sum(sizes) > np.count_nonzero(result):
        warn("Some segments overlap. There the smaller segment keeps the voxel.")
    return result


def _values(source: str, segments: list[Segment], numbering: Mapping[str, int] | None) -> Mapping[str, int]:
    own = numbering_of(segments)
    if numbering and own.keys() <= numbering.keys():
        return numbering
    if numbering and (len(own) > 1 or len(numbering) > 1):
        warn(
            f"The segments of {source} ({listed(name for name, _, _ in segments)}) are named otherwise than "
            "those of the first subject, so they were matched by label value. Check the match."
        )
    return own


def _keys(segments: list[Segment]) -> list[str]:
    names = [name.casefold() for name, _, _ in segments]
    return [f"{name}\n{names[:index].count(name)}" for index, name in enumerate(names)]
