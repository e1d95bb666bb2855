"""Interfile 3.3: dynamic and gated planar studies, and static images in several energy windows."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import Array
from .._limits import MOST_FRAMES, MOST_WINDOWS, check_at_most, check_holds, check_image_size
from .._stored import LPS_TO_RAS, data_file, grid_affine
from .._voxels import Voxels
from ._checks import check_frame_count, checked_sequence, chosen
from ._interfile_header import Keys, is_number, plain, read_keys
from ._sequence import ImageSequence

_BLOCK_BYTES = 2048
_SIZES = ("matrix size [1]", "matrix size [2]")
_SCALES = ("scaling factor (mm/pixel) [1]", "scaling factor (mm/pixel) [2]")
_FORMAT = (*_SIZES, *_SCALES, "number format", "number of bytes per pixel")
_DURATION, _PAUSE, _GAP = (
    "image duration (sec)",
    "pause between images (sec)",
    "pause between frame groups (sec)",
)
# By type of data: the keys that open a group of images, and the key that every group has.
_GROUPS = {
    "dynamic": (
        ("Dynamic Study (each frame group)", "frame group number"),
        "number of images this frame group",
    ),
    "gated": (("Gated Study (each time window)", "time window number"), "number of images in time window"),
    "static": (("Static Study (each frame)", "image number"), _SIZES[0]),
}
_KINDS = {"unsignedinteger": "u", "signedinteger": "i", "shortfloat": "f", "longfloat": "f", "float": "f"}


def read_interfile(path: Path, detector: int | None, window: int | None) -> ImageSequence:
    keys = read_keys(path)
    kind = keys.word("type of data")
    if kind not in _GROUPS:
        raise InputError(
            f"{path}: its type of data is not Dynamic, Gated or Static. Projections and a stack of slices "
            "are not a sequence; give gated or dynamic SPECT as DICOM or NIfTI."
        )
    chosen(path, "detector", detector, {1: ""})
    if keys.count("number of detector heads", 1, least=0) > 1:
        warn(f"{path.name} names several camera heads, but was read as the frames of one. Check the frames.")
    windows = _windows(keys, kind)
    energies = [_energy(keys, number) for number in range(1, len(windows) + 1)]
    images = _images(keys, kind, windows)
    notes = {number: f"{energy:g} keV" if energy else "" for number, energy in enumerate(energies, start=1)}
    if kind == "static":
        if len(windows[0]) > 1:
            raise InputError(f"{path} holds {len(windows[0])} static views, which are not a sequence.")
        picked = images if window is None else [images[chosen(path, "window", window, notes) - 1]]
        fields: dict[str, Any] = {"axis": "energy"}
        if None not in energies:
            fields |= {"axis_values": energies, "axis_label": "Energy (keV)"}
        check_frame_count(path, len(picked), 1)
        voxels, first = [groups[0] for groups in picked], windows[0][0]
    else:
        index = chosen(path, "window", window, notes) - 1
        voxels, groups = images[index], windows[index]
        if kind == "gated" and len(groups) > 1:
            warn(f"{path.name} sorts the beats into several ranges of R-R interval. Only the first was read.")
            voxels, groups = voxels[:1], groups[:1]
        check_frame_count(path, sum(group.shape[2] for group in voxels), 1)
        fields, first = _timing(kind, groups), groups[0]
    data, described = _values(keys, voxels)
    spacing = np.diag([*(first.number(key, 1.0) or 1.0 for key in _SCALES), 1.0])
    return checked_sequence(
        path.name, data, LPS_TO_RAS @ grid_affine(path, spacing, np.zeros(3)), fields | described
    )


def _windows(keys: Keys, kind: str) -> list[list[Keys]]:
    """Return the groups of images in each energy window. A group inherits the format of the one before."""
    starts, needed = _GROUPS[kind]
    groups = keys.groups(starts, (needed, *_FORMAT, _DURATION, _PAUSE, _GAP))
    if not groups:
        raise InputError(f"{keys.path} lacks a value for '{needed}'. Add it to the header.")
    inherited = set(map(plain, _FORMAT))
    for before, group in pairwise(groups):
        group.lines.extend([line for line in before.lines if line[1] in inherited and not group.has(line[1])])
    count = keys.count("number of energy windows", 1)
    check_at_most(keys.path, count, MOST_WINDOWS, "energy windows")
    stated = keys.count("total number of images", 0, least=0)
    listed = sum(_count(kind, group) for group in groups)
    check_at_most(keys.path, max(listed, stated), MOST_FRAMES, "images")
    if stated == listed * count:  # described once for all windows
        groups, listed = groups * count, stated
    each = len(groups) // count
    declared = keys.count("number of frame groups", each) if kind == "dynamic" else each
    if stated not in (0, listed) or len(groups) % count or declared != each:
        raise InputError(
            f"{keys.path} contradicts itself: it describes {listed} images in {len(groups)} groups, but "
            f"states {stated or listed} images, {count} energy windows and {declared} groups in each. "
            "Correct the header."
        )
    return [groups[start : start + each] for start in range(0, len(groups), each)]


def _count(kind: str, group: Keys) -> int:
    return 1 if kind == "static" else group.count(_GROUPS[kind][1])


def _images(keys: Keys, kind: str, windows: list[list[Keys]]) -> list[list[Voxels]]:
    """Return where each group's images lie in the data file."""
    if not keys.has("name of data file"):
        raise InputError(f"{keys.path} lacks a value for 'name of data file'. Add it to the header.")
    path = data_file(keys.path, keys.text("name of data file").strip('"'))
    if {keys.word("data compression"), keys.word("data encode")} - {"", "none"}:
        raise InputError(f"The pixels of {keys.path} are compressed or encoded. Export them plain.")
    order = keys.word("imagedata byte order") or "bigendian"
    if order not in ("bigendian", "littleendian"):
        raise InputError(f"{keys.path}: 'imagedata byte order' must be BIGENDIAN or LITTLEENDIAN.")
    offset = keys.count("data offset in bytes", 0, least=0)
    offset = offset or _BLOCK_BYTES * keys.count("data starting block", 0, least=0)
    images: list[list[Voxels]] = []
    for groups in windows:
        images.append([])
        for group in groups:
            shape = (*(group.count(key) for key in _SIZES), _count(kind, group))
            dtype = _dtype(group).newbyteorder(">" if order == "bigendian" else "<")
            images[-1].append(Voxels(path, shape, dtype, skip=offset))
            offset += check_image_size(keys.path, shape, dtype.itemsize)
    check_holds(path, offset, path.stat().st_size)
    if (spare := path.stat().st_size - offset) >= _BLOCK_BYTES:
        warn(f"{path.name} holds {spare:,} bytes more than {keys.path.name} describes. Check the header.")
    return images


def _dtype(group: Keys) -> np.dtype[Any]:
    name = group.word("number format") or "unsignedinteger"
    size = group.count("number of bytes per pixel", {"shortfloat": 4, "longfloat": 8}.get(name))
    if name not in _KINDS or size not in ((4, 8) if _KINDS[name] == "f" else (1, 2, 4, 8)):
        raise InputError(
            f"{group.path}: its number format, of {size} bytes, is not supported. Export integers or floats."
        )
    return np.dtype(f"{_KINDS[name]}{size}")


def _values(keys: Keys, voxels: list[Voxels]) -> tuple[Array, dict[str, Any]]:
    """Return the (i, j, 1, frames) values, and whether they are raw counts."""
    if len({group.shape[:2] for group in voxels}) > 1:
        raise InputError(f"The images of {keys.path} differ in matrix size. Export the phases on one matrix.")
    data = np.concatenate([group.read() for group in voxels], axis=2)[:, :, None]
    if any(
        keys.varies(key) for key in ("quantification units", "NUD/rescale slope", "NUD/rescale intercept")
    ):
        raise InputError(f"The images of {keys.path} have different scale factors. Export them as floats.")
    factor = keys.number("quantification units") if is_number(keys.text("quantification units")) else 1.0
    slope, intercept = keys.number("NUD/rescale slope", factor), keys.number("NUD/rescale intercept", 0.0)
    if (slope, intercept) != (1, 0):
        return data.astype(np.float64) * slope + intercept, {"raw_counts": False}
    return data, {"raw_counts": False} if keys.word("decay corrected").startswith("y") else {}


def _timing(kind: str, groups: list[Keys]) -> dict[str, Any]:
    fields: dict[str, Any] = {"axis": "gate" if kind == "gated" else "time"}
    starts: list[float] = []
    durations: list[float] = []
    for number, group in enumerate(groups, start=1):
        duration, count = group.number(_DURATION, 0.0), _count(kind, group)
        if not duration:
            warn(
                f"{group.path.name} gives no image duration for group {number}, so its frames have no times."
            )
            return fields
        begin = (starts[-1] + durations[-1] if starts else 0.0) + group.number(_GAP, 0.0)
        period = duration + group.number(_PAUSE, 0.0)
        starts += [begin + period * frame for frame in range(count)]
        durations += [duration] * count
    return fields | {"frame_starts": starts, "frame_durations": durations}


def _energy(keys: Keys, window: int) -> float | None:
    limits = [keys.number(f"energy window {end} level [{window}]", 0.0) for end in ("lower", "upper")]
    return sum(limits) / 2 if limits[1] else None
