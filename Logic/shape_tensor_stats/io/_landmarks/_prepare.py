"""Making landmarks ready for an analysis: naming their faults, and dealing with missing points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._checks import check_choice
from ..._errors import InputError
from ..._record import warn
from ..._types import BoolArray, IntArray
from ...shapes import (
    Screening,
    estimate_missing,
    flat_axis,
    reference_shape,
    screen,
    unmatched_meshes,
    vertex_sample,
)
from ._faults import copies, doubts, grave_faults, points_named
from ._meshes import USE_CORRESPOND
from ._population import Landmarks, select, with_columns
from ._wording import counted, listed, option

_ON_MISSING = ("refuse", "drop-landmarks", "drop-specimens", "estimate")
_ON_SUSPECT = ("refuse", "drop", "keep")
_MISSING = option("missing")


def prepare_landmarks(landmarks: Landmarks, *, missing: str = "refuse", suspect: str = "refuse") -> Landmarks:
    """Check landmarks for what would spoil an analysis, and return them without missing points.

    Lesser doubts, such as landmarks that seem swapped or that coincide, are warnings. 3D specimens that all
    have one constant coordinate, as points placed on radiographs do, become 2D.

    Parameters
    ----------
    missing : what to do about missing points: "refuse", "drop-landmarks", "drop-specimens", or "estimate"
        them by a thin-plate spline from the mean shape.
    suspect : what to do about specimens that are mirrored, in another unit or have a wild point, and meshes
        whose vertices do not correspond: "refuse", "drop" or "keep".
    """
    return prepare_occasions(landmarks, 1, missing=missing, suspect=suspect)[0]


def prepare_occasions(
    pooled: Landmarks, occasions: int, *, missing: str, suspect: str
) -> tuple[Landmarks, list[int]]:
    """Prepare the same subjects on several occasions, one block of rows after the other.

    A subject is kept or dropped on all occasions. Returns the landmarks and the rows that were kept.
    """
    check_choice(missing, _ON_MISSING, "missing")
    check_choice(suspect, _ON_SUSPECT, "suspect")
    pooled = _flattened(pooled)
    if pooled.triangles is None:
        dropped = _screened(pooled, occasions, missing, suspect)
    else:
        dropped = _unmatched(pooled, pooled.triangles, suspect)
        dropped |= _screened(
            with_columns(pooled, vertex_sample(len(pooled.labels))), occasions, missing, suspect
        )
    if missing == "drop-specimens":
        incomplete = np.isnan(pooled.points).any(axis=(1, 2))
        _say_dropped("specimen", [pooled.ids[row] for row in np.flatnonzero(incomplete)])
        dropped |= incomplete
    kept = np.flatnonzero(np.tile(~dropped.reshape(occasions, -1).any(axis=0), occasions)).tolist()
    if not kept:
        raise InputError(
            f"No specimen is left after dropping. Set {_MISSING} to estimate or drop-landmarks, or "
            f"{option('suspect')} to keep."
        )
    pooled = select(pooled, kept)
    blocks = np.split(np.arange(len(kept)), occasions)
    for doubt in (doubt for rows in blocks for doubt in copies(select(pooled, rows))):
        warn(doubt)
    if missing == "drop-landmarks":
        pooled = _without_incomplete_landmarks(pooled)
    return _estimated(pooled, blocks), kept


def _flattened(landmarks: Landmarks) -> Landmarks:
    axis = flat_axis(landmarks.points)
    if axis is None:
        return landmarks
    warn(f"Each specimen has one {'xyz'[axis]} for all its landmarks, so the data are analysed in 2D.")
    return replace(landmarks, points=np.delete(landmarks.points, axis, axis=2), triangles=None)


def _allowing_growth(found: Screening, occasions: int) -> Screening:
    """A gap in size between whole occasions may be growth, and cannot spoil their shapes."""
    blocks = found.rescaled.reshape(occasions, -1)
    if occasions == 1 or (blocks != blocks[:, :1]).any():
        return found
    return replace(found, rescaled=np.zeros_like(found.rescaled), odd_sized=found.odd_sized | found.rescaled)


def _screened(landmarks: Landmarks, occasions: int, missing: str, suspect: str) -> BoolArray:
    """Refuse or warn, naming every fault at once. Returns the specimens to drop."""
    found = _allowing_growth(screen(landmarks.points), occasions)
    faults = grave_faults(landmarks, found)
    suspects = found.collapsed | found.mirrored | found.rescaled | found.wild.any(axis=1)
    gaps = np.isnan(landmarks.points[..., 0]) & ~(suspects & (suspect == "drop"))[:, None]
    refusals = []
    if faults and suspect == "refuse":
        refusals += [*faults, f"Correct the files, or set {option('suspect')} to drop or keep."]
    if gaps.any() and missing == "refuse":
        refusals.append(
            f"{counted(gaps.sum(), 'point')} {'is' if gaps.sum() == 1 else 'are'} missing: "
            f"{points_named(landmarks, gaps)}. Set {_MISSING} to estimate, drop-landmarks or "
            "drop-specimens."
        )
    if refusals:
        raise InputError("\n".join(refusals))
    for fault in faults:
        outcome = "dropped" if suspect == "drop" else "kept, and may spoil the results"
        warn(f"{fault} These were {outcome}.")
    for doubt in doubts(landmarks, found):
        warn(doubt)
    return suspects & (suspect == "drop")


def _unmatched(meshes: Landmarks, triangles: IntArray, suspect: str) -> BoolArray:
    """Refuse or warn of meshes whose vertices do not correspond. Returns those to drop."""
    sure, perhaps = unmatched_meshes(meshes.points, triangles)
    ids = np.array(meshes.ids, dtype=object)
    if sure.any():
        fault = (
            f"The vertices of {sure.sum()} of {len(ids)} meshes do not correspond to the others', although "
            f"they are equally many: {listed(ids[sure])}."
        )
        if suspect == "refuse" or (suspect == "drop" and sure.mean() >= 0.5):
            raise InputError(
                f"{fault} {USE_CORRESPOND} If they do correspond, set {option('suspect')} to keep."
            )
        warn(f"{fault} These were {'dropped' if suspect == 'drop' else 'kept, and may spoil the results'}.")
    if perhaps.any():
        warn(
            f"The vertices of {listed(ids[perhaps])} may not correspond to the others': these meshes fit "
            "a typical one far better as surfaces than vertex for vertex."
        )
    return sure & (suspect == "drop")


def _say_dropped(noun: str, names: Sequence[str]) -> None:
    if names:
        warn(f"Dropped {counted(len(names), noun)} with missing points: {listed(names, 12)}.")


def _without_incomplete_landmarks(landmarks: Landmarks) -> Landmarks:
    complete = np.isfinite(landmarks.points).all(axis=(0, 2))
    labels = np.array(landmarks.labels, dtype=object)
    if complete.sum() < min(3, complete.size):
        raise InputError(
            f"Only {complete.sum()} of the {complete.size} landmarks are present in every specimen. "
            f"Set {_MISSING} to estimate or drop-specimens."
        )
    _say_dropped("landmark", labels[~complete].tolist())
    return landmarks if complete.all() else with_columns(landmarks, np.flatnonzero(complete))


def _estimated(landmarks: Landmarks, blocks: Sequence[np.ndarray]) -> Landmarks:
    """Estimate each occasion's missing points from its own mean shape."""
    gaps = np.isnan(landmarks.points[..., 0])
    if not gaps.any():
        return landmarks
    points = landmarks.points.copy()
    for rows in (rows for rows in blocks if gaps[rows].any()):
        reference = reference_shape(landmarks.points[rows])
        if unknown := [landmarks.labels[column] for column in np.flatnonzero(np.isnan(reference[:, 0]))]:
            raise InputError(
                f"No specimen shows where landmark {listed(unknown)} belongs, so it cannot be estimated. "
                f"Set {_MISSING} to drop-landmarks."
            )
        for row in rows[gaps[rows].any(axis=1)]:
            try:
                if 2 * gaps[row].sum() > gaps.shape[1]:
                    raise InputError(
                        f"It lacks {gaps[row].sum()} of {gaps.shape[1]} landmarks, more than half."
                    )
                points[row] = estimate_missing(points[row], reference)
            except InputError as error:
                raise InputError(
                    f"The missing points of {landmarks.ids[row]} cannot be estimated. {error} "
                    f"Remove it, or set {_MISSING} to drop-specimens."
                ) from None
    warn(
        f"Estimated {counted(gaps.sum(), 'missing point')} by a thin-plate spline from the mean shape: "
        f"{points_named(landmarks, gaps)}. Estimated points vary less than measured ones."
    )
    return replace(landmarks, points=points)
