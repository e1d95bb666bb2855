"""Short ways to set up a scene, and to look into it."""

import numpy as np
import slicer
import vtk
from scipy.spatial.transform import Rotation

from shape_tensor_stats._grid import reindex
from shape_tensor_stats.io import Volume

TURN = np.eye(4)
TURN[:3] = np.column_stack([Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix(), [5, -7, 11]])


def add_node(class_name, name=""):
    return slicer.mrmlScene.AddNewNodeByClass(class_name, name)


def put_under(node, matrix):
    """Give a node a new parent transform, a 4×4 matrix to the world."""
    parent = add_node("vtkMRMLLinearTransformNode")
    slicer.util.updateTransformMatrixFromArray(parent, np.asarray(matrix, dtype=float))
    node.SetAndObserveTransformNodeID(parent.GetID())


def column(table_widget, n):
    return [table_widget.item(row, n).text() for row in range(table_widget.rowCount)]


def assert_holds(node, data, affine, rtol=1e-7):
    """Require that a volume has these values at these places, in whatever order it stores them."""
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    assert node.GetParentTransformNode() is None
    stored = Volume(slicer.util.arrayFromVolume(node).swapaxes(0, 2), slicer.util.arrayFromVTKMatrix(matrix))
    found = reindex(stored, data.shape[:3], affine)
    assert found is not None, "the volume lies elsewhere"
    np.testing.assert_allclose(found, data, rtol=0, atol=rtol * np.nanmax(np.abs(data)))
