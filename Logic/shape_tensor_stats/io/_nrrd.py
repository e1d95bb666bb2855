"""The NRRD container, attached (.nrrd) or detached (.nhdr).

pynrrd refuses headers that Slicer writes with both ``space:`` and ``space:=``, drops letters outside ASCII,
and takes memory before it knows what a file holds; hence this reader.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._record import warn
from .._types import Array, FloatArray
from ._limits import MOST_HEADER_BYTES, check_at_most, check_holds, check_image_size, reading
from ._stored import StoredImage, data_file, grid_affine, millimetres
from ._text import preview_text, read_text
from ._voxels import Encoding, Voxels, write_voxels

_TYPE_NAMES = {
    "i1": "int8|signed char|int8_t",
    "u1": "uint8|uchar|unsigned char|uint8_t",
    "i2": "int16|short|short int|signed short|signed short int|int16_t",
    "u2": "uint16|ushort|unsigned short|unsigned short int|uint16_t",
    "i4": "int32|int|signed int|int32_t",
    "u4": "uint32|uint|unsigned int|uint32_t",
    "i8": "int64|longlong|long long|long long int|signed long long|signed long long int|int64_t",
    "u8": "uint64|ulonglong|unsigned long long|unsigned long long int|uint64_t",
    "f4": "float",
    "f8": "double",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in names.split("|")}
_ENCODINGS: dict[str, Encoding] = {
    "raw": "raw",
    "gzip": "gzip",
    "gz": "gzip",
    "bzip2": "bzip2",
    "bz2": "bzip2",
}
_TEXT_ENCODINGS = ("ascii", "text", "txt")
_SIGNS_TO_RAS = {"ras": (1.0, 1.0, 1.0), "las": (-1.0, 1.0, 1.0), "lps": (-1.0, -1.0, 1.0)}
_SPATIAL_KINDS = ("domain", "space", "???", "none")
_MOST_COMPRESSED = 16 * 2**20  # bytes; beyond this, gzip is slow and pays only for whole-number scalars


@dataclass(frozen=True, eq=False)
class NrrdImage(StoredImage):
    """A NRRD file.

    Attributes
    ----------
    fields : the standard fields, by their names in lower case without spaces.
    axis : which of the file's axes holds the components, if any.
    frame : the 3×3 matrix from the axes in which components are given to RAS.
    has_frame : whether the header gives a measurement frame; if not, ``frame`` is that of its space.
    """

    fields: Mapping[str, str]
    axis: int | None
    frame: FloatArray
    has_frame: bool

    def of_components(self, field: str) -> str:
        """Return the entry of a per-axis field, such as ``kinds``, for the axis of the components."""
        return _entry(self.fields, field, self.axis)


def is_nrrd(start: bytes) -> bool:
    """Whether these are the first bytes of a NRRD header."""
    return start.startswith(b"NRRD000") or (preview_text(start[:40]) or "").lstrip().startswith("NRRD000")


def open_nrrd(path: Path) -> NrrdImage:
    """Read the header of a NRRD file."""
    with reading(path, "NRRD"), np.errstate(all="ignore"):
        fields, keys, start = _read_header(path)
        sizes = tuple(int(size) for size in _required(fields, "sizes").split())
        if len(sizes) != int(_required(fields, "dimension")):
            raise ValueError("'sizes' and 'dimension' disagree")
        dtype = _dtype(fields)
        check_image_size(path, sizes, dtype.itemsize)
        axis = _component_axis(path, fields, sizes)
        spatial = [index for index in range(len(sizes)) if index != axis]
        to_ras = _space_to_ras(path, fields)
        affine = to_ras @ _affine(path, fields, {index: sizes[index] for index in spatial})
        measured = _measurement_frame(fields)
        frame = to_ras[:3, :3] @ (np.eye(3) if measured is None else measured)
    shape = (*[*(sizes[index] for index in spatial), 1][:3], 1 if axis is None else sizes[axis])

    def read() -> Array:
        with reading(path, "NRRD"):
            values = _read_values(path, fields, sizes, dtype, start)
        return (values if axis is None else np.moveaxis(values, axis, -1)).reshape(shape)

    return NrrdImage(
        path,
        shape,
        affine,
        read,
        fields,
        axis,
        frame,
        has_frame=measured is not None,
        keys=keys,
        is_colour=bool(re.search("(?i)rgba?-color|[34]-color", fields.get("kinds", ""))),
        has_position=bool({"spacedirections", "spaceorigin", "axismins"} & fields.keys()),
    )


def write_nrrd(
    path: Path, data: Array, affine: FloatArray, *, kind: str = "vector", lines: Sequence[str] = ()
) -> None:
    """Write (i, j, k) values, or (i, j, k, components) of the given ``kind``, in RAS.

    Components come first in the file, except those of a ``list``. ``lines`` are added to the header.
    """
    directions, kinds = [_vector_text(axis) for axis in affine[:3, :3].T], ["domain"] * 3
    if data.ndim == 4:
        axis = 3 if kind == "list" else 0
        data = np.moveaxis(data, 3, axis)
        directions.insert(axis, "none")
        kinds.insert(axis, kind)
    compress = data.nbytes <= _MOST_COMPRESSED or (data.dtype.kind != "f" and kinds[0] == "domain")
    header = [
        "NRRD0005",
        f"type: {_TYPE_NAMES[data.dtype.str[1:]].split('|')[0]}",
        f"dimension: {data.ndim}",
        "space: right-anterior-superior",
        f"sizes: {' '.join(map(str, data.shape))}",
        f"space directions: {' '.join(directions)}",
        f"kinds: {' '.join(kinds)}",
        "endian: little",
        f"encoding: {'gzip' if compress else 'raw'}",
        f"space origin: {_vector_text(affine[:3, 3])}",
        *(["measurement frame: (1,0,0) (0,1,0) (0,0,1)"] if kinds[0] != "domain" else []),
        *lines,
    ]
    with path.open("wb") as file:
        file.write("\n".join([*header, "", ""]).encode(errors="replace"))
        write_voxels(file, data, compress=compress)


def _vector_text(vector: FloatArray) -> str:
    return f"({','.join(repr(float(x) + 0.0) for x in vector)})"


def _read_header(path: Path) -> tuple[dict[str, str], dict[str, str], int]:
    """Return the fields, the key-value pairs and the position at which attached data begin."""
    fields: dict[str, str] = {}
    keys: dict[str, str] = {}
    lines, start = _header_lines(path)
    for number, line in enumerate(lines[1:], start=2):
        if not line or line.startswith("#"):
            continue
        name, colon, value = line.partition(":")
        if ":=" in line and not value.startswith(" "):
            name, _, value = line.partition(":=")
            keys[_unescaped(name)] = _unescaped(value)
        elif not colon:
            raise ValueError(f"line {number} of its header is not 'field: value'")
        elif fields.setdefault(name.replace(" ", "").lower(), value.strip()) != value.strip():
            raise ValueError(f"line {number} gives {name!r} a second value")
        elif name.replace(" ", "").lower() == "datafile" and re.match(r"\s*(LIST\b|\S*%\d*d\S* -?\d)", value):
            raise InputError(f"{path} spreads its data over several files. Save it as one .nrrd file.")
    return fields, keys, start


def _unescaped(text: str) -> str:
    return re.sub(r"\\([\\n])", lambda escape: "\n" if escape[1] == "n" else "\\", text)


def _header_lines(path: Path) -> tuple[list[str], int]:
    lines = []
    with path.open("rb") as file:
        if path.suffix.lower() == ".nhdr":  # people edit these: any encoding, and blank lines
            text = preview_text(file.read(MOST_HEADER_BYTES)) or ""
            if re.search(r"(?im)^\s*data ?file\s*:", text):
                whole = read_text(path, most_bytes=MOST_HEADER_BYTES)
                return [line.strip() for line in whole.strip().split("\n")], 0
            file.seek(0)
        while line := file.readline(MOST_HEADER_BYTES).strip():
            check_at_most(path, file.tell(), MOST_HEADER_BYTES, "bytes of header")
            try:
                lines.append(line.decode())
            except UnicodeDecodeError:
                lines.append(line.decode("cp1252", errors="replace"))
        return lines, file.tell()


def _required(fields: Mapping[str, str], name: str) -> str:
    if name not in fields:
        raise ValueError(f"its header lacks the field '{name}'")
    return fields[name]


def _entries(text: str) -> list[str]:
    """Split a per-axis field into its words, quoted strings or bracketed vectors."""
    entries = re.findall(r'"(?:\\.|[^"\\])*"|\([^()]*\)|\S+', text)
    return [entry.removeprefix('"').removesuffix('"').replace('\\"', '"') for entry in entries]


def _vectors(text: str) -> list[list[float] | None]:
    vectors = [
        None if entry.lower() == "none" else [float(x) for x in entry.strip("()").split(",")]
        for entry in _entries(text)
    ]
    return [None if vector is None or all(map(math.isnan, vector)) else vector for vector in vectors]


def _dtype(fields: Mapping[str, str]) -> np.dtype[Any]:
    name = _required(fields, "type").lower()
    if name not in _TYPES:
        raise ValueError(f"its type {name!r} is not a type of number")
    dtype = np.dtype(_TYPES[name])
    if dtype.itemsize == 1 or _required(fields, "encoding").lower() in _TEXT_ENCODINGS:
        return dtype
    endian = _required(fields, "endian").lower()
    if endian not in ("little", "big"):
        raise ValueError(f"its byte order {endian!r} is neither little nor big")
    return dtype.newbyteorder("<" if endian == "little" else ">")


def _component_axis(path: Path, fields: Mapping[str, str], sizes: tuple[int, ...]) -> int | None:
    kinds = _entries(fields.get("kinds", "").lower())
    directions = _vectors(fields.get("spacedirections", ""))
    if {len(kinds), len(directions)} - {0, len(sizes)}:
        raise ValueError("'kinds' and 'space directions' must have one entry per axis")
    axes = {axis for axis, kind in enumerate(kinds) if kind not in _SPATIAL_KINDS}
    axes |= {axis for axis, direction in enumerate(directions) if direction is None}
    if not axes and len(sizes) == 4:
        if not directions:
            raise InputError(
                f"{path} has four axes and does not say which three are space. Add a line such as "
                "'kinds: domain domain domain list' to its header."
            )
        axes = {3}
    if len(axes) > 1 or len(sizes) - len(axes) not in (2, 3):
        raise InputError(
            f"{path} has sizes {' × '.join(map(str, sizes))}. An image must have two or three axes of space "
            "and at most one other."
        )
    return axes.pop() if axes else None


def _space_to_ras(path: Path, fields: Mapping[str, str]) -> FloatArray:
    space = fields.get("space", "").lower().removesuffix("-time")
    code = "".join(word[:1] for word in space.split("-")) if "-" in space else space[:3]
    if code not in _SIGNS_TO_RAS:
        warn(f"{path.name} names no anatomical space. It was taken as LPS, as Slicer and ITK take it.")
    return np.diag([*_SIGNS_TO_RAS.get(code, _SIGNS_TO_RAS["lps"]), 1.0])


def _affine(path: Path, fields: Mapping[str, str], sizes: Mapping[int, int]) -> FloatArray:
    """``sizes`` are those of the axes of space, by their place in the file."""
    units = _entries(fields.get("spaceunits", ""))[:3]
    origin: Sequence[float] = ()
    if directions := _vectors(fields.get("spacedirections", "")):
        axes = np.array([directions[axis] for axis in sizes]).T[:3]
    else:
        spacings, origin = zip(*(_along(fields, axis, size) for axis, size in sizes.items()), strict=True)
        axes, units = np.diag(spacings), units or [_entry(fields, "units", axis) for axis in sizes]
    if len(axes) < len(sizes):
        raise ValueError("its 'space directions' are too short")
    origin = [*_vectors(fields.get("spaceorigin", "")), None][0] or origin
    lengths = millimetres(path, (units + units[-1:] * 2)[:3] or [""] * 3)
    return grid_affine(path, lengths[: len(axes), None] * axes, lengths * np.array([*origin, 0, 0, 0][:3]))


def _along(fields: Mapping[str, str], axis: int, size: int) -> tuple[float, float]:
    """Return the spacing and the first voxel's centre, of an axis that has no direction."""
    spacing, low, high = (
        float(_entry(fields, f, axis) or "nan") for f in ("spacings", "axismins", "axismaxs")
    )
    is_node = "node" in (_entry(fields, "centers", axis), _entry(fields, "centerings", axis))
    if math.isnan(spacing):
        spacing = 1.0 if math.isnan(high - low) else (high - low) / max(size - is_node, 1)
    return spacing, 0.0 if math.isnan(low) else low + (0 if is_node else spacing / 2)


def _entry(fields: Mapping[str, str], name: str, axis: int | None) -> str:
    entries = _entries(fields.get(name, ""))
    return entries[axis] if axis is not None and axis < len(entries) else ""


def _measurement_frame(fields: Mapping[str, str]) -> FloatArray | None:
    columns = _vectors(fields.get("measurementframe", ""))
    if len(columns) != 3 or any(column is None or len(column) != 3 for column in columns):
        return None
    return np.array(columns).T


def _read_values(
    path: Path, fields: Mapping[str, str], sizes: tuple[int, ...], dtype: np.dtype[Any], start: int
) -> Array:
    if "datafile" in fields:
        path, start = data_file(path, fields["datafile"]), 0
    start = _after_lines(path, start, int(fields.get("lineskip", 0)))
    encoding, skip = _required(fields, "encoding").lower(), int(fields.get("byteskip", 0))
    if encoding in _TEXT_ENCODINGS:
        check_holds(path, 2 * math.prod(sizes) - 1, path.stat().st_size - start - skip)
        words = path.read_bytes()[start + skip :].replace(b",", b" ").split()
        return np.array(words).astype(dtype).reshape(sizes, order="F")
    if encoding not in _ENCODINGS:
        raise ValueError(f"its encoding {encoding!r} is not raw, gzip, bzip2 or text")
    if skip == -1 and encoding == "raw":  # the values are the last bytes of the file
        skip = max(0, path.stat().st_size - start - math.prod(sizes) * dtype.itemsize)
    if skip < 0:
        raise ValueError("its 'byte skip' is negative")
    return Voxels(path, sizes, dtype, _ENCODINGS[encoding], start, skip).read()


def _after_lines(path: Path, start: int, count: int) -> int:
    with path.open("rb") as file:
        file.seek(start)
        for _ in range(count):
            if not file.readline(MOST_HEADER_BYTES):
                break
        return file.tell()
