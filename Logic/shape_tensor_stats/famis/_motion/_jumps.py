"""Sudden movements, proposed by matching the edges of each frame with those of the frames before it."""

from collections import deque

import numpy as np
import scipy

from ..._types import FloatArray

_FINE, _COARSE = 1.0, 3.0  # voxels between which detail is kept: finer is noise, coarser is contrast
_MEMORY = 12  # frames in the reference: fewer are noisy, more no longer look like the frame
_FURTHEST = 0.2  # of the image's width: more may match one organ with another
_LEAST_JUMP = 0.4  # voxels: less proposes noise, which costs time to reject
_CLEAR = 12.0  # χ² of a proposal: less proposes noise, more misses jumps at few counts
_LEAST_MATCH = 0.3  # correlation: less follows empty frames, more gives up on noisy ones


def proposed_jumps(frames: FloatArray) -> FloatArray:
    """Return (P, axes) positions that change only where a frame matches clearly better elsewhere."""
    shape, axes = frames.shape[1:], tuple(range(1, frames.ndim))
    roots = np.sqrt(np.maximum(frames, 0))
    edges = scipy.ndimage.gaussian_filter(roots, _FINE, axes=axes)
    edges -= scipy.ndimage.gaussian_filter(roots, _COARSE, axes=axes)
    for axis, size in enumerate(shape, start=1):
        taper = np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) / min(6, size / 4), 1)
        np.moveaxis(edges, axis, -1)[...] *= taper**2
    waves = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij", sparse=True)
    near = sum(wave**2 for wave in waves) <= _FURTHEST**2

    positions = np.zeros((len(frames), len(shape)))
    position, turn = positions[0], np.ones(shape, np.complex64)
    recent: deque[FloatArray] = deque(maxlen=_MEMORY)
    for j, spectrum in enumerate(scipy.fft.fftn(edges, axes=axes)):
        reference = np.sum(recent, axis=0)
        scale = np.linalg.norm(reference) * np.linalg.norm(spectrum) / spectrum.size
        if scale > 0:
            match = scipy.fft.ifftn(spectrum * turn * reference.conj()).real / scale
            peak = np.unravel_index(np.where(near, match, -1).argmax(), shape)
            jump = _summit(match, peak)
            there = np.linalg.norm((position + jump) / shape) <= _FURTHEST
            if there and np.linalg.norm(jump) > _LEAST_JUMP and _is_clear(match, peak, jump):
                position = position + jump
                phase = sum(wave * part for wave, part in zip(waves, position, strict=True))
                turn = np.exp(2j * np.pi * phase).astype(np.complex64)
        positions[j] = position
        recent.append(spectrum * turn)
    return positions


def _is_clear(match: FloatArray, peak: tuple[np.intp, ...], jump: FloatArray) -> bool:
    """Whether the peak explains more of the frame than staying does, beyond what noise would."""
    top, here = float(match[peak]), max(float(match.flat[0]), 0)
    gain = max(top**2 - here**2, top**2 * min(float(jump @ jump), 1) / (2 * _FINE) ** 2)
    independent = match.size / (2 * np.sqrt(np.pi) * _FINE) ** match.ndim
    return bool(top > _LEAST_MATCH and independent * gain > _CLEAR * (1 - top**2))


def _summit(match: FloatArray, peak: tuple[np.intp, ...]) -> FloatArray:
    """Return the signed place of a peak, between the voxels, from a parabola along each axis."""
    place = []
    for axis, size in enumerate(match.shape):
        line = np.moveaxis(match, axis, -1)[peak[:axis] + peak[axis + 1 :]]
        before, top, after = line.take(peak[axis] + np.arange(-1, 2), mode="wrap")
        offset = np.clip((after - before) / max(2 * (2 * top - before - after), 1e-12), -0.5, 0.5)
        place.append((peak[axis] + size // 2) % size - size // 2 + offset)
    return np.array(place)
