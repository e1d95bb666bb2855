"""The reports of the tensor analyses."""

from ._changes import save_resampled, save_smoothed
from ._comparison import save_comparison
from ._maps import save_distance_map, save_scalar_maps
from ._mean import save_mean_image
from ._path import save_path
from ._power import save_power_map
from ._tracts import save_tracts

__all__ = [
    "save_comparison",
    "save_distance_map",
    "save_mean_image",
    "save_path",
    "save_power_map",
    "save_resampled",
    "save_scalar_maps",
    "save_smoothed",
    "save_tracts",
]
