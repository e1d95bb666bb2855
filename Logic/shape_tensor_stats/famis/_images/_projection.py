"""Factor images for given factors, with the variance of every pixel (section 2.3.1 of the paper)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._progress import Progress, stages
from ..._types import BoolArray, FloatArray
from .._estimate import Estimate
from .._filters import ratio
from .._noise._choice import choose_noise
from .._noise._model import Noise
from .._sequence._frames import Frames, checked_frames, exposure
from .._sequence._series import Series, as_regions, as_series, survey
from ._equations import Projected, frame_variances, project_series
from ._restoration import restore
from ._thresholds import significant

_MOST_CONDITION = 1e7  # of the factors: beyond it, rounding decides the images


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection:
    """Factor images and how sure they are, if the factors are taken as exact.

    Attributes
    ----------
    factors : (P, K).
    images, image_variance : (..., K). With factors that sum to 1, a pixel holds its factor's counts over
        the whole sequence. Both are zero outside ``mask``.
    chi_square, frame_chi_square : (...) and (P,): the squared residual over what noise explains. Well above
        1, it shows motion or a missing factor. NaN where there are no data.
    mask : (...) the pixels that were analysed.
    frames : the `Frames`, completed.
    weighted : whether the images are variance-weighted.
    """

    factors: FloatArray
    images: FloatArray
    image_variance: FloatArray
    chi_square: FloatArray
    frame_chi_square: FloatArray
    mask: BoolArray
    frames: Frames
    weighted: bool
    _noise: Noise = field(repr=False)

    @property
    def noise(self) -> str:
        """The noise model: ``poisson``, ``scaled-poisson``, ``gaussian`` or ``given``."""
        return self._noise.kind

    def limits(self, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Return the lower and upper confidence limits of the images."""
        return Estimate(self.images, self.image_variance).limits(level)

    def thresholded(self, level: float = 0.95, *, rule: str = "pixel") -> FloatArray:
        """Return the images, with zero wherever they are not significantly above it.

        ``pixel`` is the paper's rule: keep a pixel whose lower limit is above zero, as 2.5% of empty pixels
        are at a level of 0.95. ``fdr`` keeps the expected share of empty pixels among those kept below
        1 − level. ``neighbourhood`` also consults the adjacent pixels: it keeps more of a faint wide
        structure, and fewer specks.
        """
        return np.where(significant(self._scores, level, rule), self.images, 0.0)

    def restored(self) -> FloatArray:
        """Return the images, (..., K), with most of their noise removed and their totals kept.

        Each pixel is averaged with its neighbours as far as their variances explain how they differ. The
        limits of the images do not apply to the result.
        """
        return self._restored.copy()

    def totals(self, regions: ArrayLike | None = None) -> Estimate:
        """Return the sum of each factor image, (K,), or its sum in each of ``regions`` (..., R), (R, K)."""
        inside = self.mask.ravel() if regions is None else as_regions(regions, self.mask.shape).T
        images, variance = self._tables
        return Estimate(inside @ images, inside @ variance)

    def split(self, regions: ArrayLike) -> Estimate:
        """Return each region's share of a factor's sum over all ``regions``, (R, K): left against right."""
        inside = as_regions(regions, self.mask.shape)
        images, variance = self._tables
        cover = inside.sum(axis=1)
        whole = cover @ images
        shares = ratio(inside.T @ images, whole, np.nan)
        spread = inside.T @ variance - 2 * shares * ((inside.T * cover) @ variance)
        spread += shares**2 * (cover**2 @ variance)
        return Estimate(shares, ratio(np.maximum(spread, 0), whole**2, np.nan))

    @property
    def shares(self) -> FloatArray:
        """(K,) each factor's share of the counts, or of the time integral, that the factors hold."""
        return factor_shares(self.factors, self.totals().value, self.frames)

    @property
    def curves(self) -> FloatArray:
        """(P, K) each factor's signal in the whole image; counts are per second if durations are known."""
        return self.as_curves(self.factors)

    def as_curves(self, factors: FloatArray) -> FloatArray:
        """Put (P, K) values that go with the factors, such as their limits, on the scale of `curves`."""
        return factors * self.totals().value / exposure(self.frames, len(factors))[:, None]

    @property
    def peak_times(self) -> FloatArray:
        """(K,) the entry of ``frames.times`` at which each curve is highest."""
        return peak_times(self.factors, self.frames)

    @cached_property
    def _restored(self) -> FloatArray:
        return self.images if self._noise.exact else restore(self.images, self.image_variance, self.mask)

    @cached_property
    def _scores(self) -> FloatArray:
        certain = (self.image_variance == 0) & (self.images > 0)
        return np.where(certain, np.inf, ratio(self.images, np.sqrt(self.image_variance), np.nan))

    @cached_property
    def _tables(self) -> tuple[FloatArray, FloatArray]:
        """The images as (pixels, K), and what each pixel adds to the variance of a sum."""
        count = self.factors.shape[1]
        return self.images.reshape(-1, count), self.image_variance.reshape(-1, count) * self._noise.inflation


def project(
    data: ArrayLike,
    factors: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    frames: Frames | None = None,
    noise: str = "auto",
    variance: ArrayLike | None = None,
    weighted: bool = False,
    progress: Progress = None,
) -> Projection:
    """Return the factor images of given factors, with their variance.

    With F′ = F(FᵗF)⁻¹, the image of factor k is Σⱼ xᵢⱼ F′ⱼₖ and its variance Σⱼ Var(xᵢⱼ) F′ⱼₖ²; for counts,
    Var(x) = x (Buvat, Benali and Di Paola 1998, eq. 3, 5 and 6).

    Parameters
    ----------
    data : (..., P), as acquired: do not divide counts by the frame durations.
    factors : (P, K), used as given. If each sums to 1, the images are in counts.
    mask, frames, variance : as for `analyse`.
    noise : as for `analyse`, except that ``auto`` takes all whole numbers from zero up as counts, and warns
        if they do not scatter as counts do.
    weighted : weight each value by its inverse variance, which narrows the limits.
    """
    series = as_series(data, mask)
    curves = as_floats(factors, "factors")
    curves = curves[:, None] if curves.ndim == 1 else curves
    if curves.ndim != 2 or len(curves) != series.n_frames or curves.shape[1] == 0:
        raise InputError(f"factors must have shape ({series.n_frames} frames, factors); got {curves.shape}.")
    if not are_distinct(curves):
        raise InputError("One of the factors is zero or a combination of the others. Remove it.")
    surveying, projecting = stages(progress, 1, 3)
    seen = survey(series, surveying)
    frames = checked_frames(frames, series.n_frames)
    model, frames = choose_noise(series, seen, frames, noise, variance, trust_counts=True)
    weights = frame_variances(model, seen.frame_totals)
    projected = project_series(series, model, curves, weights, weighted=weighted, progress=projecting)
    return Projection(
        **image_fields(series, projected), factors=curves, frames=frames, weighted=weighted, _noise=model
    )


def image_fields(series: Series, projected: Projected) -> dict[str, Any]:
    """Return the fields of a `Projection` that one pass over the pixels gives."""
    return {
        "images": projected.images.reshape(*series.shape, -1),
        "image_variance": projected.variance.reshape(*series.shape, -1),
        "chi_square": projected.chi_square.reshape(series.shape),
        "frame_chi_square": projected.frame_chi_square,
        "mask": series.used.reshape(series.shape),
    }


def are_distinct(factors: FloatArray) -> bool:
    if factors.shape[1] > len(factors) or not np.isfinite(factors).all():
        return False
    strengths = np.linalg.svd(ratio(factors, np.linalg.norm(factors, axis=0)), compute_uv=False)
    return bool(strengths[-1] * _MOST_CONDITION > strengths[0])


def factor_shares(factors: FloatArray, totals: FloatArray, frames: Frames) -> FloatArray:
    lengths = frames.durations if frames.rates and frames.durations is not None else np.ones(len(factors))
    amounts = lengths @ factors * totals
    return ratio(amounts, amounts.sum(), np.nan)


def peak_times(factors: FloatArray, frames: Frames) -> FloatArray:
    return np.asarray(frames.times)[np.argmax(factors / exposure(frames, len(factors))[:, None], axis=0)]
