"""Segments of a segmentation, as masks."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import slicer
import vtk
from slicer.i18n import tr as _
from vtk.util import numpy_support

from shape_tensor_stats import InputError, studies
from shape_tensor_stats._types import BoolArray, FloatArray
from shape_tensor_stats._volume import Volume

from .provenance import distinct_names, record_node
from .volumes import as_point_data, to_world

SEGMENTATION = "vtkMRMLSegmentationNode"


def segment_names(node: Any) -> dict[str, str]:
    """Return the name of each segment by its ID, in order."""
    segmentation = node.GetSegmentation()
    return {key: segmentation.GetSegment(key).GetName() for key in segmentation.GetSegmentIDs()}


def read_segment(node: Any, segment_id: str) -> Volume:
    """Return a segment as a mask on its own grid in world space, which may be cropped to it."""
    names = segment_names(node)
    if segment_id not in names:
        raise InputError(_("{name} has no such segment. Choose one.").format(name=node.GetName()))
    image = slicer.vtkOrientedImageData()
    node.CreateBinaryLabelmapRepresentation()
    node.GetBinaryLabelmapRepresentation(segment_id, image)
    scalars = None if image.IsEmpty() else image.GetPointData().GetScalars()
    if scalars is None or not numpy_support.vtk_to_numpy(scalars).any():
        text = _("The segment {segment} of {name} is empty. Paint it, or choose another.")
        raise InputError(text.format(segment=names[segment_id], name=node.GetName()))
    mask = numpy_support.vtk_to_numpy(scalars).reshape(image.GetDimensions(), order="F") != 0
    matrix, start = vtk.vtkMatrix4x4(), np.eye(4)
    image.GetImageToWorldMatrix(matrix)
    start[:3, 3] = image.GetExtent()[::2]
    affine = to_world(node) @ slicer.util.arrayFromVTKMatrix(matrix) @ start
    record_node(node, mask, affine, part=names[segment_id])
    return Volume(mask, affine)


class Segments(studies.Segments):
    """Copies of segments by name, which a study puts on an image's grid by world position."""

    @classmethod
    def of(cls, node: Any, segment_ids: str | Sequence[str] = ()) -> Self | None:
        """Copy one segment or several; with no ID, all of them. No node gives None."""
        if node is None:
            return None
        names = segment_names(node)
        if not names:
            raise InputError(
                _("{name} has no segments. Paint one, or choose none.").format(name=node.GetName())
            )
        ids = ([segment_ids] if isinstance(segment_ids, str) else segment_ids) if segment_ids else list(names)
        masks = [read_segment(node, key) for key in ids]
        return cls(node.GetName(), dict(zip(distinct_names(names[key] for key in ids), masks, strict=True)))


def write_segments(node: Any, masks: Mapping[str, BoolArray], affine: FloatArray) -> list[str]:
    """Replace the segments by masks (i, j, k), given by name. They keep the colours. Return their IDs."""
    node.CreateDefaultDisplayNodes()
    segmentation = node.GetSegmentation()
    colours = [segmentation.GetSegment(key).GetColor() for key in segmentation.GetSegmentIDs()]
    segmentation.RemoveAllSegments()
    ids = []
    for name, mask in masks.items():
        image = slicer.vtkOrientedImageData()
        image.SetDimensions(*mask.shape)
        image.SetImageToWorldMatrix(slicer.util.vtkMatrixFromArray(np.asarray(affine, dtype=float)))
        image.GetPointData().SetScalars(as_point_data(mask.astype(np.uint8)))
        ids.append(node.AddSegmentFromBinaryLabelmapRepresentation(image, name))
    for key, colour in zip(ids, colours, strict=False):
        segmentation.GetSegment(key).SetColor(colour)
    return ids
