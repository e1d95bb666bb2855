"""Landmark files, one format a module, and what is done to landmarks before an analysis."""

from typing import TYPE_CHECKING

from ..._doors import lazy_door

if TYPE_CHECKING:
    from ._combine import combine_landmarks
    from ._pair import LandmarkPairs, pair_landmarks
    from ._population import Landmarks
    from ._prepare import prepare_landmarks
    from ._read import read_landmarks
    from ._sliders import read_sliders
    from ._write import write_landmarks
else:
    __getattr__, __dir__ = lazy_door(__name__)

__all__ = [
    "LandmarkPairs",
    "Landmarks",
    "combine_landmarks",
    "pair_landmarks",
    "prepare_landmarks",
    "read_landmarks",
    "read_sliders",
    "write_landmarks",
]
