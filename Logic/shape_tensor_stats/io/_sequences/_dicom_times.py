"""The order and the timing of frames that lie in separate DICOM files."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, IntArray
from ._dicom_elements import Elements
from ._dicom_file import DicomFile
from ._dicom_nm import Layout, duration_of
from ._reference_times import contradict, starts_from_references

_DAY = 86400.0
_SETTINGS = {
    "Energy": "Energy (keV)",
    "EchoTime": "Echo time (ms)",
    "InversionTime": "Inversion time (ms)",
    "FlipAngle": "Flip angle (°)",
    "DiffusionBValue": "b-value (s/mm²)",
}
_CLOCKS = ("AcquisitionTime", "FrameReferenceTime", "ImageIndex", "TemporalPositionIdentifier", "TriggerTime")
_GATES = ("TemporalPositionIdentifier", "TriggerTime", "ImageIndex")
# The last resort, since vendors reverse and shuffle them.
_COUNTERS = {"AcquisitionNumber": "Acquisition Number", "InstanceNumber": "Instance Number"}


def sort_frames(source: str, layouts: Sequence[Layout], table: IntArray) -> tuple[IntArray, dict[str, Any]]:
    """Sort each row of a (positions, frames) table of indices into ``layouts``, and describe the frames."""
    first = layouts[0].file
    gated = "GATED" in first.words("SeriesType") or (first.number("CardiacNumberOfImages") or 0) > 1
    varied = [key for key in _SETTINGS if len(np.unique(_values(layouts, key))) > 1]
    for key in varied or (*(_GATES if gated else _CLOCKS), *_COUNTERS):
        keys = _values(layouts, key)
        ordered = np.take_along_axis(table, np.argsort(keys[table], axis=1), axis=1)
        keys = keys[ordered]
        if (np.diff(keys, axis=1) > 0).all() and (key not in _COUNTERS or _count_frames(layouts, keys)):
            break
    else:
        cause = f"they mix several values of {varied[0]}" if varied else "their times are missing or repeat"
        raise InputError(
            f"The {table.shape[1]} images of each slice in {source} cannot be put in order: {cause}. Keep "
            "one series in the folder, with one copy of each file."
        )
    if key in _COUNTERS:
        warn(f"No time tells the frames of {source} apart, so {_COUNTERS[key]} gave their order. Check it.")
    elif not gated and (keys.max(axis=0)[:-1] >= keys.min(axis=0)[1:]).any():
        raise InputError(f"The slices in {source} do not share their frames. Check for missing files.")
    elif key == "TriggerTime" and not gated and _is_triggered(first):
        warn(f"The frames of {source} were put in the order of their delays after the heart's trigger.")
    if varied:
        axis = "energy" if key == "Energy" else "other"
        return ordered, {"axis": axis, "axis_values": keys[0], "axis_label": _SETTINGS[key]}

    def per_frame(keyword: str, combine: Callable[..., Any] = np.median) -> FloatArray | None:
        values = _values(layouts, keyword)[ordered]
        return combine(values, axis=0) if np.isfinite(values).all() else None

    starts = per_frame("TriggerTime")
    if gated and (starts is None or _rise(starts) or not np.ptp(starts)):
        starts, durations = starts if _rise(starts) else None, per_frame("FrameTime")
        return ordered, {
            "axis": "gate",
            "frame_starts": _seconds(starts),
            "frame_durations": _seconds(durations),
        }
    corrected = first.word("DecayCorrection") != "NONE"
    decay = per_frame("DecayFactor") if corrected else None
    fields = _timing(source, first, per_frame)
    return ordered, fields | {"decay_factors": decay if decay is not None and decay.min() > 0 else None}


def _count_frames(layouts: Sequence[Layout], numbers: FloatArray) -> bool:
    """Whether sorted (positions, frames) numbers step alike in every slice, over images of one kind."""
    steps = np.diff(numbers, axis=1)
    kinds = {tuple(layout.file.words("ImageType")) for layout in layouts}
    return len(kinds) == 1 and bool((steps == steps[0]).all())


def _is_triggered(file: DicomFile) -> bool:
    """Whether Trigger Time is a delay after a heart beat. Otherwise GE's dynamic series use it as a clock."""
    return bool({"CG", "PPG"} & set(file.words("ScanOptions")))


def _rise(times: FloatArray | None) -> bool:
    return times is not None and bool((np.diff(times) > 0).all())


def _timing(source: str, first: DicomFile, per_frame: Callable[..., FloatArray | None]) -> dict[str, Any]:
    durations = _seconds(per_frame("ActualFrameDuration"))
    durations = durations if durations is not None and durations.all() else None
    starts, spread = per_frame("AcquisitionTime", np.min), per_frame("AcquisitionTime", np.ptp)
    references, triggers = _seconds(per_frame("FrameReferenceTime")), per_frame("TriggerTime", np.min)
    references = references if _rise(references) else None
    if starts is not None and spread is not None and _rise(starts):
        if durations is not None and (spread > durations / 2).any():
            warn(f"The slices of a frame in {source} start at different times. The earliest was used.")
        starts = np.round(starts - _time_zero(first, starts[0]), 5)
        if references is not None and durations is not None and contradict(starts, references, durations):
            warn(f"The frame reference times of {source} contradict its acquisition times, which were used.")
    elif references is not None:
        starts = starts_from_references(source, references, durations)
    elif _rise(triggers) and not _is_triggered(first):
        starts = _seconds(triggers)
    elif (step := first.number("TemporalResolution")) and (
        positions := per_frame("TemporalPositionIdentifier")
    ) is not None:
        starts = (positions - 1) * step / 1000
    elif durations is not None:
        warn(f"{source} gives no usable start times. The frames were taken to follow each other from 0 s.")
        starts = np.cumsum(durations) - durations
    else:
        if starts is not None and np.ptp(starts):
            warn(f"The acquisition times of {source} repeat or run backwards, so its frames have no times.")
        starts = None
    return {"frame_starts": starts, "frame_durations": durations}


def _time_zero(file: DicomFile, first_start: float) -> float:
    """Emission images count from the series time, unless that is the time of a later reconstruction."""
    series = moment(file, "SeriesDate", "SeriesTime")
    if file.word("Modality") in ("PT", "NM") and 0 <= first_start - series < _DAY:
        return series
    return first_start


def _seconds(milliseconds: FloatArray | None) -> FloatArray | None:
    return None if milliseconds is None else milliseconds / 1000


def _values(layouts: Sequence[Layout], key: str) -> FloatArray:
    """Return a number per file, NaN where there is none."""
    if key == "Energy":
        return np.array([layout.energy for layout in layouts], float)
    if key == "ActualFrameDuration":
        return np.array([duration_of(layout.file) for layout in layouts], float)
    if key != "AcquisitionTime":
        return np.array([layout.file.number(key) for layout in layouts], float)
    times = np.array([moment(layout.file, "AcquisitionDate", key) for layout in layouts])
    if np.ptp(times // _DAY) == 0 and np.ptp(times) > 0.75 * _DAY:  # past midnight, with no change of date
        times[times % _DAY < _DAY / 2] += _DAY
    return times


def moment(file: Elements, date_keyword: str, time_keyword: str) -> float:
    """Return a date and time in seconds, or NaN. Old files write 1993.11.24 and 09:53:00."""
    time = re.fullmatch(r"(\d\d):?(\d\d)?:?(\d\d(?:\.\d*)?)?", file.word(time_keyword))
    if time is None:
        return np.nan
    seconds = sum(float(part or 0) * unit for part, unit in zip(time.groups(), (3600, 60, 1), strict=True))
    digits = re.sub(r"\D", "", file.word(date_keyword) or file.word("SeriesDate"))
    try:
        days = (datetime.date.fromisoformat(digits) - datetime.date(2000, 1, 1)).days
    except ValueError:
        days = 0
    return days * _DAY + seconds
