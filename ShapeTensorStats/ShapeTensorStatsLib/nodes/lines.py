"""Models made of lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import vtk
from numpy.typing import ArrayLike
from vtk.util import numpy_support

from .style import restyle, rgb

MODEL = "vtkMRMLModelNode"
_COLOURS = "Colour"


def as_ids(indices: ArrayLike) -> Any:
    return numpy_support.numpy_to_vtk(np.ravel(indices), deep=True, array_type=vtk.VTK_ID_TYPE)


def write_lines(
    node: Any, lines: Sequence[ArrayLike], colour: str | Sequence[ArrayLike], *, width: float = 2.0
) -> None:
    """Set polylines, each (m, 3). ``colour`` is ``#rrggbb``, or values (points, 3) from 0 to 1, in parts."""
    arrays = [np.asarray(line, dtype=float) for line in lines]
    points, cells, mesh = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
    points.SetData(numpy_support.numpy_to_vtk(np.concatenate(arrays), deep=True))
    ends = np.cumsum([0, *map(len, arrays)])
    cells.SetData(as_ids(ends), as_ids(np.arange(ends[-1])))
    mesh.SetPoints(points)
    mesh.SetLines(cells)
    if not isinstance(colour, str):
        values = numpy_support.numpy_to_vtk(np.rint(255 * np.concatenate(colour)).astype(np.uint8), deep=True)
        values.SetName(_COLOURS)
        mesh.GetPointData().SetScalars(values)
    node.SetAndObservePolyData(mesh)
    node.CreateDefaultDisplayNodes()
    display = node.GetDisplayNode()
    restyle(display, LineWidth=width, Lighting=False, ScalarVisibility=not isinstance(colour, str))
    if isinstance(colour, str):
        restyle(display, Color=rgb(colour))
    elif not display.GetActiveScalarName():
        display.SetActiveScalar(_COLOURS, vtk.vtkAssignAttribute.POINT_DATA)
        display.SetScalarRangeFlag(display.UseDirectMapping)
