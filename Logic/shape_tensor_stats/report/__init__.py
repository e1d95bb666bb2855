"""Results to a folder: files that Slicer opens, ``summary.json`` and a self-contained ``report.html``."""

from ._famis import *
from ._outliers import *
from ._simulation import *
from ._templates import *
from ._tensors import *
