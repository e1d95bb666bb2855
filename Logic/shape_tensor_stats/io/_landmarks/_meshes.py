"""Surface models whose vertices correspond, as specimens with a landmark at every vertex."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, IntArray
from .._surfaces._files import read_declared_surface
from ._specimen import Specimen
from ._wording import listed

USE_CORRESPOND = "Place corresponding landmarks on them first, with 'correspond'."


def read(path: Path) -> list[Specimen]:
    surface, declared = read_declared_surface(path)
    notes = () if declared else ("The header names neither RAS nor LPS. As in Slicer, LPS was assumed",)
    return [Specimen(surface.points, notes=notes, triangles=surface.triangles)]


def stacked_vertices(
    points: Sequence[FloatArray], triangles: Sequence[IntArray | None], places: Sequence[str]
) -> tuple[FloatArray, IntArray]:
    """Return the vertices (n, v, 3) in the order of the first mesh, and its triangles."""
    faces = [each for each in triangles if each is not None]
    if len(faces) < len(triangles):
        bare = [place for place, each in zip(places, triangles, strict=True) if each is None]
        raise InputError(f"Give surface models or landmarks, not both: {listed(bare, 3)} has no triangles.")
    counts = [len(own) for own in points]
    ((usual, _),) = Counter(counts).most_common(1)
    if odd := [f"{place} has {n:,}" for place, n in zip(places, counts, strict=True) if n != usual]:
        raise InputError(
            f"The vertices of these meshes do not correspond: {places[counts.index(usual)]} has {usual:,} "
            f"vertices, but {listed(odd, 3, '; ')}. {USE_CORRESPOND}"
        )
    stacked, remeshed = np.stack(points), []
    for own, corners, place in zip(stacked, faces, places, strict=True):
        if np.array_equal(corners, faces[0]):
            continue
        if (order := _renumbering(faces[0], corners, usual)) is not None:
            own[:] = own[order]
        elif not np.array_equal(_as_set(corners), _as_set(faces[0])):
            remeshed.append(Path(place).name)
    if remeshed:
        warn(
            f"Some meshes have other triangles than the first ({listed(remeshed, 3)}). Their vertices were "
            "matched by number, and the first mesh's triangles are used."
        )
    return stacked, faces[0]


def _renumbering(first: IntArray, other: IntArray, count: int) -> IntArray | None:
    """Return the other mesh's vertex for each of the first's, if they list the same triangles in turn.

    STL has no vertex numbers, so this is all that it keeps of a correspondence.
    """
    if first.shape != other.shape:
        return None
    order = np.full(count, -1)
    order[first] = other
    return order if np.array_equal(order[first], other) and (np.sort(order) == range(count)).all() else None


def _as_set(triangles: IntArray) -> IntArray:
    corners = np.sort(triangles, axis=1)
    return corners[np.lexsort(corners.T)]
