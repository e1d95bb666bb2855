"""The files behind loaded tensor volumes. A study that reads those can be repeated by ``rerun``."""

import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import slicer
import vtk

_FILE = "ShapeTensorStats.File"


def keep_file(node: Any, path: Path, convention: str | None) -> None:
    """Note which file a volume was loaded from. A detached header says nothing of its data's changes."""
    if path.suffix.lower() not in (".nhdr", ".mih", ".hdr"):
        note = {"path": str(path.resolve()), "convention": convention, "state": _state(node, path)}
        node.SetAttribute(_FILE, quote(json.dumps(note)))


def convention_of(nodes: Sequence[Any]) -> str | None:
    conventions = {_note(node).get("convention") for node in nodes}
    return conventions.pop() if len(conventions) == 1 else None


def unchanged_files(nodes: Sequence[Any]) -> tuple[Path, ...]:
    """Return the volumes' files, if all were read alike and neither side has changed since; else none."""
    notes = [_note(node) for node in nodes]
    if not all(notes) or len({note["convention"] for note in notes}) > 1:
        return ()
    paths = tuple(Path(note["path"]) for note in notes)
    for node, note, path in zip(nodes, notes, paths, strict=True):
        if node.GetParentTransformNode() or not path.is_file() or _state(node, path) != note["state"]:
            return ()
    return paths if len(set(paths)) == len(paths) else ()


def _note(node: Any) -> dict[str, Any]:
    return json.loads(unquote(node.GetAttribute(_FILE) or "{}"))


def _state(node: Any, path: Path) -> list[Any]:
    grid, frame, file = vtk.vtkMatrix4x4(), vtk.vtkMatrix4x4(), path.stat()
    node.GetIJKToRASMatrix(grid)
    node.GetMeasurementFrameMatrix(frame)
    geometry = np.round([slicer.util.arrayFromVTKMatrix(each) for each in (grid, frame)], 5).tolist()
    values = zlib.crc32(np.ascontiguousarray(slicer.util.arrayFromVolume(node)).data)
    return [node.GetName(), values, geometry, file.st_size, file.st_mtime_ns]
