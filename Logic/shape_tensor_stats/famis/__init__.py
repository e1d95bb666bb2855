"""Factor analysis of image sequences (Buvat, Benali and Di Paola 1998)."""

# In the order of the paper. Each subpackage says which of its files are the paper's, and which are ours.
#
#   _sequence, _noise   the data x and their variance
#   _motion                    shifts of the patient, undone on request
#   _preprocessing      2.2.1  pixels to trixels
#   _orthogonal         2.2.2  trixels to the study space
#   _oblique            2.2.3  the study space to factors
#   _images             2.3    factors to images, with the variance of both
#   _limits                    what those variances leave out
#   _renal                     the kidneys' function, which no factor measures
#   _workflow                  `analyse`, which runs these steps

from ._estimate import Estimate
from ._images._projection import Projection, project
from ._images._thresholds import RULES as RULES
from ._limits._bootstrap import Bootstrap, bootstrap
from ._motion._correct import Motion, correct_motion
from ._motion._correct import moved_variance as moved_variance
from ._motion._track import jump_frames as jump_frames
from ._motion._track import trackable_axes as trackable_axes
from ._oblique._iteration import Oblique
from ._orthogonal._count import FLAT as FLAT
from ._renal._function import RenalFunction, renal_function
from ._renal._regions import renal_regions
from ._sequence._frames import Frames
from ._sequence._series import as_regions as as_regions
from ._workflow._analyse import analyse
from ._workflow._result import Analysis

__all__ = [
    "Analysis",
    "Bootstrap",
    "Estimate",
    "Frames",
    "Motion",
    "Oblique",
    "Projection",
    "RenalFunction",
    "analyse",
    "bootstrap",
    "correct_motion",
    "project",
    "renal_function",
    "renal_regions",
]
