"""From the options of the ``famis`` command to those of `famis.analyse`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import famis, io
from .._errors import InputError
from .._grid import reindex
from .._types import Array
from ..io._curve import read_curve

_ITERATION = ("constraint", "model", "threshold", "iterations", "max_negative", "tolerance")


def load_options(sequence: io.ImageSequence, arguments: Mapping[str, Any]) -> dict[str, Any]:
    shape, n_frames = sequence.data.shape[:3], sequence.data.shape[3]
    mask, variance = arguments["mask"], arguments["variance"]
    curves, images, zeros = (
        _by_factor(arguments, name) for name in ("known_factor", "known_image", "zero_frames")
    )
    iteration = {name: arguments[name] for name in _ITERATION if arguments[name] is not None}
    return {name: arguments[name] for name in ("noise", "weighted", "overlap", "background", "grouping")} | {
        "frames": famis.Frames.of(sequence),
        "mask": mask and io.read_mask(mask, shape, sequence.affine),
        "variance": variance and _image(variance, sequence),
        "known_factors": {k: read_curve(path, n_frames) for k, path in curves.items()},
        "known_images": {k: _image(Path(path), sequence) for k, path in images.items()},
        "zero_frames": {k: _frame_indices(text, n_frames) for k, text in zeros.items()},
        "method": famis.Oblique(**iteration, level=arguments["level"]) if iteration else None,
        "random_state": arguments["seed"],
    }


def _by_factor(arguments: Mapping[str, Any], name: str) -> dict[int, str]:
    """Turn ``K=TEXT``, with K from 1, into texts by index."""
    texts: dict[int, str] = {}
    for entry in arguments[name] or ():
        match = re.fullmatch(r"([1-9][0-9]{0,2})=(.+)", entry)
        if match is None or int(match[1]) - 1 in texts:
            raise InputError(
                f"--{name.replace('_', '-')} {entry}: begin with the factor's number, from 1, and '='. "
                "Name each factor once."
            )
        texts[int(match[1]) - 1] = match[2]
    return texts


def _frame_indices(text: str, n_frames: int) -> list[int]:
    indices: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part.strip())
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= n_frames:
            raise InputError(
                f"--zero-frames: {part!r} is not a frame or a range of frames from 1 to {n_frames}."
            )
        indices += range(first - 1, last)
    return indices


def _image(path: Path, sequence: io.ImageSequence) -> Array:
    values = reindex(io.read_volume(path), sequence.data.shape[:3], sequence.affine)
    if values is None:
        raise InputError(f"{path} does not have the voxels of the sequence. Resample it onto that grid.")
    return values
