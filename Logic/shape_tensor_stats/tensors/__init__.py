"""Power metrics for diffusion tensors (Dryden, Pennec and Peyrat 2010).

Functions of matrices take any array (..., m, m). Functions of images take a `TensorImage`, and leave out
its background and its faulty tensors. Every ``alpha`` may be a number or an estimate.
"""

from ._anisotropy import anisotropy, log_anisotropy
from ._evidence import InterpolationErrors, interpolation_errors
from ._functions import distance, mean, path, power
from ._image import TensorImage
from ._likelihood import PowerEstimate
from ._maps import ScalarMaps, distance_map, scalar_maps
from ._mean_image import MeanImage, mean_image
from ._power_map import PowerMap, power_map
from ._resample import resample
from ._scan import repair
from ._select import select_power
from ._smooth import smooth
from ._track import Tracts, track

__all__ = [
    "InterpolationErrors",
    "MeanImage",
    "PowerEstimate",
    "PowerMap",
    "ScalarMaps",
    "TensorImage",
    "Tracts",
    "anisotropy",
    "distance",
    "distance_map",
    "interpolation_errors",
    "log_anisotropy",
    "mean",
    "mean_image",
    "path",
    "power",
    "power_map",
    "repair",
    "resample",
    "scalar_maps",
    "select_power",
    "smooth",
    "track",
]
