"""Files to arrays and back. World coordinates are RAS millimetres."""

from .._volume import Volume
from ._landmarks import *
from ._segmentations import read_segmentations
from ._sequences import *
from ._shape_model import read_shape_model, write_shape_model
from ._summary import read_summary
from ._surfaces import *
from ._template import read_template
from ._tensors import *
from ._tracts import write_tracts
from ._volumes import *
