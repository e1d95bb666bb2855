"""The landmarks of a set of specimens."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray, IntArray
from ...shapes import Surface

Curves: TypeAlias = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False, init=False)
class Landmarks:
    """The same k landmarks on each of n specimens, in 2 or 3 dimensions.

    Attributes
    ----------
    points : (n, k, d), NaN where a point is missing. One specimen may be given as (k, d).
    ids : a name per specimen; by default "1", "2", ...
    labels : a name per landmark; by default "1", "2", ...
    curves : the landmarks that lie along each curve, as `shapes.slide_semilandmarks` takes them.
    triangles : (m, 3) if the landmarks are the vertices of meshes, and else None.
    """

    points: FloatArray = field(repr=False)
    ids: list[str]
    labels: list[str]
    curves: Curves = field(default=(), repr=False)
    triangles: IntArray | None = field(default=None, repr=False)

    def __init__(
        self,
        points: ArrayLike,
        ids: Iterable[object] | None = None,
        labels: Iterable[object] | None = None,
        *,
        curves: Iterable[Sequence[int]] = (),
        triangles: IntArray | None = None,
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
        object.__setattr__(self, "curves", tuple(tuple(map(int, curve)) for curve in curves))
        if not all(curve and 0 <= min(curve) <= max(curve) < array.shape[1] for curve in self.curves):
            raise InputError(f"A curve must list some of the landmarks 0 to {array.shape[1] - 1}.")
        if triangles is not None:
            object.__setattr__(self, "triangles", Surface(array[0], triangles).triangles)


def numbered(count: int) -> list[str]:
    return list(map(str, range(1, count + 1)))


def select(landmarks: Landmarks, specimens: Iterable[int]) -> Landmarks:
    rows = list(specimens)
    return replace(landmarks, points=landmarks.points[rows], ids=[landmarks.ids[row] for row in rows])


def with_columns(landmarks: Landmarks, kept: IntArray) -> Landmarks:
    """Return some of the landmarks. Curves pass over those that are left out; triangles are lost."""
    new = {old: index for index, old in enumerate(kept.tolist())}
    curves = ([new[index] for index in curve if index in new] for curve in landmarks.curves)
    labels = [landmarks.labels[index] for index in new]
    return Landmarks(landmarks.points[:, kept], landmarks.ids, labels, curves=[c for c in curves if c[2:]])


def _names(given: Iterable[object] | None, count: int, name: str, what: str) -> list[str]:
    if given is None:
        return numbered(count)
    names = [given] if isinstance(given, str) else [str(item) for item in given]
    if len(names) != count:
        raise InputError(f"There are {len(names)} {name} for {count} {what}.")
    return names
