"""Files to arrays and back. World coordinates are RAS millimetres."""

from .._volume import Volume
from ._landmarks import (
    LandmarkPairs,
    Landmarks,
    combine_landmarks,
    pair_landmarks,
    prepare_landmarks,
    read_landmarks,
    write_landmarks,
)
from ._segmentations import read_segmentations
from ._sequences import ImageSequence, read_sequence, write_sequence
from ._shape_model import read_shape_model, write_shape_model
from ._summary import read_summary
from ._surfaces import read_surface, write_surface
from ._template import read_template
from ._tensors import read_tensors, write_tensors
from ._tracts import write_tracts
from ._volumes import read_mask, read_regions, read_transform, read_volume, write_volume

__all__ = [
    "ImageSequence",
    "LandmarkPairs",
    "Landmarks",
    "Volume",
    "combine_landmarks",
    "pair_landmarks",
    "prepare_landmarks",
    "read_landmarks",
    "read_mask",
    "read_regions",
    "read_segmentations",
    "read_sequence",
    "read_shape_model",
    "read_summary",
    "read_surface",
    "read_template",
    "read_tensors",
    "read_transform",
    "read_volume",
    "write_landmarks",
    "write_sequence",
    "write_shape_model",
    "write_surface",
    "write_tensors",
    "write_tracts",
    "write_volume",
]
