"""Files to arrays and back. World coordinates are RAS millimetres.

Names imported as ``x as x`` serve the other packages and the Slicer modules, and are not promised to users.
"""

from typing import TYPE_CHECKING

from .._doors import lazy_door

if TYPE_CHECKING:
    from .._volume import Volume
    from ._curve import read_curve as read_curve
    from ._factor_texts import by_factor as by_factor
    from ._factor_texts import zero_frames as zero_frames
    from ._label_maps import chosen_segments as chosen_segments
    from ._label_maps import chosen_values as chosen_values
    from ._label_maps import flattened as flattened
    from ._label_maps import numbering_of as numbering_of
    from ._landmarks import (
        LandmarkPairs,
        Landmarks,
        combine_landmarks,
        pair_landmarks,
        prepare_landmarks,
        read_landmarks,
        read_sliders,
        write_landmarks,
    )
    from ._landmarks._curves import with_curves_joined as with_curves_joined
    from ._landmarks._planes import Planes as Planes
    from ._landmarks._wording import counted as counted
    from ._landmarks._wording import listed as listed
    from ._landmarks._write import write_landmark_files as write_landmark_files
    from ._landmarks._write import write_landmark_table as write_landmark_table
    from ._names import file_stems as file_stems
    from ._output import check_output_folder as check_output_folder
    from ._output import claim_output_folder as claim_output_folder
    from ._output import output_file as output_file
    from ._output import output_folder as output_folder
    from ._segmentations import read_segmentations
    from ._sequences import ImageSequence, read_sequence, write_sequence
    from ._sequences._checks import check_frame_count as check_frame_count
    from ._sequences._checks import checked_sequence as checked_sequence
    from ._sequences._index import from_multivolume as from_multivolume
    from ._sequences._index import from_sequence as from_sequence
    from ._sequences._seq_nrrd import frame_attributes as frame_attributes
    from ._sequences._seq_nrrd import index_of as index_of
    from ._shape_model import read_shape_model, write_shape_model
    from ._subjects import SubjectTable, read_subjects
    from ._subjects._read import subjects_from_cells as subjects_from_cells
    from ._summary import build_summary as build_summary
    from ._summary import read_summary
    from ._summary import write_summary as write_summary
    from ._surfaces import read_surface, write_surface
    from ._tables import apart_from as apart_from
    from ._tables import write_table as write_table
    from ._template import read_template
    from ._template import read_template_parts as read_template_parts
    from ._template import template_landmarks as template_landmarks
    from ._tensors import read_tensors, write_tensors
    from ._tensors._read import opened_tensors as opened_tensors
    from ._tensors._write import convention_to_write as convention_to_write
    from ._tracts import direction_colours as direction_colours
    from ._tracts import write_tracts
    from ._volumes import read_mask, read_regions, read_transform, read_volume, write_volume
    from ._volumes._regions import place_mask as place_mask
else:
    __getattr__, __dir__ = lazy_door(__name__)

__all__ = [
    "ImageSequence",
    "LandmarkPairs",
    "Landmarks",
    "SubjectTable",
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
    "read_sliders",
    "read_subjects",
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
