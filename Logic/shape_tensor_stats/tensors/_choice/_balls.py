"""Balls of voxels, and sums over them."""

from functools import cached_property

import numpy as np
import scipy

from ..._types import Array, BoolArray, FloatArray, IntArray
from .._matrices._components import aligned_rows

_SLACK = 1 + 1e-4  # a radius of exactly one voxel must reach its neighbours, whatever the header's rounding
_WIDE = 150  # voxels from which a Fourier transform is faster than additions


class Ball:
    """The voxel ``offsets`` (k, 3) within ``radius`` mm, and their ``reach`` along each axis of the grid."""

    def __init__(self, radius: float, affine: FloatArray, shape: tuple[int, ...]) -> None:
        axes = affine[:3, :3]
        bound = np.minimum(
            radius * _SLACK * np.linalg.norm(np.linalg.inv(axes), axis=1), np.subtract(shape, 1)
        )
        box = np.indices(2 * bound.astype(int) + 1).reshape(3, -1).T - bound.astype(int)
        self.offsets = box[np.linalg.norm(box @ axes.T, axis=1) <= radius * _SLACK]
        self.reach = self.offsets.max(axis=0)
        self.is_wide = len(self.offsets) >= _WIDE

    def count(self, volume: Array) -> IntArray:
        """Return the sum of a volume of whole numbers over the ball around each voxel where it is not 0."""
        voxels = np.argwhere(volume)
        result = np.zeros(volume.shape, dtype=np.int32)
        if len(voxels):
            sums = BallSums(self, voxels, voxels)
            add = sums.by_transform if self.is_wide else sums.by_addition
            result[volume != 0] = np.rint(add(volume[volume != 0][None])[0])
        return result

    def cover(self, centres: BoolArray) -> BoolArray:
        """Return the voxels within the ball of any centre."""
        covered = np.pad(np.zeros_like(centres), [(r, r) for r in self.reach])
        where = np.argwhere(centres) + self.reach
        for offset in self.offsets:
            covered[tuple((where + offset).T)] = True
        return covered[tuple(slice(r, r + n) for r, n in zip(self.reach, centres.shape, strict=True))]


def lattice(weights: Array, strides: IntArray) -> BoolArray:
    """Return the voxels of positive weight on the lattice of these strides that has the most weight."""
    voxels = np.argwhere(weights)
    phases = np.ravel_multi_index(tuple((voxels % strides).T), tuple(strides))
    chosen = np.zeros(weights.shape, dtype=bool)
    if len(voxels):
        chosen[weights != 0] = phases == np.bincount(phases, weights[weights != 0]).argmax()
    return chosen


class BallSums:
    """Sums values at the voxels ``sources`` (n, 3) over the ball around each of ``centres`` (c, 3)."""

    def __init__(self, ball: Ball, sources: IntArray, centres: IntArray) -> None:
        corner = np.minimum(sources.min(axis=0), centres.min(axis=0))
        self._ball, self._sources, self._centres = ball, sources - corner, centres - corner
        self._shape = np.maximum(self._sources.max(axis=0), self._centres.max(axis=0)) + 1 + ball.reach

    def by_addition(self, channels: FloatArray) -> FloatArray:
        """Return sums (C, c) of channels (C, n), each accurate relative to its own terms.

        A ball is a stack of discs and a disc a row of runs; each distinct run and disc is summed once.
        """
        strides = np.array([self._shape[1] * self._shape[2], self._shape[2], 1])
        margin = int(self._ball.reach @ strides)
        sources, centres = self._sources @ strides + margin, self._centres @ strides
        padded = np.zeros(max(sources.max(), centres.max() + 2 * margin) + 1)
        discs = [
            (int(i * strides[0]), tuple((int(j * strides[1] + k), length) for j, k, length in runs))
            for i, runs in self._discs
        ]
        sums = np.empty((len(channels), len(centres)))
        for channel, result in zip(channels, sums, strict=True):
            padded[sources] = channel
            _sum_discs(padded, discs).take(centres, out=result, mode="clip")
        return sums

    def by_transform(self, channels: FloatArray) -> FloatArray:
        """Return the same sums at a cost that ignores the radius, accurate only relative to the largest."""
        shape, response = self._response
        sources, centres = (np.ravel_multi_index(tuple(v.T), shape) for v in (self._sources, self._centres))
        volume = np.zeros(shape)
        sums = np.empty((len(channels), len(centres)))
        for channel, result in zip(channels, sums, strict=True):
            volume.ravel()[sources] = channel
            spectrum = scipy.fft.rfftn(volume)
            spectrum *= response
            scipy.fft.irfftn(spectrum, shape, overwrite_x=True).take(centres, out=result, mode="clip")
        return sums

    @cached_property
    def _discs(self) -> list[tuple[int, list[tuple[int, int, int]]]]:
        """The ball as [(i, [(j, first k, length), ...]), ...], counted from the corner of its box."""
        box = np.zeros(2 * self._ball.reach + 1, dtype=bool)
        box[tuple((self._ball.offsets + self._ball.reach).T)] = True
        return [
            (i, [(j, int(row.argmax()), int(row.sum())) for j, row in enumerate(disc) if row.any()])
            for i, disc in enumerate(box)
            if disc.any()
        ]

    @cached_property
    def _response(self) -> tuple[tuple[int, ...], FloatArray]:
        shape = tuple(scipy.fft.next_fast_len(int(n), real=True) for n in self._shape)
        kernel = np.zeros(shape)
        np.add.at(kernel, tuple((self._ball.offsets % shape).T), 1)
        return shape, scipy.fft.rfftn(kernel).real


def _sum_discs(values: FloatArray, discs: list[tuple[int, tuple[tuple[int, int], ...]]]) -> FloatArray:
    runs = {1: values}
    for length in sorted({length for _, disc in discs for _, length in disc} - {1}):
        shorter = max(runs)
        runs[length] = _sum_shifted([runs[shorter], *(values[k:] for k in range(shorter, length))])
    sums = {
        disc: _sum_shifted([runs[n][shift:] for shift, n in disc]) for disc in {disc for _, disc in discs}
    }
    return _sum_shifted([sums[disc][shift:] for shift, disc in discs])


def _sum_shifted(terms: list[FloatArray]) -> FloatArray:
    if len(terms) == 1:
        return terms[0]
    length = min(map(len, terms))
    total = np.add(terms[0][:length], terms[1][:length], out=aligned_rows(1, (length,))[0])
    for term in terms[2:]:
        total += term[:length]
    return total
