"""Split renal function from the slopes of the Rutland–Patlak plot."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._record import warn
from ..._types import BoolArray, FloatArray
from .._estimate import Estimate
from .._filters import ratio
from .._noise._choice import choose_noise
from .._sequence._frames import Frames, exposure
from .._sequence._series import as_mask, as_series, survey
from ._curves import Kidney, drainage, kidney_curve, weighted_sums
from ._timing import UPTAKE, arrival, check_bolus, frames_within, timed

SIDES = ("left", "right")
# Errors that more counts do not remove. Less lets the limits miss in bright studies, more widens them.
_RING_DOUBT = 0.4  # of the scatter between the ring's sectors: the background under a kidney is not seen
_OUTLINE_DOUBT = 0.01  # of a kidney's uptake, which blur carries across its outline
_BENT = 0.002  # chance below which the plot counts as bent: more warns of sound studies, less misses bends


@dataclass(frozen=True, eq=False, kw_only=True)
class RenalFunction:
    """The uptake and the drainage of two kidneys. A last axis of 2 is left, right.

    Attributes
    ----------
    split : `Estimate` (2,), each kidney's share of the uptake. It allows for noise and an uneven background,
        not for kidneys at different depths.
    uptake, intercepts : `Estimate` (2,) of the Patlak slopes, per second, and (2,) of the lines' intercepts.
    times : (P,) mid-frame seconds.
    curves, blood : (P, 2) each kidney less its background, and (P,) the blood region; counts are per second.
    peak_times : (2,) seconds on the clock of ``times``.
    half_times : (2,) seconds from the peak until the curve has fallen to half of it; NaN if it never does.
    ratios_20 : (2,) the curve in the 20th minute over its peak; NaN in a shorter study.
    window, fitted : the seconds between which the lines were fitted, and (P,) which frames those are.
    patlak_x, patlak_y : (P,) the blood's integral over the blood, and (P, 2) the kidneys over the blood.
    chi_square : (2,) the scatter about each line over what noise explains.
    regions : (..., 3) the masks of left, right and blood.
    """

    split: Estimate
    uptake: Estimate
    intercepts: FloatArray
    times: FloatArray
    curves: FloatArray
    blood: FloatArray
    peak_times: FloatArray
    half_times: FloatArray
    ratios_20: FloatArray
    window: tuple[float, float]
    fitted: BoolArray
    patlak_x: FloatArray
    patlak_y: FloatArray
    chi_square: FloatArray
    regions: BoolArray

    @property
    def shown(self) -> BoolArray:
        """(P,) the frames worth showing in the Patlak plot: from the bolus until well after the window."""
        early = self.times <= 2 * self.window[1] - self.window[0]
        return early & (self.blood > max(0.1 * self.blood[self.fitted].min(), 0))


def renal_function(
    data: ArrayLike,
    frames: Frames,
    *,
    left: ArrayLike,
    right: ArrayLike,
    blood: ArrayLike,
    window: tuple[float | None, float | None] = (None, None),
    noise: str = "auto",
    variance: ArrayLike | None = None,
) -> RenalFunction:
    """Return the split function of two kidneys with its limits, and their curves and times.

    Until tracer leaves a kidney, its curve less the background is uptake × ∫blood + intercept × blood
    (Rutland and Patlak). The split is that of the uptakes, so it does not depend on how the kidneys drain.

    Parameters
    ----------
    data : (..., P) a renogram from the injection on, as acquired.
    frames : with the durations in seconds; ``Frames.of(sequence)`` takes them from a file.
    left, right : (...) generous masks of the whole kidneys, with their pelves.
    blood : (...) a mask of the heart.
    window : first and last second of the fit; by default 30 to 130 s after the bolus reaches the heart.
    noise, variance : as for `analyse`.
    """
    series = as_series(data, None)
    frames = timed(frames, series.n_frames)
    masks = _checked_masks({"left": left, "right": right, "blood": blood}, series.used.reshape(series.shape))
    model, frames = choose_noise(series, survey(series), frames, noise, variance)
    times, durations = np.asarray(frames.times), np.asarray(frames.durations)
    lengths = exposure(frames, series.n_frames)

    kidneys = [kidney_curve(series, model, masks[k], masks[1 - k] | masks[2], SIDES[k]) for k in range(2)]
    curves = np.column_stack([kidney.net.value for kidney in kidneys]) / lengths[:, None]
    sums = weighted_sums(series, model, masks[2].reshape(1, -1).astype(float))
    heart = Estimate(sums.value[0] / lengths, sums.variance[0] / lengths**2)
    check_bolus(heart.value, curves.sum(axis=1), times, durations)
    came = arrival(heart.value, times, durations)
    ends = _checked_window(window, came)
    fitted = frames_within(ends, times, durations)

    steps = np.diff(times) * (heart.value[1:] * durations[1:] + heart.value[:-1] * durations[:-1])
    steps /= durations[1:] + durations[:-1]
    integral = np.cumsum(np.append(heart.value[0] * durations[0] / 2, steps))
    slopes, intercepts, covariance, chi_square = _patlak(kidneys, heart, integral, lengths, fitted)
    peak_times, half_times, ratios_20 = np.transpose(
        [drainage(curve, times, durations, came + UPTAKE[0]) for curve in curves.T]
    )
    return RenalFunction(
        split=_split(slopes, covariance),
        uptake=Estimate(slopes, np.diag(covariance).copy()),
        intercepts=intercepts,
        times=times,
        curves=curves,
        blood=heart.value,
        peak_times=peak_times,
        half_times=half_times,
        ratios_20=ratios_20,
        window=ends,
        fitted=fitted,
        patlak_x=ratio(integral, heart.value, np.nan),
        patlak_y=ratio(curves, heart.value[:, None], np.nan),
        chi_square=chi_square,
        regions=np.stack(masks, axis=-1),
    )


def _patlak(
    kidneys: list[Kidney], blood: Estimate, integral: FloatArray, lengths: FloatArray, fitted: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Fit both lines. Return their slopes, their intercepts, the slopes' covariance, and χ²."""
    lengths, freedom = lengths[fitted], int(fitted.sum()) - 2
    rates = np.column_stack([kidney.net.value[fitted] / lengths for kidney in kidneys])
    variances = np.column_stack([kidney.net.variance[fitted] / lengths**2 for kidney in kidneys])
    design = np.column_stack([integral, blood.value])[fitted]
    root = np.sqrt(ratio(1, variances.sum(axis=1)))
    solver = np.linalg.pinv(design * root[:, None]) * root
    slopes, intercepts = solver @ rates

    shared = blood.variance[fitted]  # the blood's noise enters both lines, through their intercepts
    covariance = np.diag(solver[0] ** 2 @ variances) + np.outer(intercepts, intercepts) * (
        solver[0] ** 2 @ shared
    )
    misfit = rates - design @ solver @ rates
    chi_square = ratio(misfit**2, variances + np.outer(shared, intercepts**2)).sum(axis=0) / freedom
    for k, kidney in enumerate(kidneys):
        if scipy.special.chdtrc(freedom, freedom * chi_square[k]) < _BENT:
            warn(
                f"The Patlak plot of the {SIDES[k]} kidney is not straight (χ² {chi_square[k]:.1f}), which "
                "widens the limits. Look for movement, or for tracer that leaves before the window ends."
            )
        sectors = kidney.sectors.value[:, fitted] / lengths @ solver[0]
        chance = kidney.sectors.variance[:, fitted] / lengths**2 @ solver[0] ** 2
        uneven = max(sectors.var(ddof=1) - chance.mean(), 0)
        covariance[k, k] *= max(chi_square[k], 1)
        covariance[k, k] += _RING_DOUBT**2 * uneven + (_OUTLINE_DOUBT * slopes[k]) ** 2
    return slopes, intercepts, covariance, chi_square


def _split(slopes: FloatArray, covariance: FloatArray) -> Estimate:
    if not slopes.sum() > 3 * np.sqrt(covariance.sum()):
        raise InputError(
            "The kidneys show no uptake beyond their noise, so it cannot be split. Check the three regions "
            "and the frames' times."
        )
    if slopes.min() < 0:
        warn(f"The {SIDES[slopes.argmin()]} kidney takes up less than its background; its share is set to 0.")
    gradient = np.array([slopes[1], -slopes[0]]) / slopes.sum() ** 2
    return Estimate(np.clip(slopes / slopes.sum(), 0, 1), np.full(2, gradient @ covariance @ gradient))


def _checked_masks(given: dict[str, ArrayLike], used: BoolArray) -> list[BoolArray]:
    if np.squeeze(used).ndim not in (2, 3):
        raise InputError(f"Renal function needs 2D or 3D frames; these have shape {used.shape}.")
    left, right, blood = masks = [
        as_mask(mask, used.shape, f"The {name} region") for name, mask in given.items()
    ]
    if (left & right).any():
        raise InputError("The regions of the left and the right kidney overlap. Draw each around one kidney.")
    if (blood & (left | right)).any():
        raise InputError("The blood region overlaps a kidney. Draw it over the heart.")
    if ((left | right) & ~used).any():
        raise InputError(
            "A kidney's region holds pixels with missing values, so its uptake would be too low."
        )
    return masks


def _checked_window(window: tuple[float | None, float | None], came: float) -> tuple[float, float]:
    if np.array(window, object).shape == (2,):
        filled = [came + usual if end is None else end for end, usual in zip(window, UPTAKE, strict=True)]
        first, last = as_floats(filled, "The window of uptake")
        if first < last:
            return float(first), float(last)
    raise InputError(f"The window of uptake must be its first second and a later one; got {window}.")
