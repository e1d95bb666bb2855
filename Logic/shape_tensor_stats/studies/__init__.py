"""One workflow each, which a command, a panel and the demo all run. None of this is promised to users.

Studies reach the other packages through ``sts``, which loads them on first use. So their options can be read
without NumPy: ``--help`` is instant, and Slicer starts no slower.
"""

from typing import Any

from ._correspond import CorrespondInputs as CorrespondInputs
from ._correspond import CorrespondResult as CorrespondResult
from ._correspond import CorrespondSettings as CorrespondSettings
from ._correspond import CorrespondStudy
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
from ._stored import load_result as load_result
from ._stored import store_result as store_result
from ._study import Result as Result
from ._study import Study as Study

CORRESPOND = CorrespondStudy()
OUTLIERS = OutlierStudy()

# In the order of the commands' help.
_ALL: tuple[Study[Any, Any, Any], ...] = (
    CORRESPOND,
    OUTLIERS,
)  # fmt: skip
STUDIES = {study.name: study for study in _ALL}
