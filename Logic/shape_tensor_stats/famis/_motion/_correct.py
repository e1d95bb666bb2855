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
    random, so they stay Poisson counts; that blurs all frames alike, by up to half a voxel. Other values are
    interpolated by sinc, which keeps their variance.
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
    parts = np.abs(shifts - np.rint(shifts))
    blurs = np.max(parts * (1 - parts) * (parts > _WHOLE), axis=0)
    for j in tracked(range(len(shifts)), len(shifts), moving):
        frame = np.nan_to_num(array[..., j], posinf=0, neginf=0)
        for axis in map(int, np.flatnonzero(shifts.any(axis=0))):
            whole = round(shifts[j, axis])
            part = (shifts[j, axis] - whole) * (parts[j, axis] > _WHOLE)
            frame = _handed_on(frame, axis, part, blurs[axis], rng) if counts else _between(frame, axis, part)
            frame = _stepped(frame, axis, whole)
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


def _stepped(frame: Array, axis: int, step: int) -> Array:
    return frame.take(np.arange(frame.shape[axis]) + step, axis, mode="clip")


def _handed_on(frame: Array, axis: int, part: float, blur: float, rng: np.random.Generator) -> Array:
    """Move counts back by ``part`` of a voxel on average, with a variance of ``blur``.

    Every frame gets the same blur, since a sharper stretch of frames would be further factors.
    """
    if blur == 0:
        return frame
    back, forth = np.maximum((blur + part**2 + np.array([part, -part])) / 2, 0)
    counts = frame.astype(np.int64)
    first = rng.binomial(counts, back)
    second = rng.binomial(counts - first, forth / (1 - back))
    return counts - first - second + _stepped(first, axis, 1) + _stepped(second, axis, -1)


def _between(frame: Array, axis: int, part: float) -> Array:
    """Move values back by ``part`` of a voxel, by sinc. Where there were no data, there are none."""
    if part == 0:
        return frame
    size = frame.shape[axis]
    spectrum = scipy.fft.rfft(np.concatenate([frame, np.flip(frame, axis)], axis, dtype=float), axis=axis)
    spectrum = scipy.ndimage.fourier_shift(spectrum, -part * np.eye(frame.ndim)[axis], 2 * size, axis)
    moved = scipy.fft.irfft(spectrum, 2 * size, axis).take(np.arange(size), axis)
    return np.where((frame == 0) & (_stepped(frame, axis, int(np.sign(part))) == 0), 0, moved)


def _always_seen(used: BoolArray, shifts: FloatArray) -> BoolArray:
    seen = used.copy()
    rounded = [np.floor(shifts + _WHOLE), np.ceil(shifts - _WHOLE)]
    for shift in np.unique(np.concatenate(rounded), axis=0):
        seen &= scipy.ndimage.shift(used, -shift, order=0)
    return seen
