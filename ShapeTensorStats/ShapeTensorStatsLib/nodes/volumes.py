"""Scalar, label and vector volumes. Arrays are indexed ``[i, j, k]``, unlike Slicer's own."""

from typing import Any

import numpy as np
import slicer
import vtk
from slicer.i18n import tr as _
from vtk.util import numpy_support

from shape_tensor_stats import InputError
from shape_tensor_stats._types import Array, FloatArray
from shape_tensor_stats._volume import Volume

from ..outputs import Outputs
from .provenance import record_node
from .style import drawable, restyle

SCALAR_VOLUME = "vtkMRMLScalarVolumeNode"
LABEL_VOLUME = "vtkMRMLLabelMapVolumeNode"
VECTOR_VOLUME = "vtkMRMLVectorVolumeNode"
GREY = "vtkMRMLColorTableNodeGrey"
INFERNO, VIRIDIS = "vtkMRMLColorTableNodeFileInferno.txt", "vtkMRMLColorTableNodeFileViridis.txt"
DIVERGING = "vtkMRMLColorTableNodeFileDivergingBlueRed.txt"
_WINDOW_SAMPLE = 50_000  # voxels: more steady a window, and delay a slider
_ANY = 1e30  # a threshold that only NaN fails


def read_volume(node: Any) -> Volume:
    """Return the voxels, with any components last, on their grid in world space."""
    affine = world_affine(node)
    data = slicer.util.arrayFromVolume(node).swapaxes(0, 2).copy()
    record_node(node, data, affine)
    return Volume(data, affine)


def read_grid(node: Any) -> Volume:
    """Return a volume's grid in world space, with no memory behind its voxels."""
    affine, shape = world_affine(node), node.GetImageData().GetDimensions()
    record_node(node, shape, affine, part="grid")
    return Volume(np.broadcast_to(np.uint8(0), shape), affine)


def write_volume(node: Any, volume: Volume) -> None:
    """Set the voxels (i, j, k) or (i, j, k, components), and the grid."""
    data = np.asarray(volume.data)
    if data.dtype == bool:
        data = data.astype(np.uint8)
    elif data.dtype.kind in "iu" and data.itemsize == 8:  # Slicer cannot show 64-bit integers
        narrow = data.astype(np.int32)
        data = narrow if np.array_equal(narrow, data) else data.astype(float)
    image = vtk.vtkImageData()
    image.SetDimensions(*data.shape[:3])
    image.GetPointData().SetScalars(as_point_data(data))
    set_image(node, image, volume.affine)


def world_affine(node: Any) -> FloatArray:
    """Return a volume's voxel-to-world matrix, through its parent transforms."""
    if node.GetImageData() is None or not node.GetImageData().GetNumberOfPoints():
        raise InputError(_("{name} holds no image. Choose another volume.").format(name=node.GetName()))
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    return to_world(node) @ slicer.util.arrayFromVTKMatrix(matrix)


def to_world(node: Any) -> FloatArray:
    """Return the matrix of a node's parent transforms, which must be linear."""
    parent, matrix = node.GetParentTransformNode(), vtk.vtkMatrix4x4()
    if parent is not None:
        if not parent.IsTransformToWorldLinear():
            text = _("{name} is under a transform that is not linear. Harden it in the Data module first.")
            raise InputError(text.format(name=node.GetName()))
        parent.GetMatrixTransformToWorld(matrix)
    return slicer.util.arrayFromVTKMatrix(matrix)


def as_point_data(data: Any) -> Any:
    """Return a copy of an array (i, j, k, ...) as a VTK array, with i running fastest."""
    voxels = int(np.prod(data.shape[:3]))
    return numpy_support.numpy_to_vtk(data.swapaxes(0, 2).reshape(voxels, -1), deep=True)


def set_image(node: Any, image: Any, affine: FloatArray) -> None:
    with slicer.util.NodeModify(node):
        node.SetIJKToRASMatrix(slicer.util.vtkMatrixFromArray(np.asarray(affine, dtype=float)))
        node.SetAndObserveImageData(image)
    if node.GetScene():
        node.CreateDefaultDisplayNodes()


def write_map(
    outputs: Outputs,
    role: str,
    name: str,
    volume: Volume,
    *,
    colours: str = GREY,
    window: tuple[float, float] | None = None,
    legend: str | None = None,
) -> Any:
    """Write the scalar volume of a role, with a colour legend whose title is ``legend`` or else ``name``.

    ``colours`` is the ID of a colour table. By default the window runs to nearly the largest value, from 0
    or, for `DIVERGING`, from as far below. NaN, which stands for no value, is not drawn.
    """
    node = outputs.node(role, SCALAR_VOLUME, name)
    write_volume(node, volume)
    if window is None:
        top = brightest(np.abs(volume.data) if colours == DIVERGING else volume.data)
        window = (-top if colours == DIVERGING else 0, top)
    low, width = float(window[0]), float(max(window[1] - window[0], 0) or 1)
    display = node.GetDisplayNode()
    restyle(display, WindowLevel=(width, low + width / 2), ColorNodeID=colours)
    if np.isnan(volume.data).any():
        restyle(display, Interpolate=False, LowerThreshold=-_ANY, UpperThreshold=_ANY, ApplyThreshold=True)
    add_legend(node, legend or name)
    return node


def add_legend(node: Any, title: str) -> None:
    """Give a volume or a model a colour legend, which shows wherever the node does."""
    legend = slicer.modules.colors.logic().AddDefaultColorLegendDisplayNode(node)
    restyle(legend, TitleText=drawable(title), LabelFormat="%.4g", Size=(0.12, 0.75), Position=(0.97, 0.5))


def brightest(data: Array) -> float:
    """Return a round top for a window, which a few extreme voxels do not decide."""
    flat = data.ravel("K")
    positive = flat[flat > 0]
    positive = positive[:: 1 + len(positive) // _WINDOW_SAMPLE]
    positive = positive[np.isfinite(positive)]
    return float(f"{np.quantile(positive, 0.998):.2g}") if positive.size else 1.0
