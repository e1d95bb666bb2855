"""Diffusion tensor volumes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import slicer
import vtk

import shape_tensor_stats as sts

from .provenance import record_node
from .volumes import as_point_data, set_image, to_world, world_affine

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import TensorImage

TENSOR_VOLUME = "vtkMRMLDiffusionTensorVolumeNode"


def read_tensors(node: Any) -> "TensorImage":
    """Return the tensors in world RAS axes: R M D Mᵀ Rᵀ.

    M is the measurement frame. R is the orthogonal part of the parent transforms: they turn a tensor, but
    do not stretch it, since diffusivity belongs to the tissue.
    """
    affine, frame = world_affine(node), vtk.vtkMatrix4x4()
    node.GetMeasurementFrameMatrix(frame)
    left, _, right = np.linalg.svd(to_world(node)[:3, :3])
    turn = left @ right @ slicer.util.arrayFromVTKMatrix(frame)[:3, :3]
    stored = slicer.util.arrayFromVolume(node).swapaxes(0, 2)
    record_node(node, stored, affine, turn)
    with np.errstate(invalid="ignore"):
        return sts.tensors.TensorImage(turn @ stored.astype(float) @ turn.T, affine)


def write_tensors(node: Any, image: "TensorImage") -> None:
    """Set the tensors, in RAS axes and single precision as Slicer holds them; zero outside any mask."""
    tensors = np.asarray(image.tensors, dtype=np.float32)
    if image.mask is not None:
        tensors = np.where(image.mask[..., None, None], tensors, np.float32(0))
    data = vtk.vtkImageData()
    data.SetDimensions(*tensors.shape[:3])
    data.GetPointData().SetTensors(as_point_data(tensors))
    node.SetMeasurementFrameMatrix(vtk.vtkMatrix4x4())
    set_image(node, data, image.affine)
