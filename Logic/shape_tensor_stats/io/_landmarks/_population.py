"""The landmarks of a set of specimens."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray


@dataclass(frozen=True, eq=False, init=False)
class Landmarks:
    """The same k landmarks on each of n specimens, in 2 or 3 dimensions.

    Attributes
    ----------
    points : (n, k, d), NaN where a point is missing. One specimen may be given as (k, d).
    ids : a name per specimen; by default "1", "2", ...
    labels : a name per landmark; by default "1", "2", ...
    """

    points: FloatArray = field(repr=False)
    ids: list[str]
    labels: list[str]

    def __init__(
        self, points: ArrayLike, ids: Iterable[object] | None = None, labels: Iterable[object] | None = None
    ) -> None:
        array = as_floats(points, "points", finite=False)
        if array.ndim == 2:
            array = array[np.newaxis]
        if array.ndim != 3 or array.shape[2] not in (2, 3) or array.size == 0:
            raise InputError(f"points must have the shape (specimens, landmarks, 2 or 3); got {array.shape}.")
        if np.isinf(array).any():
            raise InputError("points holds infinite values. Use NaN for a missing point.")
        whole = np.where(np.isnan(array).any(axis=2, keepdims=True), np.nan, array)
        object.__setattr__(self, "points", whole)
        object.__setattr__(self, "ids", _names(ids, array.shape[0], "ids", "specimens"))
        object.__setattr__(self, "labels", _names(labels, array.shape[1], "labels", "landmarks"))


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def select(landmarks: Landmarks, specimens: Iterable[int]) -> Landmarks:
    rows = list(specimens)
    return Landmarks(landmarks.points[rows], [landmarks.ids[row] for row in rows], landmarks.labels)


def _names(given: Iterable[object] | None, count: int, name: str, what: str) -> list[str]:
    if given is None:
        return numbered(count)
    names = [given] if isinstance(given, str) else [str(item) for item in given]
    if len(names) != count:
        raise InputError(f"There are {len(names)} {name} for {count} {what}.")
    return names
