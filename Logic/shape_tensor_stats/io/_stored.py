"""What the image containers have in common."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from .._errors import InputError
from .._record import record_input
from .._types import Array, FloatArray
from .._volume import as_affine

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class StoredImage:
    """An image whose header has been read. ``read()`` gives its values, of shape (i, j, k, components)."""

    path: Path
    shape: tuple[int, ...]
    affine: FloatArray
    read: Callable[[], Array]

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
