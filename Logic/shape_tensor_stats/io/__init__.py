"""Files to arrays and back. World coordinates are RAS millimetres."""

from .._volume import Volume
from ._landmarks import *
from ._sequences import *
from ._summary import read_summary
from ._tensors import *
from ._volumes import *
