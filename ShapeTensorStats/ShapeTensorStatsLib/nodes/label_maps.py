"""Label maps, from label map volumes or from segmentations, as `io.read_segmentations` makes them."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats import InputError
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats._volume import Volume, apply_affine

from .segments import SEGMENTATION, read_segment
from .volumes import read_volume

_MARGIN = 2  # empty voxels around the segments


def read_label_maps(nodes: Sequence[Any], wanted: Sequence[str] = ()) -> list[Volume]:
    """Return the ``wanted`` labels or segments of each node. Segments of one name get one value in all."""
    from shape_tensor_stats.io import numbering_of

    first = _segments(nodes[0], wanted) if nodes[0].IsA(SEGMENTATION) else []
    return [_label_map(node, wanted, numbering_of(first)) for node in nodes]


def _label_map(node: Any, wanted: Sequence[str], numbering: Mapping[str, int]) -> Volume:
    from shape_tensor_stats._grid import on_grid
    from shape_tensor_stats.io import chosen_values, flattened

    if not node.IsA(SEGMENTATION):
        volume = read_volume(node)
        return Volume(chosen_values(node.GetName(), volume.data, wanted), volume.affine)
    segments = _segments(node, wanted)
    masks = [
        read_segment(node, node.GetSegmentation().GetNthSegmentID(place)) for _name, place, _v in segments
    ]
    shape, affine = _common_grid(masks)
    layers = np.stack([on_grid(mask, shape, affine) for mask in masks], axis=-1)
    in_layers = [(name, layer, value) for layer, (name, _place, value) in enumerate(segments)]
    values = np.array([value for _name, _place, value in segments])
    layers = layers * values.astype(np.min_scalar_type(values.max()))
    return Volume(flattened(node.GetName(), layers, in_layers, numbering), affine)


def _segments(node: Any, wanted: Sequence[str]) -> list[Any]:
    """Return the name, place and label value of each wanted segment."""
    from shape_tensor_stats.io import chosen_segments

    segmentation = node.GetSegmentation()
    every = map(segmentation.GetNthSegment, range(segmentation.GetNumberOfSegments()))
    segments = [(each.GetName(), place, each.GetLabelValue()) for place, each in enumerate(every)]
    if not segments:
        raise InputError(_("{name} has no segments. Paint one, or leave it out.").format(name=node.GetName()))
    return chosen_segments(node.GetName(), segments, wanted)


def _common_grid(masks: Sequence[Volume]) -> tuple[tuple[int, ...], FloatArray]:
    """Return the first mask's grid, grown to hold them all."""
    to_first = np.linalg.inv(masks[0].affine)
    corners = np.concatenate(
        [
            apply_affine(to_first @ mask.affine, list(product(*((0, n - 1) for n in mask.data.shape))))
            for mask in masks
        ]
    ).round()
    low, high = corners.min(axis=0) - _MARGIN, corners.max(axis=0) + _MARGIN
    affine = masks[0].affine.copy()
    affine[:3, 3] = apply_affine(affine, low)
    return tuple((high - low + 1).astype(int).tolist()), affine
