"""What every sequence reader checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import Array, FloatArray
from .._landmarks._wording import counted
from .._limits import MOST_FRAMES, check_at_most
from ._sequence import ImageSequence

_OVERLAP_BY_ROUNDING = 0.1  # share of a frame; scanners round the start times
_LONGEST_ROUNDING = 2.0  # seconds


def check_frame_count(source: object, frames: int, slices: int) -> None:
    if frames < 2:
        what = f"one volume of {slices} slices" if slices > 1 else "a single image"
        raise InputError(
            f"{source} holds {what}, not a sequence: a stack of slices is not a series of frames. Give the "
            "4D file, the original dynamic DICOM file, or the folder with all the time points."
        )
    check_at_most(source, frames, MOST_FRAMES, "frames")


def chosen(source: object, option: str, asked: int | None, present: Mapping[int, str]) -> int:
    """Return the number of the detector or window to read, of those ``present`` with a note on each."""
    if asked is None and len(present) == 1:
        return next(iter(present))
    if asked is not None and asked in present:
        return asked
    things = {"detector": "camera head", "window": "energy window"}[option]
    listed = ", ".join(f"{number} ({note})" if note else str(number) for number, note in present.items())
    problem = f"holds {len(present)} {things}s" if asked is None else f"has no {things} {asked}"
    raise InputError(f"{source} {problem}. Choose with the {option} option (--{option}) from: {listed}.")


def checked_sequence(
    source: str, data: Array, affine: FloatArray, fields: Mapping[str, Any]
) -> ImageSequence:
    """Return the sequence with these ``fields``, if its timing is possible."""
    try:
        sequence = ImageSequence(data, affine, **fields)
    except InputError as error:
        raise InputError(f"{source}: {error} Correct the header.") from None
    starts, durations = sequence.frame_starts, sequence.frame_durations
    for name, values in (("duration", durations), ("decay factor", sequence.decay_factors)):
        if values is not None and values.min() <= 0:
            raise InputError(
                f"{source}: frame {values.argmin() + 1} has the {name} {values.min():g}. Correct the header."
            )
    if starts is None:
        return sequence
    steps = np.diff(starts)
    if steps.min() <= 0:
        late = int(np.argmax(steps <= 0)) + 1
        raise InputError(
            f"{source}: start times must increase, but frame {late + 1} starts at {starts[late]:g} s and "
            f"frame {late} at {starts[late - 1]:g} s. Correct the timing."
        )
    if durations is not None and sequence.axis == "time":
        overlaps = np.flatnonzero(steps < (1 - _OVERLAP_BY_ROUNDING) * durations[:-1])
        if overlaps.size:
            warn(
                f"In {source}, {overlaps.size} frames last beyond the start of the next, first frame "
                f"{overlaps[0] + 1}. Check the timing and its unit."
            )
        pauses = steps - durations[:-1]
        gaps = np.flatnonzero(pauses > np.minimum(_OVERLAP_BY_ROUNDING * durations[:-1], _LONGEST_ROUNDING))
        if gaps.size:
            longest = gaps[pauses[gaps].argmax()]
            warn(
                f"{source} has {counted(gaps.size, 'gap')} between its frames, the longest of "
                f"{pauses[longest]:.4g} s after frame {longest + 1}. Check that no frame is missing, and "
                "that the patient did not move meanwhile."
            )
    return sequence
