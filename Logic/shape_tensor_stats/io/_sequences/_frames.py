"""A file per frame."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._grid import reindex
from ..._progress import Progress, tracked
from ..._record import warn
from ..._types import Array
from ..._volume import Volume
from .._images import open_image
from .._limits import check_image_size
from .._stored import StoredImage
from ._checks import check_frame_count
from ._sequence import ImageSequence


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """Sort the frames of a folder by the numbers in their names, so that frame2 comes before frame10."""
    ordered = sorted(paths, key=_whole_numbers)
    patterns = [re.sub(r"\d+(\.\d+)?", "#", path.name.casefold()) for path in ordered]
    usual = max(set(patterns), key=patterns.count)
    for path, pattern in zip(ordered, patterns, strict=True):
        if pattern != usual:
            raise InputError(
                f"{path} is not named like {ordered[patterns.index(usual)].name}, so it may not be a frame. "
                "Keep only the frames in the folder, with names that differ only by a number."
            )
    if ordered != sorted(ordered, key=_decimals) or len(set(map(_whole_numbers, ordered))) < len(ordered):
        raise InputError(
            f"The names in {paths[0].parent} leave the order in doubt. Number the frames 1, 2, 3…"
        )
    warn(
        f"The {len(ordered)} files from {ordered[0].name} to {ordered[-1].name} were taken as frames in the "
        "order of their numbers. They have no timing."
    )
    return ordered


def read_frames(paths: Sequence[Path], progress: Progress) -> ImageSequence:
    """Read scalar images on one grid as frames, in the order given."""
    check_frame_count(paths[0].parent, len(paths), 1)
    if list(paths) != sorted(paths, key=_whole_numbers) and list(paths) == sorted(paths):
        warn(
            "The frames were read in the order given, which is alphabetical and not that of their numbers "
            "(10 before 2). Give their folder to have them sorted by number."
        )
    first = open_image(paths[0])
    shape = first.shape[:3]
    frames: list[Array] = []
    for path in tracked(paths, len(paths), progress):
        image = open_image(path) if frames else first
        frame = reindex(Volume(_scalars(image), image.affine), shape, first.affine)
        if frame is None:
            raise InputError(
                f"{path} is not on the grid of {paths[0].name}. Frames must share their voxels; a stack of "
                "slices is not a sequence."
            )
        check_image_size(path.parent, (*shape, len(paths)), frame.itemsize)
        frames.append(frame)
    return ImageSequence(np.stack(frames, axis=-1), first.affine)


def _scalars(image: StoredImage) -> Array:
    """Return the one value per voxel. Grey levels may be stored as three equal colours, and opaque."""
    if image.components == 1:
        return image.read()[..., 0]
    if image.is_colour:
        values = image.read()
        colours, alpha = np.split(values, [3 if image.components > 2 else 1], axis=3)
        if (colours == colours[..., :1]).all() and not (alpha.size and np.ptp(alpha)):
            return colours[..., 0]
    raise InputError(
        f"{image.path} has {image.components} values per voxel, so it is not one frame. Give it alone if it "
        "is a sequence; save colour pictures as grey levels."
    )


def _whole_numbers(path: Path) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", path.name)))


def _decimals(path: Path) -> tuple[float, ...]:
    return tuple(map(float, re.findall(r"\d+(?:\.\d+)?", path.name)))
