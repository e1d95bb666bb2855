"""From the options of the ``famis`` command to those of `famis.analyse`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import famis, io
from .._grid import same_voxels
from .._types import Array
from ..io import by_factor, read_curve, zero_frames

_ITERATION = ("constraint", "model", "threshold", "iterations", "max_negative", "tolerance")


def load_options(sequence: io.ImageSequence, arguments: Mapping[str, Any]) -> dict[str, Any]:
    shape, n_frames = sequence.data.shape[:3], sequence.data.shape[3]
    mask, variance = arguments["mask"], arguments["variance"]
    curves = by_factor(arguments["known_factor"] or (), "--known-factor")
    images = by_factor(arguments["known_image"] or (), "--known-image")
    iteration = {name: arguments[name] for name in _ITERATION if arguments[name] is not None}
    return {name: arguments[name] for name in ("noise", "weighted", "overlap", "background", "grouping")} | {
        "frames": famis.Frames.of(sequence),
        "mask": mask and io.read_mask(mask, shape, sequence.affine),
        "variance": variance and _image(variance, sequence),
        "known_factors": {k: read_curve(path, n_frames) for k, path in curves.items()},
        "known_images": {k: _image(Path(path), sequence) for k, path in images.items()},
        "zero_frames": zero_frames(arguments["zero_frames"] or (), n_frames),
        "method": famis.Oblique(**iteration) if iteration else None,
        "random_state": arguments["seed"],
    }


def _image(path: Path, sequence: io.ImageSequence) -> Array:
    return same_voxels(io.read_volume(path), sequence.data.shape[:3], sequence.affine, str(path))
