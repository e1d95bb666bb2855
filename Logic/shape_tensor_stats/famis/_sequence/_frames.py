"""What is known about the frames of a sequence: when they were taken, for how long, and in what unit."""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._checks import as_floats
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray

# Units of values that do not add up while a frame lasts: activity, anything per time, and concentrations.
_RATE = re.compile(
    r"bq|ci\b|[cd]p[sm]\b|(/|\bper) *(m?s|sec(ond)?|min(ute)?|h(r|our)?)\b|\b(s|min)(\^?-1|⁻¹)"
    r"|suv|%\s*id|(g|mol) */",
    re.IGNORECASE,
)
_EVEN = 1.02  # frames whose lengths differ by less than this ratio count as equally long


@dataclass(frozen=True, eq=False, kw_only=True)
class Frames:
    """The timing and the unit of P frames. Whatever is None is worked out or left aside.

    Attributes
    ----------
    times : (P,) mid-frame times, or energies, against which curves are drawn and peaks are reported.
    durations : (P,) seconds.
    decay_factors : (P,) factors by which the frames were multiplied to correct for decay.
    rates : True if values are already per unit of time, as Bq/mL is; False if they add up while a frame
        lasts, as counts do.
    label : the name of ``times``, with its unit.
    unit : the unit of the values.
    """

    times: FloatArray | None = None
    durations: FloatArray | None = None
    decay_factors: FloatArray | None = None
    rates: bool | None = None
    label: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        for name in ("times", "durations", "decay_factors"):
            if getattr(self, name) is not None:
                values = as_floats(getattr(self, name), name)
                if name != "times" and not (values > 0).all():
                    raise InputError(f"The frames' {name} must all be above zero.")
                object.__setattr__(self, name, values)

    @classmethod
    def of(cls, sequence: Any) -> Self:
        """Return the frames of an `io.ImageSequence`."""
        times, label = sequence.abscissa()
        per_time = bool(_RATE.search(sequence.unit or "")) or None
        return cls(
            times=times,
            durations=sequence.frame_durations if sequence.axis in ("time", "gate") else None,
            decay_factors=sequence.decay_factors,
            rates=False if sequence.raw_counts else per_time,
            label=label,
            unit=sequence.unit,
        )


def checked_frames(frames: Frames | None, count: int) -> Frames:
    if frames is None:
        return Frames()
    if not isinstance(frames, Frames):
        raise InputError(f"frames must be a famis.Frames, not a {type(frames).__name__}.")
    for name in ("times", "durations", "decay_factors"):
        values = getattr(frames, name)
        if values is not None and values.shape != (count,):
            raise InputError(
                f"The frames' {name} has {values.size} values, but the data have {count} frames."
            )
    return frames


def completed_frames(frames: Frames, totals: FloatArray, *, counts: bool) -> Frames:
    """Fill in ``times``, ``label`` and ``rates``, given the sum of each frame."""
    durations, times, label = frames.durations, frames.times, frames.label
    if times is None and durations is not None:
        times, label = np.cumsum(durations) - durations / 2, "Time (s)"
    elif times is None:
        times, label = np.arange(1.0, len(totals) + 1), "Frame"
    rates = frames.rates
    if rates is None:
        rates = not counts and (durations is None or _look_like_rates(totals, durations))
    unit = frames.unit or ("counts" if counts else None)
    return replace(frames, times=times, label=label or "Time (s)", rates=rates, unit=unit)


def exposure(frames: Frames, count: int) -> FloatArray:
    """Return what each frame's values must be divided by to become rates."""
    return np.ones(count) if frames.rates or frames.durations is None else frames.durations


def _look_like_rates(totals: FloatArray, durations: FloatArray) -> bool:
    """Where the frames get longer, accumulated values jump with them, and rates do not."""
    steps = np.diff(np.log(durations))
    if np.abs(steps).max() < np.log(_EVEN):
        return True
    jumps = np.diff(np.log(np.maximum(totals, 1e-3 * totals.max())))
    rates = bool(np.abs(steps) @ np.abs(jumps) < np.abs(steps) @ np.abs(jumps - steps))
    taken = "rates, which need no division" if rates else "sums, which the curves divide"
    warn(f"The frames differ in length. Judging by the frame totals, the values are {taken} by the duration.")
    return rates
