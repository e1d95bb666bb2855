"""The result of a factor analysis."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._types import FloatArray
from .._estimate import Estimate
from .._filters import ratio
from .._images._projection import Projection
from .._limits._ambiguity import ambiguity_band
from .._motion._track import track
from .._orthogonal._count import Evidence
from .._sequence._frames import exposure
from ._plan import Fit, Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Projection):
    """A `Projection` onto factors that were found from the data, each summing to 1.

    Attributes
    ----------
    factor_variance : (P, K), if the images are taken as exact (eq. 8). `bootstrap` takes neither as exact.
    evidence : for the number of factors: ``strength`` of each component over the noise, ``residual`` χ² after
        each, and ``n_significant``.
    """

    factor_variance: FloatArray
    evidence: Evidence
    _plan: Plan = field(repr=False)
    _fit: Fit = field(repr=False)
    _chosen: bool = field(repr=False)

    def factor_limits(self, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Return the lower and upper confidence limits of the factors."""
        return Estimate(self.factors, self.factor_variance).limits(level)

    @cached_property
    def ambiguity(self) -> tuple[FloatArray, FloatArray]:
        """The lowest and highest factors, (P, K) each, that fit as well with no negative curve or image.

        The band allows for noise. Where it is wide, the data alone do not decide the factor.
        """
        return ambiguity_band(self._fit.signal, self.factors, self.factor_variance, self._plan.priors)

    @property
    def ambiguity_width(self) -> FloatArray:
        """(K,) the area of each factor's band beyond what noise explains; the factor's own area is 1."""
        (lower, upper), (low, high) = self.ambiguity, self.factor_limits(0.997)
        return np.sum(np.maximum(upper - high, 0) + np.maximum(low - lower, 0), axis=0)

    @cached_property
    def shifts(self) -> FloatArray:
        """(P, spatial axes) where the patient seems to have been, in voxels; see `correct_motion`."""
        shifts = np.zeros((len(self.factors), self.mask.ndim))
        if len(long := np.flatnonzero(np.not_equal(self.mask.shape, 1))):
            shifts[:, long] = track(self._fit.signal.values) * self._plan.blocks.side
        return shifts

    @cached_property
    def background(self) -> FloatArray | None:
        """(...) the subtracted background, summed over the frames, or None if there was none."""
        if self._fit.background is None:
            return None
        sums = self._fit.background.sum(axis=-1, keepdims=True)
        return self._plan.blocks.spread(sums, slice(None)).reshape(self.mask.shape)

    def _observed(self, weights: FloatArray) -> FloatArray:
        """Return the sum of the frames under (P,) weights: factors, background and residual, by blocks."""
        signal = self._fit.signal
        levels = ratio(signal.values, signal.sizes[..., None])
        if self._fit.background is not None:
            levels += self._fit.background
        return self._plan.blocks.spread(levels @ weights[:, None], slice(None)).reshape(self.mask.shape)

    @property
    def background_curve(self) -> FloatArray | None:
        """(P,) the subtracted background of the whole image, on the scale of `curves`, or None."""
        if self._fit.background is None:
            return None
        sizes = self._plan.blocks.sizes
        return np.tensordot(sizes, self._fit.background, sizes.ndim) / exposure(
            self.frames, len(self.factors)
        )
