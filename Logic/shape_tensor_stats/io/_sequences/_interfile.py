"""Interfile 3.3: dynamic and gated studies, and static images in several energy windows."""

import math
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
from ._patient import blank_record, patient_pattern
from ._sequence import ImageSequence

_BLOCK_BYTES = 2048
_SIZES = ("matrix size [1]", "matrix size [2]")
_SCALES = ("scaling factor (mm/pixel) [1]", "scaling factor (mm/pixel) [2]")
_SLICES = ("matrix size [3]", "number of slices")
_DEPTH = "scaling factor (mm/pixel) [3]"
_DEPTHS_IN_PIXELS = (
    "centre-centre slice separation (pixels)",
    "center-center slice separation (pixels)",
    "slice thickness (pixels)",
)
_FORMAT = (*_SIZES, *_SCALES, "number format", "number of bytes per pixel")
# The names that MedCon, PMOD, STIR and Siemens give them.
_SLOPES = (
    "NUD/rescale slope",
    "data rescale slope",
    "image scaling factor",
    "image scaling factor [1]",
    "%image slope",
    "quantification units",
)
_INTERCEPTS = ("NUD/rescale intercept", "data rescale offset", "%image intercept")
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
    sequence = _read(keys, detector, window)
    blank_record(patient_pattern(keys.text("patient name"), keys.text("patient ID")))
    return sequence


def _read(keys: Keys, detector: int | None, window: int | None) -> ImageSequence:
    path = keys.path
    kind = keys.word("type of data")
    if kind not in _GROUPS:
        raise InputError(
            f"{path}: its type of data is not Dynamic, Gated or Static. Projections and a stack of slices "
            "are not a sequence; give gated or dynamic SPECT as DICOM or NIfTI."
        )
    windows, heads = _windows(keys, kind)
    head = chosen(path, "detector", detector, dict.fromkeys(range(1, heads + 1), "")) - 1
    slices = _slices(keys)
    energies = [_energy(keys, number) for number in range(1, len(windows) + 1)]
    own = slice(head * len(windows[0]) // heads, (head + 1) * len(windows[0]) // heads)
    images = [groups[own] for groups in _images(keys, kind, windows)]
    windows = [groups[own] for groups in windows]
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
        check_frame_count(path, sum(counts := [group.shape[2] // slices for group in voxels]), slices)
        fields, first = _timing(kind, groups, counts), groups[0]
    data, described = _values(keys, voxels)
    across, down = (first.number(key, 1.0) or 1.0 for key in _SCALES)
    depths = [keys.number(_DEPTH, 0.0), *(across * keys.number(key, 0.0) for key in _DEPTHS_IN_PIXELS)]
    if slices > 1 and not any(depths):
        warn(f"{path.name} does not say how far apart its slices are. They were taken as 1 mm apart.")
    spacing = np.diag([across, down, next(filter(None, depths), 1.0) if slices > 1 else 1.0])
    return checked_sequence(
        path.name, data, LPS_TO_RAS @ grid_affine(path, spacing, np.zeros(3)), fields | described
    )


def _slices(keys: Keys) -> int:
    if any(map(keys.varies, _SLICES)):
        raise InputError(f"The images of {keys.path} differ in their number of slices. Export one phase.")
    return max(1, *(keys.count(key, 1, least=0) for key in _SLICES))


def _windows(keys: Keys, kind: str) -> tuple[list[list[Keys]], int]:
    """Return the groups of images in each energy window, head after head, and the number of heads.

    A group inherits the format of the one before.
    """
    starts, needed = _GROUPS[kind]
    groups = keys.groups(starts, (needed, *_FORMAT, _DURATION, _PAUSE, _GAP))
    if not groups:
        raise InputError(f"{keys.path} lacks a value for '{needed}'. Add it to the header.")
    inherited = set(map(plain, _FORMAT))
    for before, group in pairwise(groups):
        group.lines.extend([line for line in before.lines if line[1] in inherited and not group.has(line[1])])
    count = keys.count("number of energy windows", 1)
    check_at_most(keys.path, count, MOST_WINDOWS, "energy windows")
    heads = max(1, keys.count("number of detector heads", 1, least=0))
    check_at_most(keys.path, heads, MOST_WINDOWS, "camera heads")
    stated = keys.count("total number of images", 0, least=0)
    listed = sum(_count(kind, group) for group in groups)
    check_at_most(keys.path, max(listed, stated) // _slices(keys), MOST_FRAMES, "images")
    described = len(groups)
    # The groups may be described once for all windows, for all heads, or for both.
    if stated == listed * count:
        groups = groups * count
    elif stated == listed * count * heads:
        groups = groups * count * heads
    elif stated == listed * heads and not described % count:
        each = described // count
        groups = [group for at in range(0, described, each) for group in groups[at : at + each] * heads]
    each = len(groups) // count
    declared = keys.count("number of frame groups", each) if kind == "dynamic" else each
    total = listed * len(groups) // described
    if stated not in (0, total) or len(groups) % count or each not in (declared, declared * heads):
        raise InputError(
            f"{keys.path} contradicts itself: it describes {listed} images in {described} groups, but "
            f"states {stated or listed} images, {count} energy windows and {declared} groups in each. "
            "Correct the header."
        )
    windows = [groups[start : start + each] for start in range(0, len(groups), each)]
    return windows, _heads(keys, kind, windows[0], heads)


def _heads(keys: Keys, kind: str, groups: list[Keys], stated: int) -> int:
    """The format has no order for the heads of a planar study. Groups that recur for each head show it."""
    phases = [(_count(kind, group), group.number(_DURATION, 0.0)) for group in groups]
    if stated == 1:
        return 1
    if phases == phases[: len(phases) // stated] * stated:
        warn(f"The images of {keys.path.name} were taken to be stored head after head. Check the frames.")
        return stated
    warn(f"{keys.path.name} names several camera heads, but was read as the frames of one. Check the frames.")
    return 1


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
    planes = _planes_per_image(
        keys, kind, [g for groups in windows for g in groups], path.stat().st_size - offset
    )
    images: list[list[Voxels]] = []
    for groups in windows:
        images.append([])
        for group in groups:
            shape = (*(group.count(key) for key in _SIZES), planes * _count(kind, group))
            dtype = _dtype(group).newbyteorder(">" if order == "bigendian" else "<")
            images[-1].append(Voxels(path, shape, dtype, skip=offset))
            offset += check_image_size(keys.path, shape, dtype.itemsize)
    check_holds(path, offset, path.stat().st_size)
    if (spare := path.stat().st_size - offset) >= _BLOCK_BYTES:
        warn(f"{path.name} holds {spare:,} bytes more than {keys.path.name} describes. Check the header.")
    return images


def _planes_per_image(keys: Keys, kind: str, groups: list[Keys], held: int) -> int:
    """Some programs count a study's planes as its images, and some its volumes. The file's size tells."""
    slices = _slices(keys)
    sizes = (
        math.prod(map(group.count, _SIZES)) * _dtype(group).itemsize * _count(kind, group) for group in groups
    )
    if slices == 1 or held >= slices * sum(sizes):
        return slices
    if any(_count(kind, group) % slices for group in groups):
        raise InputError(
            f"The images of {keys.path} do not make whole volumes of {slices} slices. Correct it."
        )
    return 1


def _dtype(group: Keys) -> np.dtype[Any]:
    name = group.word("number format") or "unsignedinteger"
    size = group.count("number of bytes per pixel", {"shortfloat": 4, "longfloat": 8}.get(name))
    if name not in _KINDS or size not in ((4, 8) if _KINDS[name] == "f" else (1, 2, 4, 8)):
        raise InputError(
            f"{group.path}: its number format, of {size} bytes, is not supported. Export integers or floats."
        )
    return np.dtype(f"{_KINDS[name]}{size}")


def _values(keys: Keys, voxels: list[Voxels]) -> tuple[Array, dict[str, Any]]:
    """Return the (i, j, k, frames) values, and whether they are raw counts."""
    if len({group.shape[:2] for group in voxels}) > 1:
        raise InputError(f"The images of {keys.path} differ in matrix size. Export the phases on one matrix.")
    planes = np.concatenate([group.read() for group in voxels], axis=2)
    data = planes.reshape(*planes.shape[:2], _slices(keys), -1, order="F")
    if any(map(keys.varies, (*_SLOPES, *_INTERCEPTS))) or keys.has("image scaling factor [2]"):
        raise InputError(f"The images of {keys.path} have different scale factors. Export them as floats.")
    # Quantification units may also be the name of a unit.
    given = [key for key in _SLOPES if keys.has(key) and (key != _SLOPES[-1] or is_number(keys.text(key)))]
    slope = keys.number(given[0]) if given else 1.0
    intercept = next((keys.number(key) for key in _INTERCEPTS if keys.has(key)), 0.0)
    if (slope, intercept) != (1, 0):
        return data.astype(np.float64) * slope + intercept, {"raw_counts": False}
    return data, {"raw_counts": False} if keys.word("decay corrected").startswith("y") else {}


def _timing(kind: str, groups: list[Keys], counts: list[int]) -> dict[str, Any]:
    fields: dict[str, Any] = {"axis": "gate" if kind == "gated" else "time"}
    starts: list[float] = []
    durations: list[float] = []
    for number, (group, count) in enumerate(zip(groups, counts, strict=True), start=1):
        duration = group.number(_DURATION, 0.0)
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
