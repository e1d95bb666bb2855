"""Models made of triangles."""

from typing import TYPE_CHECKING, Any

import numpy as np
import vtk
from slicer.i18n import tr as _
from vtk.util import numpy_support

import shape_tensor_stats as sts
from shape_tensor_stats._types import FloatArray, IntArray
from shape_tensor_stats._volume import apply_affine

from .lines import as_ids
from .provenance import record_node
from .style import restyle, rgb
from .volumes import add_legend, to_world

if TYPE_CHECKING:
    from shape_tensor_stats.shapes import Surface

_SPHERE_STEPS = 24
_VALUES = "Values"


def read_surface(node: Any) -> "Surface":
    """Return a model's faces as triangles, in world space."""
    if node.GetPolyData() is None or not node.GetPolyData().GetNumberOfPoints():
        raise sts.InputError(_("{name} holds no surface. Choose another model.").format(name=node.GetName()))
    triangulation = vtk.vtkTriangleFilter()
    triangulation.SetInputData(node.GetPolyData())
    triangulation.Update()
    points, triangles = _arrays(triangulation.GetOutput())
    points = apply_affine(to_world(node), points)
    record_node(node, points, triangles)
    return sts.shapes.Surface(points, triangles)


def write_surface(node: Any, surface: "Surface", colour: str) -> None:
    points, faces, mesh = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
    points.SetData(numpy_support.numpy_to_vtk(surface.points, deep=True))
    faces.SetData(as_ids(np.arange(0, surface.triangles.size + 1, 3)), as_ids(surface.triangles))
    mesh.SetPoints(points)
    mesh.SetPolys(faces)
    shading = vtk.vtkPolyDataNormals()
    shading.SetInputData(mesh)
    shading.SplittingOff()
    shading.ConsistencyOff()
    shading.Update()
    node.SetAndObservePolyData(shading.GetOutput())
    node.CreateDefaultDisplayNodes()
    restyle(node.GetDisplayNode(), Color=rgb(colour))


def colour_surface(node: Any, values: FloatArray, top: float, legend: str) -> None:
    """Colour a model by a value at each vertex, from 0 to about ``top``, and outline it in slices."""
    scalars = numpy_support.numpy_to_vtk(values, deep=True)
    scalars.SetName(_VALUES)
    node.GetPolyData().GetPointData().SetScalars(scalars)
    display = node.GetDisplayNode()
    if not display.GetActiveScalarName():
        display.SetActiveScalar(_VALUES, vtk.vtkAssignAttribute.POINT_DATA)
        display.SetScalarRangeFlag(display.UseManualScalarRange)
    restyle(
        display,
        ColorNodeID="vtkMRMLColorTableNodeFileViridis.txt",
        ScalarVisibility=True,
        ScalarRange=(0.0, float(f"{top:.2g}") or 1.0),
        Visibility2D=True,
    )
    add_legend(node, legend)


def write_ellipsoids(node: Any, centres: FloatArray, matrices: FloatArray, colour: str) -> None:
    """Draw at each of ``centres`` (n, 3) the unit sphere as its matrix (n, 3, 3) deforms it."""
    sphere = vtk.vtkSphereSource()
    sphere.SetRadius(1)
    sphere.SetThetaResolution(_SPHERE_STEPS)
    sphere.SetPhiResolution(_SPHERE_STEPS)
    sphere.Update()
    points, triangles = _arrays(sphere.GetOutput())
    firsts = len(points) * np.arange(len(centres))[:, None, None]
    moved = points @ matrices.mT + centres[:, None]
    write_surface(node, sts.shapes.Surface(moved.reshape(-1, 3), (triangles + firsts).reshape(-1, 3)), colour)


def _arrays(mesh: Any) -> tuple[FloatArray, IntArray]:
    corners = numpy_support.vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())
    return numpy_support.vtk_to_numpy(mesh.GetPoints().GetData()).astype(float), corners.reshape(-1, 3).copy()
