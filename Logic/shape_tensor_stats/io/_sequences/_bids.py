"""4D NIfTI, with its timing in a BIDS sidecar or in the header."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import record_input, warn
from ..._types import FloatArray
from .._limits import MOST_HEADER_BYTES
from .._nifti import DISPLACEMENT, SYMMETRIC_MATRIX, NiftiImage
from .._text import read_text
from ._index import as_numbers


def nifti_fields(image: NiftiImage) -> dict[str, Any]:
    """Return what is known about the frames, as keyword arguments for `ImageSequence`."""
    if image.is_colour or image.intent in (SYMMETRIC_MATRIX, DISPLACEMENT):
        what = {SYMMETRIC_MATRIX: "a tensor volume", DISPLACEMENT: "a displacement field"}
        raise InputError(f"{image.path} is {what.get(image.intent, 'a colour image')}, not a sequence.")
    sidecar = image.path.with_name(re.sub(r"(?i)(\.nii|\.hdr)?(\.gz)?$", "", image.path.name) + ".json")
    fields = _sidecar_fields(sidecar, image.components) if sidecar.is_file() else {}
    if "frame_starts" not in fields and image.time_step is not None:
        fields["frame_starts"] = image.first_time + image.time_step * np.arange(image.components)
        if image.time_step == 1:
            warn(
                f"The frames of {image.path.name} are 1 s apart by its header, which is often a placeholder. "
                f"For other times, give FrameTimesStart and FrameDuration in {sidecar.name}."
            )
    return fields


def _sidecar_fields(path: Path, frames: int) -> dict[str, Any]:
    keys = _read_sidecar(path)
    starts = _per_frame(
        path, keys, "FrameTimesStart" if "frametimesstart" in keys else "VolumeTiming", frames
    )
    durations = _per_frame(path, keys, "FrameDuration", frames)
    if starts is None and durations is not None:
        warn(f"{path.name} gives no FrameTimesStart. The frames were taken to follow each other from 0 s.")
        starts = np.cumsum(durations) - durations
    unit = keys["units"].strip() if isinstance(keys.get("units"), str) else None
    processed = (
        keys.get("imagedecaycorrected") is True
        or keys.get("modality") in ("PT", "PET", "MR", "CT")
        or "reconmethodname" in keys
        or (unit and unit.lower() not in ("counts", "cnts", "n/a"))
    )
    fields = {
        "frame_starts": starts,
        "frame_durations": durations,
        "unit": unit or None,
        "raw_counts": False if processed else None,
        "decay_factors": None if keys.get("imagedecaycorrected") is False else _decay(path, keys, frames),
    }
    return {name: value for name, value in fields.items() if value is not None}


def _read_sidecar(path: Path) -> dict[str, Any]:
    """Return the sidecar's values by their keys in lower case."""
    text = read_text(path, most_bytes=MOST_HEADER_BYTES)
    record_input(path)
    try:
        keys = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The sidecar {path} is not valid JSON ({error}). Correct or remove it.") from None
    if not isinstance(keys, dict):
        raise InputError(f"The sidecar {path} must hold one JSON object. Correct or remove it.")
    return {key.strip().lower(): value for key, value in keys.items() if value is not None}


def _per_frame(path: Path, keys: dict[str, Any], key: str, frames: int) -> FloatArray | None:
    if key.lower() not in keys:
        return None
    value = keys[key.lower()]
    if not isinstance(value, list):
        value = [value] * (frames if key == "FrameDuration" else 1)
    numbers = _numbers(value)
    if numbers is None:
        raise InputError(f"{key} in {path} must be a list of numbers, in seconds. Correct it.")
    if len(numbers) != frames:
        raise InputError(
            f"{key} in {path} has {len(numbers)} values, but the image has {frames} frames. Correct it."
        )
    return numbers


def _numbers(values: list[Any]) -> FloatArray | None:
    return as_numbers([str(x) if isinstance(x, int | float | str) else "" for x in values])


def _decay(path: Path, keys: dict[str, Any], frames: int) -> FloatArray | None:
    """Return the decay factors. Converters use two keys, and may leave a single value in one of them."""
    listed = [keys[key] for key in ("decaycorrectionfactor", "decayfactor") if key in keys]
    for value in listed:
        numbers = _numbers(value) if isinstance(value, list) else None
        if numbers is not None and len(numbers) == frames and numbers.min() > 0:
            return numbers
    if listed:
        warn(f"The decay factors in {path.name} are not one positive number per frame, and were not used.")
    return None
