"""Streamlines, for Slicer, MRtrix and TrackVis."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._types import Array, FloatArray, PathLike
from .._volume import voxel_sizes
from ._output import output_file

if TYPE_CHECKING:
    from ..tensors import Tracts

_LINES_AT_ONCE = 512  # so that no copy of the whole is made, and a batch stays in the cache


def write_tracts(path: PathLike, tracts: "Tracts") -> None:
    """Write the result of `tensors.track` as .vtk (a model for Slicer), .tck (MRtrix) or .trk (TrackVis).

    A .vtk or .trk file also holds the FA at each point, and a .vtk file a colour by direction.
    """
    target = Path(path)
    writers = {".vtk": _write_vtk, ".tck": _write_tck, ".trk": _write_trk}
    if target.suffix.lower() not in writers:
        raise InputError(f"Cannot write {target}: its name must end in .vtk, .tck or .trk.")
    with output_file(target) as scratch:
        writers[target.suffix.lower()](scratch, tracts)


def _write_tck(path: Path, tracts: "Tracts") -> None:
    """NaN follows each streamline, and infinity the last."""
    header = f"mrtrix tracks\ncount: {len(tracts.streamlines):010}\ndatatype: Float32LE\nfile: . 67\nEND\n"
    gap = np.full((1, 3), np.nan, "<f4")
    with path.open("wb") as file:
        file.write(header.encode())
        for lines in _batches(tracts.streamlines):
            file.write(np.concatenate([part for line in lines for part in (line, gap)], dtype="<f4").data)
        file.write(np.full(3, np.inf, "<f4").data)


def _write_trk(path: Path, tracts: "Tracts") -> None:
    from nibabel.orientations import aff2axcodes
    from nibabel.streamlines import Field, Tractogram, TrkFile

    header = {
        Field.VOXEL_TO_RASMM: tracts.affine,
        Field.VOXEL_SIZES: voxel_sizes(tracts.affine),
        Field.DIMENSIONS: tracts.shape,
        Field.VOXEL_ORDER: "".join(aff2axcodes(tracts.affine)),
    }
    values = {"FA": [fa[:, None] for fa in tracts.anisotropy]} if tracts.streamlines else None
    tractogram = Tractogram(tracts.streamlines, data_per_point=values, affine_to_rasmm=np.eye(4))
    TrkFile(tractogram, header).save(str(path))


def _write_vtk(path: Path, tracts: "Tracts") -> None:
    """Write in RAS: a model's reader follows the header, and fibre tools assume RAS."""
    lines, count = tracts.streamlines, sum(map(len, tracts.streamlines))
    sections = {
        f"POINTS {count} float": map(_big_endian, _batches(lines)),
        f"LINES {len(lines)} {len(lines) + count}": _cells(lines),
        f"POINT_DATA {count}\nSCALARS FA float 1\nLOOKUP_TABLE default": map(
            _big_endian, _batches(tracts.anisotropy)
        ),
        f"FIELD FieldData 1\nDirection 3 {count} unsigned_char": map(direction_colours, _batches(lines)),
    }
    with path.open("wb") as file:
        file.write(
            b"# vtk DataFile Version 4.2\nShapeTensorStats tracts. SPACE=RAS\nBINARY\nDATASET POLYDATA\n"
        )
        for heading, parts in sections.items():
            file.write(f"{heading}\n".encode())
            file.writelines(part.data for part in parts)
            file.write(b"\n")


def direction_colours(lines: Sequence[FloatArray]) -> Array:
    """Return bytes (points, 3) of red, green and blue for the direction along R, A and S."""
    points, ends = np.concatenate(lines), np.cumsum([len(line) for line in lines])
    steps = np.empty((3, len(points)), points.dtype)
    np.subtract(points[1:].T, points[:-1].T, out=steps[:, :-1])
    steps[:, ends - 1] = steps[:, ends - 2]
    steps *= 255 / np.sqrt(np.einsum("in,in->n", steps, steps))
    return np.stack(list(np.rint(np.abs(steps, out=steps), out=steps).astype(np.uint8)), axis=1)


def _batches(lines: Sequence[FloatArray]) -> Iterator[Sequence[FloatArray]]:
    return (lines[start : start + _LINES_AT_ONCE] for start in range(0, len(lines), _LINES_AT_ONCE))


def _big_endian(lines: Sequence[FloatArray]) -> Array:
    return np.concatenate(lines).astype(">f4")


def _cells(lines: Sequence[FloatArray]) -> Iterator[Array]:
    """Yield each line's number of points, followed by their indices."""
    first = 0
    for batch in _batches(lines):
        sizes = np.array([len(line) for line in batch])
        ends = np.cumsum(sizes)
        yield np.insert(np.arange(first, first + ends[-1], dtype=np.int32), ends - sizes, sizes).astype(">i4")
        first += ends[-1]
