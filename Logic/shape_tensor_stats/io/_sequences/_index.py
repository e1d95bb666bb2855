"""The meaning of a Slicer sequence's index, and of a MultiVolume's labels, in a file or in the scene.

Each function returns keyword arguments for `ImageSequence`.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray

FRAME_KEYS = {
    "frame_starts": "FrameStart",
    "frame_durations": "FrameDuration",
    "decay_factors": "DecayFactor",
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_NOT_CLOCKS = re.compile(r"echo|repetition|inversion|^t[eri]$", re.IGNORECASE)
_TIMES_OF_DAY = re.compile(r"acquisition|series|content", re.IGNORECASE)


def from_sequence(
    frames: Sequence[Mapping[str, str]],
    attributes: Mapping[str, str],
    index: Sequence[str],
    name: str,
    unit: str,
    source: str,
) -> dict[str, Any]:
    """Interpret a Slicer sequence: the attributes of its frames and its own, and its index."""
    if "MultiVolume.FrameLabels" in attributes or "MultiVolume.FrameLabels" in frames[0]:
        fields = from_multivolume({**frames[0], **attributes}, source)
    else:
        may_be_time = name == "time" or frames[0].get("SequenceAxis") != "other"
        fields = _from_index(index, name, unit, source, may_be_time=may_be_time)
    return fields | _from_frame_attributes(frames, source)


def _from_index(
    values: Sequence[str], name: str, unit: str, source: str, *, may_be_time: bool = True
) -> dict[str, Any]:
    """Interpret the index values of a Slicer sequence, given the index's name and unit."""
    numbers, name, unit = as_numbers(values), name.strip(), unit.strip()
    if numbers is None:
        if values:
            warn(f"The index of {source} is text, not numbers. Its frames were numbered in their order.")
        return {}
    counts_frames = numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    seconds = _SECONDS.get(unit.lower())
    if may_be_time and seconds is not None and not _NOT_CLOCKS.search(name):
        if counts_frames and seconds == 1:
            warn(
                f"The frames of {source} are 1 s apart by its index. That is also Slicer's default for a "
                "sequence without timing, so check the time axis."
            )
        return {"frame_starts": numbers * seconds}
    if counts_frames and name.lower() in ("", "frame", "index", "time", "na"):
        return {}
    if unit.lower() == "kev":
        return {"axis": "energy", "axis_values": numbers, "axis_label": "Energy (keV)"}
    label = f"{name or 'Index'} ({unit})" if unit else name or "Index"
    return {"axis": "other", "axis_values": numbers, "axis_label": label}


def from_multivolume(attributes: Mapping[str, str], source: str) -> dict[str, Any]:
    """Interpret the ``MultiVolume.*`` attributes of a node or file; the result is empty without them."""
    labels = attributes.get("MultiVolume.FrameLabels", "").replace(",", " ").split()
    name = attributes.get("MultiVolume.FrameIdentifyingDICOMTagName", "")
    fields = _from_index(
        labels, name, attributes.get("MultiVolume.FrameIdentifyingDICOMTagUnits", ""), source
    )
    if "frame_starts" in fields and _TIMES_OF_DAY.search(name):
        fields["frame_starts"] -= fields["frame_starts"][0]
    if any(f"MultiVolume.DICOM.{key}" in attributes for key in ("EchoTime", "FlipAngle", "RepetitionTime")):
        fields["raw_counts"] = False  # magnetic resonance
    return fields


def _from_frame_attributes(frames: Sequence[Mapping[str, str]], source: str) -> dict[str, Any]:
    """Interpret the attributes that `write_sequence` gives each frame; Slicer keeps them on its nodes."""
    fields: dict[str, Any] = {}
    for field, key in FRAME_KEYS.items():
        if any(key in frame for frame in frames):
            fields[field] = as_numbers([frame.get(key, "") for frame in frames])
            if fields[field] is None:
                raise InputError(f"{source} gives a numeric {key} for only some frames. Give all or none.")
    first = frames[0]
    if "ValueUnit" in first:
        fields["unit"] = first["ValueUnit"]
    if first.get("RawCounts") in ("true", "false"):
        fields["raw_counts"] = first["RawCounts"] == "true"
    if first.get("SequenceAxis") in ("time", "gate", "energy", "other"):
        fields["axis"] = first["SequenceAxis"]
    return fields


def as_numbers(texts: Sequence[str]) -> FloatArray | None:
    """Return the texts as numbers, or None unless there are some and all are finite."""
    try:
        numbers = np.array([float(text) for text in texts])
    except ValueError:
        return None
    return numbers if numbers.size and np.isfinite(numbers).all() else None
