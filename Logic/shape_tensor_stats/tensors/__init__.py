"""Power metrics for diffusion tensors (Dryden, Pennec and Peyrat 2010).

Functions of matrices take any array (..., m, m). Functions of images take a `TensorImage`, and leave out
its background and its faulty tensors. Every ``alpha`` may be a number or an estimate.
"""

# In the order of the paper; each subpackage's docstring names its steps, and which of them are ours.
#   _metrics (sections 2.1, 4) → _choice (2.2 to 3.2) → _voxelwise, _interpolation (the uses that end 3.2)
# _comparison is ours. All rest on _matrices and _images.
# Names imported "as" themselves are for our other packages, not for users.

from ._choice._estimate import DROP as DROP
from ._choice._estimate import PowerEstimate
from ._choice._estimate import powers_between as powers_between
from ._choice._map import PowerMap, power_map
from ._choice._neighbourhoods import FEWEST_IMAGES as FEWEST_IMAGES
from ._choice._prediction import InterpolationErrors, interpolation_errors
from ._choice._prediction import errors_within as errors_within
from ._choice._sample import select_power
from ._comparison._compare import compare_groups
from ._comparison._comparison import Cluster, GroupComparison, VoxelTest
from ._images._packed_image import PackedImage as PackedImage
from ._images._repair import repair
from ._images._tensor_image import TensorImage
from ._images._tensor_image import check_image as check_image
from ._interpolation._resample import resample
from ._interpolation._smooth import smooth
from ._interpolation._track import Tracts, track
from ._metrics._anisotropy import anisotropy, log_anisotropy
from ._metrics._coordinates import Alpha as Alpha
from ._metrics._coordinates import as_alpha as as_alpha
from ._metrics._functions import distance, mean, path, power
from ._voxelwise._distance_map import distance_map
from ._voxelwise._mean_image import MeanImage, mean_image
from ._voxelwise._scalar_maps import ScalarMaps, scalar_maps
from ._voxelwise._scalar_maps import maps_at as maps_at
from ._voxelwise._scalar_maps import maps_with_warnings as maps_with_warnings
from ._voxelwise._scalar_maps import quiet_maps as quiet_maps
from ._voxelwise._scalar_maps import tensors_at as tensors_at

__all__ = [
    "Cluster",
    "GroupComparison",
    "InterpolationErrors",
    "MeanImage",
    "PowerEstimate",
    "PowerMap",
    "ScalarMaps",
    "TensorImage",
    "Tracts",
    "VoxelTest",
    "anisotropy",
    "compare_groups",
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
