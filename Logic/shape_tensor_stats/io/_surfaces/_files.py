"""From a file to a surface in RAS, and back."""

import codecs
import re
from pathlib import Path
from types import ModuleType

import numpy as np

from ..._errors import InputError
from ..._record import record_input, warn
from ..._types import PathLike
from ...shapes import Surface
from .._images import existing_file
from .._limits import check_at_most, reading
from .._output import output_file
from . import _obj, _ply, _stl, _vtk, _vtp
from ._mesh import MOST_BYTES

_FORMATS = {".vtk": _vtk, ".vtp": _vtp, ".ply": _ply, ".stl": _stl, ".obj": _obj}
# What a file starts with outranks its name.
_EVIDENT = {rb"# vtk DataFile": _vtk, rb"(<\?xml.*?>)?\s*<VTKFile": _vtp, rb"ply\s+(format|comment) ": _ply}
LPS_TO_RAS = np.array([-1.0, -1.0, 1.0])


def read_surface(path: PathLike) -> Surface:
    """Read the vertices and faces of a .vtk, .vtp, .ply, .stl or .obj model, in RAS.

    As in Slicer, the file is in LPS unless its header says ``SPACE=RAS``; a warning says when LPS was
    assumed. Polygons and strips become triangles. Colours and other values are left out.
    """
    surface, declared = read_declared_surface(path)
    if not declared:
        warn(f"{Path(path).name} does not say whether it is in RAS or LPS. As in Slicer, LPS was assumed.")
    return surface


def write_surface(path: PathLike, surface: Surface) -> None:
    """Write a surface as .vtk, .vtp, .ply, .stl or .obj: in single precision, in LPS, and saying so."""
    content = _format_of(Path(path)).encode(surface.points * LPS_TO_RAS, surface.triangles)
    with output_file(path) as scratch:
        scratch.write_bytes(content)


def read_declared_surface(source: PathLike) -> tuple[Surface, bool]:
    """Return the surface, and whether the file names its coordinate system."""
    path = existing_file(source)
    with reading(path, path.suffix.lower()), np.errstate(all="ignore"):
        check_at_most(path, path.stat().st_size, MOST_BYTES, "bytes")
        named, data = _format_of(path), _without_mark(path.read_bytes())
        mesh = next((module for start, module in _EVIDENT.items() if re.match(start, data)), named).decode(
            data
        )
        space = re.search("SPACE=(RAS|LPS)", mesh.header)
        points = mesh.points * (np.ones(3) if space and space[1] == "RAS" else LPS_TO_RAS)
    record_input(path)
    if not len(mesh.triangles):
        raise InputError(
            f"{path} holds no faces, so it is not a surface, or it was cut short. Export it again."
        )
    try:
        surface = Surface(points, mesh.triangles)
    except InputError as error:
        raise InputError(f"{path} is damaged. {error}") from None
    if mesh.left_out:
        left_out = " and ".join(dict.fromkeys(mesh.left_out))
        warn(f"Only the faces of {path.name} were read; its {left_out} were left out.")
    return surface, space is not None


def is_surface(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def _without_mark(data: bytes) -> bytes:
    """Undo what an editor may have done to a text file: a byte-order mark, or UTF-16."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def _format_of(path: Path) -> ModuleType:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path} is not a surface model: its name must end in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]
