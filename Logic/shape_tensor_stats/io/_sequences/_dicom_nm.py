"""The frames of one DICOM file: nuclear medicine's multi-frame images (PS3.3 C.8.4), and plain ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, IntArray
from ._checks import chosen
from ._dicom_elements import Elements
from ._dicom_file import DicomFile

_VECTORS = {
    0x00540010: "EnergyWindowVector",
    0x00540020: "DetectorVector",
    0x00540030: "PhaseVector",
    0x00540060: "RRIntervalVector",
    0x00540070: "TimeSlotVector",
    0x00540080: "SliceVector",
    0x00540090: "AngularViewVector",
    0x00540100: "TimeSliceVector",
}
_FRAME_TIME, _FRAME_TIME_VECTOR = 0x00181063, 0x00181065
_SCALING_CORRECTIONS = {"DECY", "ATTN", "SCAT", "DTIM"}


@dataclass(frozen=True, eq=False)
class Layout:
    """The part of a file that was asked for.

    Attributes
    ----------
    table : (slices, frames) positions in the file's stack of images.
    placed : the elements that give the position and orientation.
    fields : what is known about the frames, as keyword arguments for `ImageSequence`.
    energy : the middle of the energy window in keV, if there is one.
    """

    file: DicomFile
    table: IntArray
    placed: Elements
    fields: dict[str, Any]
    energy: float | None = None


def layout_of(file: DicomFile, detector: int | None, window: int | None) -> Layout:
    """Pick one head and one energy window of a file, and sort its images into slices and frames."""
    file.check_pixels()
    vectors = _vectors(file)
    if vectors["AngularViewVector"].max() > 1:
        raise InputError(
            f"{file.source} holds SPECT projections: its frames are angles, not times. Reconstruct it first."
        )
    vectors, head = _only(file, vectors, "DetectorVector", detector)
    timed = any(np.ptp(vectors[name]) for name in ("PhaseVector", "TimeSliceVector", "TimeSlotVector"))
    if timed or window is not None:
        vectors, _ = _only(file, vectors, "EnergyWindowVector", window)
    if np.ptp(vectors["RRIntervalVector"]):
        warn(f"{file.name} sorts the beats into several ranges of R-R interval. Only the first was read.")
        vectors = _where(vectors, "RRIntervalVector", vectors["RRIntervalVector"].min())

    keys = ("EnergyWindowVector", "PhaseVector", "TimeSliceVector", "TimeSlotVector")
    frames, frame_of = np.unique(np.column_stack([vectors[key] for key in keys]), axis=0, return_inverse=True)
    slices, slice_of = np.unique(vectors["SliceVector"], return_inverse=True)
    if len(slices) * len(frames) != len(slice_of) or np.ptp(slices) + 1 != len(slices):
        raise _unsortable(file)
    table = np.full((len(slices), len(frames)), -1)
    table[slice_of, frame_of.ravel()] = vectors["position"]
    if table.min() < 0:
        raise _unsortable(file)

    windows, phases, times, slots = frames.T
    if np.ptp(slots):
        fields = _gates(file, int(vectors["RRIntervalVector"][0]), slots)
    elif timed:
        fields = _phases(file, phases, times) if file.values("TimeSliceVector") else _cine(file)
    else:
        fields = _energies(file, windows) if len(frames) > 1 else {}
    placed = file.item("DetectorInformationSequence", head)
    placed = (
        placed if placed.values("ImageOrientationPatient") or placed.values("ImagePositionPatient") else file
    )
    return Layout(file, table, placed, fields, _energy(file, int(windows[0])))


def values_of(file: DicomFile) -> dict[str, Any]:
    """Return the unit of a file's values, and whether they are counts as they were detected."""
    kind, modality = file.words("ImageType"), file.word("Modality")
    if (
        modality in ("PT", "MR", "CT")
        or any("RECON" in word for word in kind)
        or file.scale.pieces
        or _SCALING_CORRECTIONS & set(file.words("CorrectedImage"))
        or file.scale.unit not in (None, "counts")
    ):
        return {"unit": file.scale.unit, "raw_counts": False}
    if modality == "NM" and "ORIGINAL" in kind:
        return {"unit": "counts", "raw_counts": True}
    return {"unit": file.scale.unit}


def duration_of(file: DicomFile) -> float | None:
    """Return for how many ms a file that is one frame counted: in all its rotations, or in its one phase."""
    stated, rotations = file.number("ActualFrameDuration"), file.items("RotationInformationSequence")
    views = [(own.number("ActualFrameDuration"), own.number("NumberOfFramesInRotation")) for own in rotations]
    if views and stated in (None, 0, views[0][0]) and all(each and count for each, count in views):
        return float(np.array(views).prod(axis=1).sum())
    return stated or file.item("PhaseInformationSequence").number("ActualFrameDuration")


def _vectors(file: DicomFile) -> dict[str, IntArray]:
    """Return each image's index in every vector, and its position. Vectors not in use are all 1."""
    count = file.shape[2]
    vectors: dict[str, IntArray] = dict.fromkeys(_VECTORS.values(), np.ones(count, int))
    vectors["position"] = np.arange(count)
    pointer = file.values("FrameIncrementPointer")
    for tag, name in _VECTORS.items():
        if count > 1 and (tag in pointer or not pointer) and (found := file.numbers(name, count)) is not None:
            vectors[name] = found.astype(int)
    if _FRAME_TIME in pointer or _FRAME_TIME_VECTOR in pointer:
        vectors["TimeSliceVector"] = vectors["position"]
    return vectors


def _only(
    file: DicomFile, vectors: dict[str, IntArray], name: str, asked: int | None
) -> tuple[dict[str, IntArray], int]:
    """Keep the images of one detector or window."""
    present = np.unique(vectors[name]).tolist()
    if name == "DetectorVector":
        number = chosen(file.source, "detector", asked, dict.fromkeys(present, ""))
    else:
        energies = {number: _energy(file, number) for number in present}
        notes = {number: "" if energy is None else f"{energy:g} keV" for number, energy in energies.items()}
        number = chosen(file.source, "window", asked, notes)
    return _where(vectors, name, number), number


def _where(vectors: dict[str, IntArray], name: str, value: int) -> dict[str, IntArray]:
    return {key: vector[vectors[name] == value] for key, vector in vectors.items()}


def _unsortable(file: DicomFile) -> InputError:
    return InputError(
        f"{file.source} does not say which slice and frame each of its {file.shape[2]} images is: its index "
        "vectors are missing, repeat or have gaps. Export it again as an NM image."
    )


def _phases(file: DicomFile, phases: IntArray, times: IntArray) -> dict[str, Any]:
    """Each phase has its own frame duration, and follows the end of the one before after a delay."""
    starts, durations, end = np.empty(len(phases)), np.empty(len(phases)), 0.0
    items = file.items("PhaseInformationSequence")
    for number in range(min(int(phases.min()), 1), int(phases.max()) + 1):
        duration = items[number - 1].number("ActualFrameDuration") if 1 <= number <= len(items) else None
        if not duration:
            warn(f"{file.name} gives no frame duration for phase {number}, so its frames have no times.")
            return {}
        phase, own = items[number - 1], phases == number
        stated = phase.number("NumberOfFramesInPhase") or 0
        if stated not in (0, own.sum()):
            warn(f"Phase {number} of {file.name} has {own.sum()} frames, not the {stated:g} that it states.")
        steps = times[own] - 1
        if own.any() and np.ptp(steps) < own.sum():  # no gaps; some vendors count on across phases
            steps -= steps[0]
        pause, begin = phase.number("PauseBetweenFrames") or 0, end + (phase.number("PhaseDelay") or 0)
        starts[own], durations[own] = begin + (duration + pause) * steps, duration
        end = begin + (duration + pause) * max(stated, steps.max(initial=-1) + 1) - pause
    return {"frame_starts": starts / 1000, "frame_durations": durations / 1000}


def _cine(file: DicomFile) -> dict[str, Any]:
    steps = file.numbers("FrameTimeVector", file.shape[2])
    if steps is not None:
        return {"frame_starts": np.cumsum(steps) / 1000}
    step = file.number("FrameTime")
    return {"frame_starts": np.arange(file.shape[2]) * step / 1000} if step else {}


def _gates(file: DicomFile, interval: int, slots: IntArray) -> dict[str, Any]:
    gating = file.item("GatedInformationSequence", interval)
    data = gating.item("DataInformationSequence")
    width = data.number("FrameTime")
    if not width:
        warn(f"{file.name} does not give the width of its time slots, so its frames have no times.")
        return {"axis": "gate"}
    counted = [
        data.item("TimeSlotInformationSequence", slot).number("TimeSlotTime") for slot in slots.tolist()
    ]
    durations: FloatArray = np.array(counted) if all(counted) else np.full(len(slots), width)
    starts = (gating.number("TriggerTime") or 0) + width * (slots - 1)
    return {"axis": "gate", "frame_starts": starts / 1000, "frame_durations": durations / 1000}


def _energies(file: DicomFile, windows: IntArray) -> dict[str, Any]:
    energies = [_energy(file, number) for number in windows.tolist()]
    if None in energies:
        return {"axis": "energy"}
    return {"axis": "energy", "axis_values": energies, "axis_label": "Energy (keV)"}


def _energy(file: DicomFile, window: int) -> float | None:
    """Return the middle of a window; for one of several ranges, the mean of their middles."""
    ranges = file.item("EnergyWindowInformationSequence", window).items("EnergyWindowRangeSequence")
    limits = [item.number(f"EnergyWindow{end}Limit") for item in ranges for end in ("Lower", "Upper")]
    return float(np.mean(np.array(limits))) if limits and None not in limits else None
