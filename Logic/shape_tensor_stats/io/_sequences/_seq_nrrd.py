"""Slicer's .seq.nrrd, with the list axis first or last, and MultiVolume NRRD."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from ..._errors import InputError
from ..._types import PathLike
from .._nrrd import NrrdImage, write_nrrd
from .._output import output_file
from .._volumes._volume import storable
from ._index import FRAME_KEYS, from_sequence
from ._sequence import ImageSequence


def nrrd_fields(image: NrrdImage) -> dict[str, Any]:
    """Return what the header says about the frames, as keyword arguments for `ImageSequence`."""
    kind, name = image.of_components("kinds").lower(), image.path.name
    others = {
        "a tensor volume": "matrix" in kind,
        "a colour image": "color" in kind,
        "a segmentation": "Segment0_ID" in image.keys,
    }
    for what, is_so in others.items():
        if is_so:
            raise InputError(f"{image.path} is {what}, not a sequence of frames.")
    frames: list[dict[str, str]] = [{} for _ in range(image.components)]
    for key, value in image.keys.items():
        match = re.fullmatch(rf"axis {image.axis} item (\d{{1,9}}) (.+)", key)
        if match and int(match[1]) < len(frames):
            frames[int(match[1])][unquote(match[2])] = unquote(value)
    index = [unquote(value) for value in image.keys.get(f"axis {image.axis} index values", "").split()]
    label, unit = image.of_components("labels"), image.of_components("units")
    return from_sequence(frames, image.keys, index, label, unit, name)


def write_sequence(path: PathLike, sequence: ImageSequence) -> None:
    """Write a sequence as a .seq.nrrd file, which Slicer opens.

    The format has no place for durations, decay factors or the unit, so they become attributes of the frames.
    """
    target = Path(path)
    if target.suffix.lower() != ".nrrd":
        raise InputError(f"Cannot write {target}: the name of a sequence must end in .seq.nrrd.")
    values, name, unit = index_of(sequence)
    lines = [
        f'labels: "" "" "" "{name}"',
        f'units: "" "" "" "{unit}"',
        "DataNodeClassName:=vtkMRMLScalarVolumeNode",
        "axis 3 index type:=numeric",
        f"axis 3 index values:={' '.join(np.format_float_positional(x, trim='-') for x in values)}",
    ]
    for frame in range(len(values)):
        for key, value in frame_attributes(sequence, frame).items():
            lines.append(f"axis 3 item {frame:04d} {key}:={quote(value, safe='')}")
    with output_file(target) as scratch:
        write_nrrd(
            scratch, storable(sequence.data, "The sequence"), sequence.affine, kind="list", lines=lines
        )


def frame_attributes(sequence: ImageSequence, frame: int) -> dict[str, str]:
    """Return the attributes of a frame's node that carry what a Slicer sequence has no place for."""
    numbers = {key: getattr(sequence, field) for field, key in FRAME_KEYS.items()}
    if sequence.axis_values is None:
        del numbers["FrameStart"]  # it is the index
    attributes = {
        **{key: repr(float(values[frame])) for key, values in numbers.items() if values is not None},
        "ValueUnit": sequence.unit,
        "RawCounts": None if sequence.raw_counts is None else str(bool(sequence.raw_counts)).lower(),
        "SequenceAxis": None if sequence.axis == "time" else sequence.axis,
    }
    return {key: value for key, value in attributes.items() if value}


def index_of(sequence: ImageSequence) -> tuple[Any, str, str]:
    """Return the values, name and unit of the index."""
    if sequence.axis_values is not None:
        label = re.sub(r'["\\\s]+', " ", sequence.axis_label or "Index").strip()
        name, unit = re.findall(r"^(.*?)(?: \(([^()]*)\))?$", label)[0]
        return sequence.axis_values, name, unit
    if sequence.frame_starts is not None:
        return sequence.frame_starts, "time", "s"
    return np.arange(float(sequence.data.shape[3])), "frame", ""
