"""Streamlines, for Slicer, MRtrix and TrackVis."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._types import PathLike
from .._volume import voxel_sizes
from ._output import output_file

if TYPE_CHECKING:
    from ..tensors import Tracts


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
    from nibabel.streamlines import TckFile, Tractogram

    TckFile(Tractogram(tracts.streamlines, affine_to_rasmm=np.eye(4))).save(str(path))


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
    points = np.concatenate([np.empty((0, 3)), *tracts.streamlines])
    counts = np.array([len(line) for line in tracts.streamlines], dtype=int)
    ends = np.cumsum(counts)
    cells = np.insert(np.arange(len(points)), ends - counts, counts)
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[ends - 1] = steps[ends - 2]
    colours = np.rint(255 * np.abs(steps) / np.linalg.norm(steps, axis=1, keepdims=True))
    anisotropy = np.concatenate([np.empty(0), *tracts.anisotropy])
    sections = {
        f"POINTS {len(points)} float": points.astype(">f4"),
        f"LINES {len(counts)} {len(cells)}": cells.astype(">i4"),
        f"POINT_DATA {len(points)}\nSCALARS FA float 1\nLOOKUP_TABLE default": anisotropy.astype(">f4"),
        f"FIELD FieldData 1\nDirection 3 {len(points)} unsigned_char": colours.astype(np.uint8),
    }
    with path.open("wb") as file:
        file.write(
            b"# vtk DataFile Version 4.2\nShapeTensorStats tracts. SPACE=RAS\nBINARY\nDATASET POLYDATA\n"
        )
        for heading, values in sections.items():
            file.writelines([f"{heading}\n".encode(), values.tobytes(), b"\n"])
