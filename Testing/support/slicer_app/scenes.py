"""Short ways to set up a scene."""

import numpy as np
import slicer


def add_node(class_name, name=""):
    return slicer.mrmlScene.AddNewNodeByClass(class_name, name)


def put_under(node, matrix):
    """Give a node a new parent transform, a 4×4 matrix to the world."""
    parent = add_node("vtkMRMLLinearTransformNode")
    slicer.util.updateTransformMatrixFromArray(parent, np.asarray(matrix, dtype=float))
    node.SetAndObserveTransformNodeID(parent.GetID())
