"""The faults that screening finds, in words."""

import numpy as np

from ..._types import BoolArray
from ...shapes import Screening, coincident
from ._population import Landmarks
from ._wording import counted, listed, option

_SAME_ORDER = (
    "Each specimen needs the same landmarks in the same order; 'correspond' places such landmarks on "
    "segmentations and meshes."
)


def grave_faults(landmarks: Landmarks, found: Screening) -> list[str]:
    """Return the faults that no real variation explains, and that would dominate an analysis."""
    faults = []
    if found.wild.any():
        point = landmarks.points[found.wild][0]
        faults.append(
            f"Wild points lie far outside their specimens: {points_named(landmarks, found.wild)}. The first "
            f"is at ({', '.join(f'{value:g}' for value in point)})."
        )
        if np.ptp(np.abs(point)) == 0:
            faults[-1] += f" If that marks a missing point, set {option('missing_code')} to {point[-1]:g}."
    if found.mirrored.any():
        faults.append(
            f"Mirrored against the others: {_specimens(landmarks, found.mirrored)}. Look for the other side "
            "of the body, left and right exchanged, or an axis that runs the other way."
        )
    if found.rescaled.any():
        faults.append(f"Units seem to be mixed: {_sizes(landmarks, found, found.rescaled)}.")
    if found.collapsed.any():
        faults.append(f"All landmarks coincide in {_specimens(landmarks, found.collapsed)}.")
    return faults


def doubts(landmarks: Landmarks, found: Screening) -> list[str]:
    """Return what may be a slip, but may also be real."""
    said = []
    if found.unrelated:
        said.append(
            "The points do not correspond from one specimen to the next, so the results describe no real "
            f"shape: a typical specimen differs from the median by {found.usual_misfit:.0%} of its size. "
            f"{_SAME_ORDER}"
        )
    if found.loose:
        said.append(
            "The points may not correspond from one specimen to the next, since the specimens share little "
            f"shape, or fall into groups that share none. {_SAME_ORDER}"
        )
    if found.inverted.any():
        said.append(f"Mirrored, or flat and bent the other way: {_specimens(landmarks, found.inverted)}.")
    if found.swapped.any():
        said.append(
            f"Landmarks seem to be swapped: {points_named(landmarks, found.swapped)}. Check their order."
        )
    if found.stray.any():
        said.append(f"Points lie far from their usual place: {points_named(landmarks, found.stray)}.")
    if found.unlike.any():
        said.append(
            f"Very unlike the others in shape: {_specimens(landmarks, found.unlike)}. Check that the "
            "landmarks are the same, and in the same order."
        )
    if found.odd_sized.any():
        said.append(f"Sizes fall into groups: {_sizes(landmarks, found, found.odd_sized)}. Check the units.")
    twins = coincident(np.where((found.wild | found.collapsed[:, None])[..., None], np.nan, landmarks.points))
    if len(twins):
        labels, having = landmarks.labels, np.isin(range(len(landmarks.ids)), twins[:, 0])
        pairs = listed((f"{labels[a]} and {labels[b]}" for a, b in np.unique(twins[:, 1:], axis=0)), 3, "; ")
        said.append(
            f"Landmarks coincide ({pairs}) in {_specimens(landmarks, having)}. A thin-plate spline cannot "
            "start from such a specimen."
        )
    return said


def copies(landmarks: Landmarks) -> list[str]:
    """Return a warning of specimens that repeat another to the last digit."""
    first: dict[bytes, int] = {}
    twins = [(first.setdefault(own.tobytes(), row), row) for row, own in enumerate(landmarks.points)]
    named = [f"{landmarks.ids[a]} and {landmarks.ids[b]}" for a, b in twins if a != b]
    return [f"Specimens have identical coordinates: {listed(named, 4, '; ')}."] if named else []


def points_named(landmarks: Landmarks, marked: BoolArray) -> str:
    """Return "landmark 3 of a; landmarks 4, 5 of b" for ``marked`` (n, k)."""

    def named(row: int) -> str:
        labels = [landmarks.labels[column] for column in np.flatnonzero(marked[row])]
        return f"landmark{'s' * (len(labels) > 1)} {listed(labels, 4)} of {landmarks.ids[row]}"

    return listed(map(named, np.flatnonzero(marked.any(axis=1)).tolist()), 6, "; ")


def _specimens(landmarks: Landmarks, marked: BoolArray) -> str:
    names = [landmarks.ids[row] for row in np.flatnonzero(marked)]
    return listed(names) if len(names) < 3 else f"{counted(len(names), 'specimen')} ({listed(names)})"


def _sizes(landmarks: Landmarks, found: Screening, marked: BoolArray) -> str:
    low, high = (f"{float(f'{x:.2g}'):g}" for x in np.percentile(found.relative_sizes[marked], (0, 100)))
    times = low if low == high else f"{low} to {high}"
    return f"the size of {_specimens(landmarks, marked)} is {times} times that of the others"
