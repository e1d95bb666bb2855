"""What the image containers have in common."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from .._errors import InputError
from .._record import record_input, warn
from .._types import Array, FloatArray
from .._volume import as_affine

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
_MILLIMETRES = {
    "nm|nanomet": 1e-6,
    "[uµμ]m|micro": 1e-3,
    "mm|millimet": 1.0,
    "cm|centimet": 10.0,
    "m$|met": 1e3,
}


@dataclass(frozen=True, eq=False)
class StoredImage:
    """An image whose header has been read. ``read()`` gives its values, of shape (i, j, k, components).

    Attributes
    ----------
    keys : the header's free pairs of key and value.
    has_position : whether the file says where it lies in the world. If not, ``affine`` is a convention.
    is_picture : whether the format is one for pictures, which never have a position.
    """

    path: Path
    shape: tuple[int, ...]
    affine: FloatArray
    read: Callable[[], Array]
    _: KW_ONLY
    keys: Mapping[str, str] = field(default_factory=dict)
    is_colour: bool = False
    has_position: bool = True
    is_picture: bool = False

    @property
    def components(self) -> int:
        return self.shape[3]


def grid_affine(source: object, axes: FloatArray, origin: FloatArray) -> FloatArray:
    """Return the affine of a grid with two or three ``axes``, as columns. A plane is made 1 mm thick."""
    affine = np.eye(4)
    affine[: len(axes), : axes.shape[1]] = axes
    affine[: len(origin), 3] = origin
    if axes.shape == (3, 2):
        with np.errstate(all="ignore"):
            normal = np.cross(*axes.T)
            affine[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    return as_affine(affine, f"The voxel-to-world matrix of {source}")


def millimetres(path: Path, units: list[str]) -> FloatArray:
    """Return the length of each unit, of which an empty one is the millimetre. Any other is said."""
    lengths = np.ones(len(units))
    for axis, unit in enumerate(unit.strip().lower() for unit in units):
        known = [length for pattern, length in _MILLIMETRES.items() if re.match(pattern, unit)]
        if known:
            lengths[axis] = known[0]
        elif unit.strip("?"):
            warn(f"{path.name} gives lengths in {unit[:20]!r}, which is not known. They were taken as mm.")
    if (lengths != 1).any():
        warn(
            f"The lengths of {path.name} were converted to mm from {', '.join(dict.fromkeys(units))}. Slicer "
            "ignores these units, so what was drawn there on this image has another size."
        )
    return lengths


def data_file(header: Path, name: str) -> Path:
    """Return the file that a detached header names.

    Failing that, it is the file of that name beside the header, in any letter case: headers outlive a move.
    """
    path = header.parent / name
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        wanted = PureWindowsPath(name).name.casefold()
        beside = [
            file for file in header.parent.iterdir() if file.name.casefold() == wanted and file.is_file()
        ]
        if len(beside) != 1:
            raise InputError(
                f"{header} names the data file {name!r}, which is missing. Put it beside the header."
            )
        path = beside[0]
    record_input(path)
    return path
