"""When the frames were taken, when the bolus came, and which frames show pure uptake."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import BoolArray, FloatArray
from .._sequence._frames import Frames, checked_frames

# Seconds after the bolus arrives. Earlier, the blood is not yet mixed; later, tracer leaves the kidney.
UPTAKE = 30.0, 130.0
_ARRIVED = 0.2  # of the blood's peak: less is set off by noise, more is late for a slow injection
_FEWEST_FRAMES, _ENOUGH_FRAMES = 3, 4  # in the window: a line needs two, and its check one more
_SLOWEST_BOLUS = 60.0  # seconds from arrival to peak: a slower one is not over when the window opens
_NEAR_PEAK = 0.8  # of the blood's peak: less suspects every study of long frames, more is decided by noise
_TAKEN_UP = 0.5  # of the kidneys' uptake in the first frame: less refuses kidneys that are mostly blood
_LATEST_START = 15.0  # seconds by the frames' own clock, before which no bolus can have passed


def timed(frames: Frames | None, count: int) -> Frames:
    """Return the frames with mid-frame times and durations in seconds, or refuse them."""
    frames = checked_frames(frames, count)
    times, durations = frames.times, frames.durations
    if frames.label not in (None, "Time (s)"):
        times = None
        if not frames.label.startswith("Frame"):
            raise InputError(f"Renal function needs times in seconds, but the frames have {frames.label!r}.")
    if times is None and durations is None:
        raise InputError(
            "Renal function needs the frames' times, and these data have none. Use the original DICOM or "
            "Interfile, or give the durations in seconds: famis.Frames(durations=...)."
        )
    if times is not None and not (np.diff(times) > 0).all():
        raise InputError("The frames' times do not rise from one frame to the next. Check their order.")
    if durations is None:
        gaps = np.diff(np.asarray(times))
        durations = np.append(gaps, gaps[-1])
        if np.asarray(times)[0] == 0:
            times = None
        elif np.ptp(gaps) > 0.02 * gaps.max():
            raise InputError(
                "The frames differ in length, and only their times are known. Give their durations."
            )
        warn("The frames' durations are not known. Each was taken to last until the next.")
    times = np.cumsum(durations) - durations / 2 if times is None else times
    return replace(frames, times=times, durations=durations, label="Time (s)")


def arrival(rates: FloatArray, times: FloatArray, durations: FloatArray) -> float:
    """Return when a curve first rises to a set share of its peak."""
    level, start = _ARRIVED * rates.max(), times[0] - durations[0] / 2
    first = int(np.argmax(rates >= level))
    before = (rates[first - 1], times[first - 1]) if first else (0.0, start)
    return float(np.interp(level, (before[0], rates[first]), (before[1], times[first])))


def check_bolus(blood: FloatArray, kidneys: FloatArray, times: FloatArray, durations: FloatArray) -> None:
    """The integral of the blood curve must start from the injection."""
    if not blood.max() > 0:
        raise InputError("The blood region holds no signal. Draw it over the heart.")
    came = arrival(blood, times, durations)
    top = int(np.argmax(blood >= _NEAR_PEAK * blood.max()))
    if (delay := times[top] - durations[top] / 2 - came) > _SLOWEST_BOLUS:
        raise InputError(
            f"The blood region shows no bolus: its curve peaks {delay:.0f} s after it begins to rise. Draw "
            "it over the heart, clear of liver and kidneys. If it is there, the injection was slow or missed "
            "the vein, or the study missed the bolus."
        )
    if top > 0:
        return
    taken_up = kidneys[0] > _TAKEN_UP * np.interp(came + UPTAKE[1], times, kidneys)
    if taken_up or times[0] - durations[0] / 2 > _LATEST_START:
        raise InputError(
            "The study missed the bolus: in its first frame the blood is already at its peak, and the "
            "kidneys have begun to fill. Uptake cannot be measured without the frames from the injection on."
        )
    warn(
        "The blood is at its peak in the first frame, so the bolus's arrival was not seen. If the study "
        "began after the injection, it missed the bolus, and the split function is biased."
    )


def frames_within(window: tuple[float, float], times: FloatArray, durations: FloatArray) -> BoolArray:
    """Return the frames whose middle lies in the window."""
    inside = (window[0] <= times) & (times <= window[1])
    text = f"the window of uptake, from {window[0]:.0f} to {window[1]:.0f} s"
    if inside.sum() < _FEWEST_FRAMES:
        if (end := times[-1] + durations[-1] / 2) < window[1]:
            raise InputError(f"The study ends at {end:.3g} s, before {text}. Are its times in seconds?")
        length = durations[np.abs(times - np.mean(window)).argmin()]
        raise InputError(
            f"Frames of {length:.0f} s are too long for {text}: it holds {inside.sum()} of them, and needs "
            f"{_FEWEST_FRAMES}. Use the frames as acquired, of 10 to 20 s."
        )
    if inside.sum() < _ENOUGH_FRAMES:
        warn(f"The frames are long: only {inside.sum()} lie in {text}, too few to show a bend.")
    return inside
