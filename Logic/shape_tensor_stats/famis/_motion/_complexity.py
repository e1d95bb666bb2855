"""How many components a sequence needs once its frames are moved back.

Tracer changes the brightness of structures, which adds no component. A movement adds a second copy of each.
So the true shifts are those of least complexity, however the contrast changes.
"""

import numpy as np

from ..._types import FloatArray
from .._filters import ratio

_WIDTH = (
    1.0  # voxels of smoothing: less makes the noise depend on the shift, more blurs the edges that show it
)
_SPACING = 1.5  # voxels between samples: closer ones only repeat each other
_MARGIN = 2.0  # voxels left out along the border: fewer see it as a still edge, more lose structures
_NOISE_RANK = 12  # the component taken for noise: an earlier one may be signal, a later one is too weak
_OVER_NOISE = 2.0  # times that, from which components count: less follows noise, more misses small shifts
_FAINTEST = 1e-5  # of the first component: below it, errors of interpolation would count


class Complexity:
    """The sum of the logarithms of the components' powers, each floored at the noise.

    ``frames`` is (P, *shape). ``reach`` is how far the shifts may go along each axis.
    """

    def __init__(self, frames: FloatArray, reach: FloatArray) -> None:
        self._frames = frames
        self._points = []
        for size, far in zip(frames.shape[1:], reach, strict=True):
            margin = min(_MARGIN + far, size / 4)
            self._points.append(np.arange(margin, size - 1 - margin + 1e-6, _SPACING))
        table = self._sampled(np.zeros((len(frames), len(reach))))[0]
        self._norms = np.linalg.norm(table, axis=1, keepdims=True)
        powers = np.linalg.eigvalsh(table @ table.T)[::-1][: min(table.shape)]
        noise = powers[min(len(powers) // 2, _NOISE_RANK)]
        self._floor = max(_OVER_NOISE * noise, _FAINTEST * powers[0], 1e-30)

    def __call__(self, shifts: FloatArray) -> float:
        table = self._sampled(shifts)[0]
        table *= self._gains(table)
        return self._value(np.linalg.eigvalsh(table @ table.T))

    def with_gradient(self, shifts: FloatArray) -> tuple[float, FloatArray]:
        table, *slopes = self._sampled(shifts, slopes=True)
        gains = self._gains(table)
        table *= gains
        powers, axes = np.linalg.eigh(table @ table.T)
        pull = (axes * (2 * powers / (powers**2 + self._floor**2))) @ axes.T @ table
        pull = gains * (pull - table * ratio(np.sum(pull * table, axis=1, keepdims=True), self._norms**2))
        return self._value(powers), np.column_stack([np.sum(pull * slope, axis=1) for slope in slopes])

    def _gains(self, table: FloatArray) -> FloatArray:
        """Keep each frame's strength, lest pushing a structure out of view pass for simplicity."""
        return ratio(self._norms, np.linalg.norm(table, axis=1, keepdims=True))

    def _value(self, powers: FloatArray) -> float:
        return float(np.log1p((powers / self._floor) ** 2).sum() / 2)

    def _sampled(self, shifts: FloatArray, *, slopes: bool = False) -> list[FloatArray]:
        """Return the smoothed frames at the shifted points, (P, points), then their slope along each axis."""
        count, stacks = len(shifts), [self._frames]
        for points, size, shift in zip(self._points, self._frames.shape[1:], shifts.T, strict=True):
            distinct, which = np.unique(shift, return_inverse=True)
            places = np.clip(points + distinct[:, None], 0, size - 1)
            offsets = (np.arange(size)[:, None] - places[:, None]).astype(np.float32) / _WIDTH
            weights = np.exp(-0.5 * np.minimum(offsets**2, 60))
            weights /= weights.sum(axis=1, keepdims=True)
            # Each product takes the first axis and leaves it last, so the axes end in their order.
            turned = [stack.reshape(count, size, -1).swapaxes(1, 2) for stack in stacks]
            stacks = [stack @ weights[which] for stack in turned]
            if slopes:
                centred = offsets - np.sum(weights * offsets, axis=1, keepdims=True)
                stacks.append(turned[0] @ (weights * centred / _WIDTH)[which])
        return [stack.reshape(count, -1).astype(float) for stack in stacks]
