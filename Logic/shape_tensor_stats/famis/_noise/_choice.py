"""The choice of a noise model, from the caller's wish and from the data."""

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_choice
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from .._filters import blur, ratio
from .._sequence._frames import Frames, completed_frames, exposure
from .._sequence._series import Series, Survey, survey
from ._model import GAUSSIAN, GIVEN, POISSON, SCALED_POISSON, Noise
from ._residuals import Residuals, neighbour_correlations, sample_residuals

CHOICES = ("auto", POISSON, SCALED_POISSON, GAUSSIAN)

_DISPERSION_TOLERANCE = 1.25  # more passes filtered counts as raw, less refuses raw ones that fit poorly
_GAIN_TOLERANCE = 1.15  # more imposes the law of durations on frames that break it, less gives noisier gains
_LOCAL_WIDTH = 1.5  # pixels that pool their level of noise: more give a steadier level, blurred at edges


def choose_noise(
    series: Series,
    survey: Survey,
    frames: Frames,
    wish: str,
    variance: ArrayLike | None,
    *,
    trust_counts: bool = False,
) -> tuple[Noise, Frames]:
    """Return the noise model and the completed frames.

    With ``trust_counts``, whole numbers from zero up are counts whatever their scatter, with a warning
    if that speaks against it.
    """
    check_choice(wish, CHOICES, "noise")
    if variance is not None and wish != "auto":
        raise InputError("Give either a noise model or a variance, not both.")
    if wish == POISSON and survey.negative:
        raise InputError(
            f"Poisson counts cannot be negative, but {survey.negative:,} values are. "
            "Let the noise model be chosen from the data."
        )
    if variance is not None:
        noise = _given(series, variance)
        return noise, completed_frames(frames, survey.frame_totals, counts=False)

    residuals = sample_residuals(series, survey.occupied)
    kind = _likeliest(survey, residuals, trust_counts) if wish == "auto" else wish
    frames = completed_frames(frames, survey.frame_totals, counts=kind == POISSON)
    if kind == POISSON:
        return _poisson(series, survey, residuals), frames
    if residuals is None:
        raise InputError(
            "These data are not counts, and too few to estimate their noise from. Give their variance."
        )
    correlations = neighbour_correlations(series, survey.occupied, residuals)
    if kind == GAUSSIAN:
        noise = _gaussian(series, survey, residuals, correlations)
    else:
        noise = _scaled_poisson(residuals, frames, correlations)
    if wish == "auto":
        warn(f"The values do not behave as raw counts. {noise.description}")
    return noise, frames


def are_counts(series: Series) -> bool:
    seen = survey(series)
    if not seen.whole or seen.negative:
        return False
    return _likeliest(seen, sample_residuals(series, seen.occupied), trust_counts=False) == POISSON


def _likeliest(survey: Survey, residuals: Residuals | None, trust_counts: bool) -> str:
    if residuals is None or residuals.exact:
        return GAUSSIAN if survey.negative else POISSON
    if survey.whole and not survey.negative and (trust_counts or _scatter_as_counts(residuals)):
        return POISSON
    hardly_negative = survey.negative < 0.01 * survey.occupied.sum() * len(survey.frame_totals)
    if hardly_negative and residuals.growth()[0] > 0.5 and residuals.value_explains_variance():
        return SCALED_POISSON
    return GAUSSIAN


def _scatter_as_counts(residuals: Residuals) -> bool:
    if residuals.repeated:
        return False
    slope, error = residuals.growth()
    tolerance = np.log(_DISPERSION_TOLERANCE) + 4 * np.sqrt(2 / (len(residuals.rows) * residuals.freedom))
    return bool(abs(np.log(residuals.dispersion)) < tolerance and slope + 3 * error > 0.5)


def _poisson(series: Series, survey: Survey, residuals: Residuals | None) -> Noise:
    exact = residuals is not None and residuals.exact
    if exact:
        warn("The data hold no noise. The variances are those that Poisson counts of this size would have.")
    elif residuals is not None and not _scatter_as_counts(residuals):
        warn(
            "The Poisson formula was used, but the values do not scatter as counts do: their variance is "
            f"{residuals.dispersion:.2g} times their mean. Unless they are raw counts, the limits are wrong; "
            "choose another noise model."
        )
    elif not survey.whole:
        warn(
            "The Poisson formula was used, but the values are not whole numbers. Check that they are counts."
        )
    description = "The noise is that of Poisson counts: the variance of a value is the value."
    return Noise(POISSON, description, np.ones(series.n_frames), exact=exact)


def _scaled_poisson(residuals: Residuals, frames: Frames, correlations: tuple[float, ...]) -> Noise:
    """Variance = k × value × decay factor / duration, where the data bear that out, else k for each frame."""
    measured = residuals.frame_gain
    law = exposure(frames, len(measured)) / (1 if frames.durations is None else frames.durations)
    law = law * (1 if frames.decay_factors is None else frames.decay_factors)
    weights = ratio(np.maximum(residuals.fit, 0).sum(axis=0), np.maximum(residuals.fit.max(axis=0), 0))
    law *= np.average(measured / law, weights=weights)
    allowed = np.log(_GAIN_TOLERANCE) + 3 * np.sqrt(2 / np.maximum(weights, 1))
    if np.mean(np.abs(np.log(np.maximum(measured / law, 1e-9))) < allowed) < 0.9:
        gain, how = measured, "a factor estimated for each frame"
    elif np.ptp(law) < 1e-9 * law.max():
        gain, how = law, f"{law[0]:.3g}, as estimated from the data"
    else:
        gain, how = law, "a factor that follows the frames' durations and decay"
    description = f"The noise is scaled Poisson: the variance is the value times {how}."
    return Noise(SCALED_POISSON, description, gain, correlations=correlations, exact=residuals.exact)


def _gaussian(series: Series, survey: Survey, residuals: Residuals, correlations: tuple[float, ...]) -> Noise:
    """Variance = a level for each frame × a level for each place, which is constant if the data allow."""
    frame_scale = np.maximum(residuals.frame_variance, 1e-16 * np.mean(residuals.fit**2))
    whitener = residuals.remover / np.sqrt(frame_scale)
    levels = series.in_blocks(lambda rows: np.mean((series.read(rows) @ whitener) ** 2, axis=1))
    own = np.concatenate(levels).reshape(series.shape)
    occupied = survey.occupied.reshape(series.shape)
    local, where = occupied.astype(float), "for each frame"
    if np.var(own[occupied]) > 1.3 * 2 / residuals.freedom:
        nearby = ratio(blur(own, _LOCAL_WIDTH, own.ndim), blur(occupied, _LOCAL_WIDTH, own.ndim))
        local, where = nearby * occupied, "for each frame and place"
    description = f"The noise is taken as Gaussian, with a variance estimated from the data {where}."
    return Noise(GAUSSIAN, description, frame_scale, local.reshape(-1, 1), correlations, residuals.exact)


def _given(series: Series, variance: ArrayLike) -> Noise:
    array: FloatArray = as_floats(variance, "variance", finite=False)
    shape = (*series.shape, series.n_frames)
    try:
        table = np.broadcast_to(array[..., None] if array.shape == series.shape else array, shape)
    except ValueError:
        raise InputError(
            f"variance has shape {array.shape}. Give one number, one per frame, one image of shape "
            f"{series.shape}, or a sequence of shape {shape}."
        ) from None
    table = np.where(series.used[:, None], table.reshape(-1, series.n_frames), 0)
    if not (np.isfinite(table).all() and table.min() >= 0 and table.any()):
        raise InputError("variance must be finite, never negative, and not zero everywhere.")
    description = "The variance of the noise was given, and pixels are taken as independent."
    return Noise(GIVEN, description, np.ones(series.n_frames), table)
