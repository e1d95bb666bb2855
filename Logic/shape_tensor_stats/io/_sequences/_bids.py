"""4D NIfTI, with its timing in BIDS sidecars or in the header."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray, IntArray
from .._nifti import DISPLACEMENT, SYMMETRIC_MATRIX, NiftiImage
from ._index import as_numbers
from ._reference_times import contradict, starts_from_references
from ._sidecars import own_sidecar, read_sidecars

_Sidecars: TypeAlias = Mapping[str, tuple[Any, Path]]
_NO_UNIT = ("", "n/a", "na", "none", "unknown")
_COUNTS = re.compile(r"(?i)(counts?|cnts|cts)((/| per )(pixel|voxel|frame))?")


def nifti_fields(image: NiftiImage) -> tuple[dict[str, Any], IntArray | None]:
    """Return keyword arguments for `ImageSequence`, and the order of the volumes if it is not as stored."""
    if image.is_colour or image.intent in (SYMMETRIC_MATRIX, DISPLACEMENT):
        what = {SYMMETRIC_MATRIX: "a tensor volume", DISPLACEMENT: "a displacement field"}
        raise InputError(f"{image.path} is {what.get(image.intent, 'a colour image')}, not a sequence.")
    sidecars = read_sidecars(image.path)
    fields, order = _timing(image.path.name, sidecars, image.components)
    if fields["frame_starts"] is None and image.time_step is not None:
        fields["frame_starts"] = image.first_time + image.time_step * np.arange(image.components)
        if image.time_step == 1:
            warn(
                f"The frames of {image.path.name} are 1 s apart by its header, which is often a placeholder. "
                f"For other times, give FrameTimesStart and FrameDuration in {own_sidecar(image.path).name}."
            )
    return fields | _values({key: value for key, (value, _) in sidecars.items()}), order


def _timing(name: str, sidecars: _Sidecars, frames: int) -> tuple[dict[str, Any], IntArray | None]:
    starts = _per_frame(
        sidecars, "FrameTimesStart" if "frametimesstart" in sidecars else "VolumeTiming", frames
    )
    durations, decay = _per_frame(sidecars, "FrameDuration", frames), _decay(sidecars, frames)
    references, order = _listed(sidecars, "framereferencetime", frames), None
    if references is not None and len(np.unique(references)) == frames:
        if (np.diff(references) < 0).any():
            warn(f"The volumes of {name} are out of order. They were sorted by FrameReferenceTime.")
            order = np.argsort(references)
            references = references[order]
            starts, durations, decay = (None if x is None else x[order] for x in (starts, durations, decay))
        if starts is None or (np.diff(starts) <= 0).any():
            starts = starts_from_references(name, references, durations)
        elif durations is not None and contradict(starts, references, durations):
            warn(
                f"The FrameReferenceTime of {name} contradicts its start times, which were used. Remove "
                "whichever is wrong from the sidecar."
            )
    if starts is None and durations is not None:
        warn(f"{name} has no FrameTimesStart. The frames were taken to follow each other from 0 s.")
        starts = np.cumsum(durations) - durations
    return {"frame_starts": starts, "frame_durations": durations, "decay_factors": decay}, order


def _values(keys: Mapping[str, Any]) -> dict[str, Any]:
    unit = keys["units"].strip() if isinstance(keys.get("units"), str) else ""
    unit = None if unit.lower() in _NO_UNIT else unit
    processed = (
        keys.get("imagedecaycorrected") is True
        or keys.get("modality") in ("PT", "PET", "MR", "CT")
        or "reconmethodname" in keys
        or (unit and not _COUNTS.fullmatch(unit))
    )
    return {"unit": unit, "raw_counts": False if processed else None}


def _per_frame(sidecars: _Sidecars, key: str, frames: int) -> FloatArray | None:
    if key.lower() not in sidecars:
        return None
    value, path = sidecars[key.lower()]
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


def _listed(sidecars: _Sidecars, key: str, frames: int) -> FloatArray | None:
    """Return a number per frame, if the key has that. Converters may leave a single value in it."""
    value = sidecars[key][0] if key in sidecars else None
    return _numbers(value) if isinstance(value, list) and len(value) == frames else None


def _decay(sidecars: _Sidecars, frames: int) -> FloatArray | None:
    if "imagedecaycorrected" in sidecars and sidecars["imagedecaycorrected"][0] is False:
        return None
    keys = [key for key in ("decaycorrectionfactor", "decayfactor") if key in sidecars]
    for key in keys:
        if (numbers := _listed(sidecars, key, frames)) is not None and numbers.min() > 0:
            return numbers
    if keys:
        name = sidecars[keys[0]][1].name
        warn(f"The decay factors in {name} are not one positive number per frame, and were not used.")
    return None
