"""What Slicer's storage nodes and MRtrix make of a file."""

import subprocess

import nibabel
import numpy as np


def load_in_slicer(path, node_class, storage_class):
    import slicer

    scene = slicer.vtkMRMLScene()
    node, storage = (scene.AddNode(getattr(slicer, name)()) for name in (node_class, storage_class))
    storage.SetFileName(str(path))
    assert storage.ReadData(node), f"{storage_class} refuses {path.name}"
    return node, scene


def matrix_from(getter):
    import vtk

    matrix = vtk.vtkMatrix4x4()
    getter(matrix)
    return np.array([[matrix.GetElement(row, column) for column in range(4)] for row in range(4)])


def voxels_of(node):
    """Return a volume node's (i, j, k, components) values and its affine; tensors are turned into RAS."""
    from vtk.util.numpy_support import vtk_to_numpy

    image = node.GetImageData()
    is_tensor = node.IsA("vtkMRMLDiffusionTensorVolumeNode")
    array = image.GetPointData().GetTensors() if is_tensor else image.GetPointData().GetScalars()
    values = vtk_to_numpy(array).reshape(*image.GetDimensions()[::-1], -1).transpose(2, 1, 0, 3).copy()
    if is_tensor:
        frame = matrix_from(node.GetMeasurementFrameMatrix)[:3, :3]
        values = frame @ values.reshape(*values.shape[:3], 3, 3) @ frame.T
    return values, matrix_from(node.GetIJKToRASMatrix)


def at_same_places(values, own_affine, shape, affine):
    """Return ``values`` at the world positions of another grid's voxels, which must be its own."""
    to_own = np.linalg.inv(own_affine) @ affine
    indices = np.moveaxis(np.indices(shape), 0, -1) @ to_own[:3, :3].T + to_own[:3, 3]
    whole = np.rint(indices).astype(int)
    assert np.abs(indices - whole).max() < 1e-3
    assert whole.min() >= 0
    return values[tuple(np.moveaxis(whole, -1, 0))]


def slicer_tensors(path, storage_class, like):
    node, _ = load_in_slicer(path, "vtkMRMLDiffusionTensorVolumeNode", storage_class)
    return at_same_places(*voxels_of(node), like.shape, like.affine)


def mrtrix_directions(path, like):
    """Return the principal directions that ``tensor2metric`` finds, at the voxels of the image ``like``."""
    out = path.with_name("directions.nii")
    subprocess.run(
        ["tensor2metric", path, "-vector", out, "-modulate", "none", "-quiet", "-force"], check=True
    )
    image = nibabel.load(out)
    return at_same_places(image.get_fdata(), image.affine, like.shape, like.affine)


def degrees_between(first, second):
    return np.degrees(np.arcsin(np.linalg.norm(np.cross(first, second), axis=-1).clip(max=1)))
