"""ECAT 7 image volumes. nibabel interprets the headers, and orients the volumes."""

import re
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._errors import InputError
from ..._record import record_input, warn
from ..._types import Array, IntArray
from .._limits import MOST_FRAMES, check_at_most, check_holds, check_image_size, reading
from .._stored import grid_affine
from .._voxels import rescaled_type
from ._checks import check_frame_count, checked_sequence
from ._patient import blank_record, blanked, patient_pattern
from ._sequence import ImageSequence

ECAT_MAGIC = b"MATRIX7"
_BLOCK = 512
_VOLUMES = (6, 7)  # file types
_DELETED = (-1, 3)  # states of a matrix
_TYPES = {1: "u1", 5: "f4", 6: "i2", 7: "i4"}
_UNITS = r"[kM]?Bq/(cc|ml|mL)|[nu]Ci/(cc|ml|mL)|ECAT counts/sec"


def read_ecat(path: Path) -> ImageSequence:
    from nibabel import ecat

    with reading(path, "ECAT 7"), path.open("rb") as file, np.errstate(all="ignore"):
        check_holds(path, 3 * _BLOCK, size := path.stat().st_size)
        header = ecat.EcatHeader.from_fileobj(file)
        if header["file_type"] not in _VOLUMES:
            raise InputError(
                f"{path} is an ECAT file, but holds no image volumes. Give the reconstruction (.v)."
            )
        patient = patient_pattern(_text(header["patient_name"]), _text(header["patient_id"]))
        record_input(path)
        blank_record(patient)
        name = blanked(path, patient).name
        directory = _directory(path, file, header.endianness, size)
        matrices = ecat.EcatSubHeader(header, directory, file)
        check_frame_count(path, len(directory), matrices.get_shape()[2])
        data = _values(path, matrices, float(header["ecat_calibration_factor"]) or 1.0)
        affine = matrices.get_frame_affine()
    if header["patient_orientation"] > 7:
        warn(f"{name} does not say how the patient lay, so its axes are as stored. Check left and right.")
    if header["num_frames"] > len(directory):
        warn(f"{name} holds {len(directory)} of the {header['num_frames']} frames that its header states.")
    unit = _text(header["data_units"])
    fields = _timing(path, directory[:, 0], matrices.subheaders) | {
        "unit": re.sub("/(cc|ml)", "/mL", unit) if re.fullmatch(_UNITS, unit) else None,
        "raw_counts": False,
    }
    return checked_sequence(name, data, grid_affine(path, affine[:3, :3], affine[:3, 3]), fields)


def _text(field: Any) -> str:
    return field.item().partition(b"\0")[0].decode("latin-1").strip()


def _directory(path: Path, file: IO[bytes], order: str, size: int) -> IntArray:
    """Return (id, first block, last block, state) of each matrix, by id. nibabel's own walk may never end."""
    rows, block, seen = [], 2, set()
    while block >= 2 and block not in seen:
        seen.add(block)
        check_at_most(path, 31 * len(seen), MOST_FRAMES, "frames or more")
        check_holds(path, block * _BLOCK, size)
        file.seek((block - 1) * _BLOCK)
        (_, block, _, used), *entries = np.frombuffer(file.read(_BLOCK), f"{order}i4").reshape(-1, 4).tolist()
        rows += [row for row in entries[:used] if row[0] > 0 and row[3] not in _DELETED]
    if not rows or min(row[1] for row in rows) < 3:
        raise ValueError("its directory is empty or damaged")
    check_holds(path, max(row[1] for row in rows) * _BLOCK, size)
    return np.array(sorted(rows))


def _values(path: Path, matrices: Any, calibration: float) -> Array:
    shape, count = matrices.get_shape(), len(matrices.subheaders)
    check_holds(path, check_image_size(path, (*shape, count), 4) // 4, path.stat().st_size)
    data = np.empty((*shape, count), rescaled_type((*shape, count)), order="F")
    for frame, own in enumerate(matrices.subheaders):
        if int(own["data_type"]) not in _TYPES or matrices.get_shape(frame) != shape:
            raise InputError(f"Frame {frame + 1} of {path} differs in size, or is in VAX or unknown numbers.")
        # Some releases of nibabel take the 16-bit values as unsigned.
        stored = matrices.raw_data_from_fileobj(frame).astype(_TYPES[int(own["data_type"])])
        data[..., frame] = stored * (float(own["scale_factor"]) * calibration)
    return data


def _timing(path: Path, ids: IntArray, subheaders: list[Any]) -> dict[str, Any]:
    def values(key: str) -> Array:
        return np.array([own[key] for own in subheaders], float)

    frames, beds, gates = ids & 0x1FF, ids >> 12 & 0xF, ids >> 24 & 0x3F
    if np.ptp(beds) or (np.ptp(frames) and np.ptp(gates)):
        raise InputError(f"{path} holds several bed positions, or both frames and gates. Export one series.")
    keys = ("r_wave_offset", "gate_duration") if np.ptp(gates) else ("frame_start_time", "frame_duration")
    starts, durations = (values(key) / 1000 for key in keys)
    decay = values("decay_corr_fctr")
    if durations.all() and not np.ptp(starts):
        warn(f"{path.name} gives no start times. The frames were taken to follow each other from 0 s.")
        starts = np.cumsum(durations) - durations
    return {
        "axis": "gate" if np.ptp(gates) else "time",
        "frame_starts": starts if np.ptp(starts) else None,
        "frame_durations": durations if durations.all() else None,
        "decay_factors": decay if np.isfinite(decay).all() and decay.min() > 0 else None,
    }
