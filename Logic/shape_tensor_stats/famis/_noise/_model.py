"""The variance of every value of a sequence."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import Array, FloatArray, IntArray
from .._filters import ratio

POISSON, SCALED_POISSON, GAUSSIAN, GIVEN = "poisson", "scaled-poisson", "gaussian", "given"


@dataclass(frozen=True, eq=False)
class Noise:
    """Independent from frame to frame, with a variance that depends on ``kind``.

    Poisson and scaled Poisson: ``frame_scale`` times the value. Gaussian: ``frame_scale`` times
    ``pixel_scale`` (pixels, 1). Given: ``pixel_scale`` (pixels, P) itself.

    ``correlations`` are those of neighbouring pixels along each axis. ``exact`` data hold no noise at
    all; their variance is the one that counts of that size would have.
    """

    kind: str
    description: str
    frame_scale: FloatArray
    pixel_scale: Array | None = None
    correlations: tuple[float, ...] = ()
    exact: bool = False

    def variance(self, values: FloatArray, rows: slice | IntArray) -> FloatArray:
        if self.kind == POISSON:
            return values
        if self.pixel_scale is None:
            return np.maximum(values, 0) * self.frame_scale
        return self.pixel_scale[rows] * self.frame_scale

    @property
    def inflation(self) -> float:
        """The factor by which correlation raises the variance of a sum over many pixels.

        The correlation is taken to fall off as a Gaussian: ρ^(d²) at a distance of d pixels.
        """
        lags = np.arange(-20, 21) ** 2
        return float(np.prod([np.sum(rho**lags) for rho in self.correlations]))

    @property
    def is_planar(self) -> bool:
        """Whether this is the noise of detected photons, which a reconstruction would have correlated."""
        return self.kind in (POISSON, SCALED_POISSON) and not any(self.correlations)

    def draw(self, expected: FloatArray, shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
        """Return a noisy sequence around the (pixels, P) ``expected`` values of an image of ``shape``."""
        if self.is_planar:
            return rng.poisson(ratio(np.maximum(expected, 0), self.frame_scale)) * self.frame_scale
        field = rng.standard_normal((*shape, expected.shape[1]))
        for axis, rho in enumerate(self.correlations):
            if rho > 0:
                kernel = _kernel_with_correlation(rho)
                field = scipy.ndimage.correlate1d(field, kernel, axis, mode="wrap")
        return expected + field.reshape(expected.shape) * np.sqrt(self.variance(expected, slice(None)))


def _kernel_with_correlation(rho: float) -> FloatArray:
    """Return the Gaussian kernel of unit norm that gives white noise this correlation between neighbours."""
    kernels = np.exp(-0.5 * (np.arange(-12, 13) / np.geomspace(0.25, 4, 120)[:, None]) ** 2)
    kernels /= np.linalg.norm(kernels, axis=1, keepdims=True)
    return kernels[np.argmin(np.abs(np.sum(kernels[:, 1:] * kernels[:, :-1], axis=1) - rho))]
