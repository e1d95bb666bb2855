"""One workflow each, which a command, a panel and the demo all run. None of this is promised to users.

Studies reach the other packages through ``sts``, which loads them on first use. So their options can be read
without NumPy: ``--help`` is instant, and Slicer starts no slower.
"""

from typing import Any

from ._correspond import CorrespondInputs as CorrespondInputs
from ._correspond import CorrespondResult as CorrespondResult
from ._correspond import CorrespondSettings as CorrespondSettings
from ._correspond import CorrespondStudy
from ._famis._options import PAPERS_SETTINGS as PAPERS_SETTINGS
from ._famis._options import FamisInputs as FamisInputs
from ._famis._options import FamisSettings as FamisSettings
from ._famis._steps import FamisResult as FamisResult
from ._famis._steps import FamisStudy
from ._landmarks import LandmarkSettings as LandmarkSettings
from ._landmarks import LandmarkSource as LandmarkSource
from ._landmarks import prepared_landmarks as prepared_landmarks
from ._landmarks import read_landmarks as read_landmarks
from ._options import REQUIRED as REQUIRED
from ._options import Option as Option
from ._options import choices as choices
from ._options import filled as filled
from ._options import is_optional as is_optional
from ._options import item_type as item_type
from ._options import options_of as options_of
from ._options import without_none as without_none
from ._outliers import OutlierInputs as OutlierInputs
from ._outliers import OutlierResult as OutlierResult
from ._outliers import OutlierSettings as OutlierSettings
from ._outliers import OutlierStudy
from ._regions import Segments as Segments
from ._rerun import differences as differences
from ._rerun import repetition as repetition
from ._shared import SubjectSettings as SubjectSettings
from ._simulate import SimulateInputs as SimulateInputs
from ._simulate import SimulateResult as SimulateResult
from ._simulate import SimulateSettings as SimulateSettings
from ._simulate import SimulateStudy
from ._simulate import named_values as named_values
from ._stored import load_result as load_result
from ._stored import store_result as store_result
from ._study import Result as Result
from ._study import Study as Study
from ._tensors._changes import ChangeResult as ChangeResult
from ._tensors._changes import ResampleInputs as ResampleInputs
from ._tensors._changes import ResampleSettings as ResampleSettings
from ._tensors._changes import ResampleStudy, SmoothStudy
from ._tensors._changes import SmoothSettings as SmoothSettings
from ._tensors._common import CohortInputs as CohortInputs
from ._tensors._common import ImageInputs as ImageInputs
from ._tensors._compare import CompareInputs as CompareInputs
from ._tensors._compare import CompareResult as CompareResult
from ._tensors._compare import CompareSettings as CompareSettings
from ._tensors._compare import CompareStudy
from ._tensors._maps import DistanceInputs as DistanceInputs
from ._tensors._maps import DistanceResult as DistanceResult
from ._tensors._maps import DistanceSettings as DistanceSettings
from ._tensors._maps import DistanceStudy, MapsStudy
from ._tensors._maps import MapsResult as MapsResult
from ._tensors._maps import MapsSettings as MapsSettings
from ._tensors._mean import MeanResult as MeanResult
from ._tensors._mean import MeanSettings as MeanSettings
from ._tensors._mean import MeanStudy
from ._tensors._path import PathResult as PathResult
from ._tensors._path import PathSettings as PathSettings
from ._tensors._path import PathStudy
from ._tensors._select import SelectInputs as SelectInputs
from ._tensors._select import SelectResult as SelectResult
from ._tensors._select import SelectSettings as SelectSettings
from ._tensors._select import SelectStudy
from ._tensors._track import TrackInputs as TrackInputs
from ._tensors._track import TrackResult as TrackResult
from ._tensors._track import TrackSettings as TrackSettings
from ._tensors._track import TrackStudy

SIMULATE = SimulateStudy()
CORRESPOND = CorrespondStudy()
OUTLIERS = OutlierStudy()
FAMIS = FamisStudy()
TENSOR_SELECT = SelectStudy()
TENSOR_COMPARE = CompareStudy()
TENSOR_MEAN = MeanStudy()
TENSOR_RESAMPLE = ResampleStudy()
TENSOR_SMOOTH = SmoothStudy()
TENSOR_MAPS = MapsStudy()
TENSOR_DISTANCE = DistanceStudy()
TENSOR_TRACK = TrackStudy()
TENSOR_PATH = PathStudy()

# In the order of the commands' help.
_ALL: tuple[Study[Any, Any, Any], ...] = (
    SIMULATE,
    CORRESPOND,
    OUTLIERS,
    FAMIS,
    TENSOR_SELECT,
    TENSOR_COMPARE,
    TENSOR_MEAN,
    TENSOR_RESAMPLE,
    TENSOR_SMOOTH,
    TENSOR_MAPS,
    TENSOR_DISTANCE,
    TENSOR_TRACK,
    TENSOR_PATH,
)  # fmt: skip
STUDIES = {study.name: study for study in _ALL}
