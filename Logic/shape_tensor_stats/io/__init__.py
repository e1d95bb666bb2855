"""Files to arrays and back. World coordinates are RAS millimetres."""

from .._volume import Volume
from ._landmarks import *
from ._sequences import *
from ._shape_model import read_shape_model, write_shape_model
from ._summary import read_summary
from ._tensors import *
from ._volumes import *
