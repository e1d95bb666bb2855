"""Transforms, in the two forms that `tensors.resample` takes."""

from typing import Any

import numpy as np
import slicer
import vtk
from slicer.i18n import tr as _
from vtk.util import numpy_support

from shape_tensor_stats._record import warn
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats._volume import Volume, apply_affine

from .provenance import record_node


def read_transform(node: Any, shape: tuple[int, ...], affine: FloatArray) -> FloatArray | Volume:
    """Return a linear transform's matrix to the world. Any other is sampled on the given output grid."""
    if node.IsTransformToWorldLinear():
        matrix = vtk.vtkMatrix4x4()
        node.GetMatrixTransformToWorld(matrix)
        record_node(node, slicer.util.arrayFromVTKMatrix(matrix))
        return slicer.util.arrayFromVTKMatrix(matrix)
    positions = apply_affine(affine, np.indices(shape).reshape(3, -1).T)
    backwards, targets, sources = vtk.vtkGeneralTransform(), vtk.vtkPoints(), vtk.vtkPoints()
    node.GetTransformFromWorld(backwards)
    targets.SetData(numpy_support.numpy_to_vtk(positions, deep=True))
    sources.SetDataTypeToDouble()
    backwards.TransformPoints(targets, sources)
    displacements = numpy_support.vtk_to_numpy(sources.GetData()) - positions
    record_node(node, displacements)
    text = _("{name} is not linear. It was sampled at the voxels of the reference, or else of the image.")
    warn(text.format(name=node.GetName()))
    return Volume(displacements.reshape(*shape, 3), affine)
