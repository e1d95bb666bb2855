"""Moving the frames back, in ways that leave their noise as it was."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._progress import Progress, stages, tracked
from ..._random import generator
from ..._record import warn
from ..._types import Array, BoolArray, FloatArray, RandomState
from .._noise._choice import are_counts
from .._sequence._series import as_series
from ._track import track, trackable_axes

_WHOLE = 0.08  # voxels from a whole shift that are rounded away: less blurs for nothing, more leaves a trace


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """A sequence with its patient held still.

    Attributes
    ----------
    data : (..., P) the frames, moved back to where the patient was in the first.
    shifts : (P, spatial axes) where the patient was, in voxels.
    mask : (...) the voxels that stayed in view. The others repeat the image's border: analyse only these.
    """

    data: Array
    shifts: FloatArray
    mask: BoolArray


def correct_motion(data: ArrayLike, *, random_state: RandomState = 0, progress: Progress = None) -> Motion:
    """Find the patient's jumps and drift in a 2D or 3D sequence (..., P), and undo them.

    Only shifts of the whole image are sought, and only those that clearly simplify the sequence are kept, so
    a still patient's data come back unchanged. Counts are handed to the neighbouring voxels one by one, at
    random, so they stay Poisson counts. Other values are interpolated by sinc, which keeps their variance.
    """
    series = as_series(data, None)
    array = series.values.reshape(*series.shape, -1)
    if not trackable_axes(array.shape):
        raise InputError(
            f"Movement cannot be seen in data of shape {array.shape}. It takes 3 frames or more, of 2D or 3D "
            "images about 15 voxels wide or more."
        )
    tracking, moving = stages(progress, 3, 1)
    shifts = track(array, tracking)
    counts = shifts.any() and are_counts(series)
    rng = generator(random_state)
    kind = np.promote_types(array.dtype, np.int32 if counts else np.float32)
    result = array.astype(kind if shifts.any() else array.dtype)
    for j in tracked(range(len(shifts)), len(shifts), moving):
        frame = np.nan_to_num(array[..., j], posinf=0, neginf=0)
        for axis in np.flatnonzero(shifts[j]):
            frame = _moved_back(frame, int(axis), shifts[j, axis], rng if counts else None)
        result[..., j] = frame
    mask = _always_seen(series.used.reshape(series.shape), shifts)
    if not series.used.all():
        result = np.where(mask[..., None], result, np.nan)
    if shifts.any():
        warn(f"Frames were moved back by up to {np.linalg.norm(shifts, axis=1).max():.1f} voxels.")
    return Motion(data=result, shifts=shifts, mask=mask)


def moved_variance(variance: FloatArray, motion: Motion) -> FloatArray:
    """Return the variance of the corrected data, given an image or a sequence of that of the original."""
    shape = motion.data.shape
    frames = np.broadcast_to(variance.reshape(*shape[:-1], -1), shape)
    moved = [
        scipy.ndimage.shift(frames[..., j], -shift, float, order=1, mode="nearest")
        for j, shift in enumerate(motion.shifts)
    ]
    return np.stack(moved, axis=-1)


def _moved_back(frame: Array, axis: int, shift: float, rng: np.random.Generator | None) -> Array:
    """With ``rng``, the values are counts."""
    size, whole = frame.shape[axis], int(np.floor(shift + _WHOLE))
    part = shift - whole

    def taken(values: Array, step: int) -> Array:
        return values.take(np.arange(size) + step, axis, mode="clip")

    if part < _WHOLE:
        return taken(frame, whole)
    if rng is not None:
        leaving = rng.binomial(frame.astype(np.int64), part)
        return taken(frame - leaving, whole) + taken(leaving, whole + 1)
    mirrored = np.concatenate([frame, np.flip(frame, axis)], axis=axis, dtype=float)
    spectrum = scipy.ndimage.fourier_shift(
        scipy.fft.rfft(mirrored, axis=axis), -part * np.eye(frame.ndim)[axis], 2 * size, axis
    )
    between = scipy.fft.irfft(spectrum, 2 * size, axis).take(np.arange(size), axis)
    empty = (taken(frame, whole) == 0) & (taken(frame, whole + 1) == 0)
    return np.where(empty, 0, taken(between, whole))


def _always_seen(used: BoolArray, shifts: FloatArray) -> BoolArray:
    seen = used.copy()
    rounded = [np.floor(shifts + _WHOLE), np.ceil(shifts - _WHOLE)]
    for shift in np.unique(np.concatenate(rounded), axis=0):
        seen &= scipy.ndimage.shift(used, -shift, order=0)
    return seen
