"""Results to a folder: files that Slicer opens, ``summary.json`` and a self-contained ``report.html``."""

from ._famis import save_famis
from ._outliers import save_outliers
from ._simulation import save_simulation
from ._templates import save_correspondence
from ._tensors import (
    save_distance_map,
    save_mean_image,
    save_path,
    save_power_map,
    save_resampled,
    save_scalar_maps,
    save_smoothed,
    save_tracts,
)

__all__ = [
    "save_correspondence",
    "save_distance_map",
    "save_famis",
    "save_mean_image",
    "save_outliers",
    "save_path",
    "save_power_map",
    "save_resampled",
    "save_scalar_maps",
    "save_simulation",
    "save_smoothed",
    "save_tracts",
]
