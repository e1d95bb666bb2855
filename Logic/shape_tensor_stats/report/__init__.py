"""Results to a folder: files that Slicer opens, ``summary.json`` and a self-contained ``report.html``."""

from typing import TYPE_CHECKING

from .._doors import lazy_door

if TYPE_CHECKING:
    from ._famis import FactorReport as FactorReport
    from ._famis import factor_report as factor_report
    from ._famis import famis_caveats as famis_caveats
    from ._famis import famis_findings as famis_findings
    from ._famis import famis_tables as famis_tables
    from ._famis import save_famis
    from ._famis import write_famis as write_famis
    from ._index import save_index as save_index
    from ._outliers import save_outliers
    from ._outliers._cases import case_reading as case_reading
    from ._outliers._cases import case_tier as case_tier
    from ._outliers._cases import flagged_cases as flagged_cases
    from ._outliers._cases import flagging_subspaces as flagging_subspaces
    from ._outliers._cases import responsible_text as responsible_text
    from ._outliers._cases import screened_landmarks as screened_landmarks
    from ._outliers._findings import outlier_caveats as outlier_caveats
    from ._outliers._findings import outlier_findings as outlier_findings
    from ._page import REPORT as REPORT
    from ._page import drawing_page as drawing_page
    from ._simulation import save_simulation
    from ._simulation._findings import caveats as simulation_caveats  # noqa: F401
    from ._simulation._findings import findings as simulation_findings  # noqa: F401
    from ._templates import save_correspondence
    from ._templates._correspondence_findings import correspondence_caveats as correspondence_caveats
    from ._templates._correspondence_findings import correspondence_findings as correspondence_findings
    from ._templates._synthesis_findings import caveats as synthesis_caveats  # noqa: F401
    from ._tensors import (
        save_comparison,
        save_distance_map,
        save_mean_image,
        save_path,
        save_power_map,
        save_resampled,
        save_scalar_maps,
        save_smoothed,
        save_tracts,
    )
    from ._tensors._changes import ImageChange as ImageChange
    from ._tensors._changes import measure_change as measure_change
    from ._tensors._changes import save_change as save_change
    from ._tensors._comparison_findings import TEST_NAMES as TEST_NAMES
    from ._tensors._comparison_findings import cluster_columns as cluster_columns
    from ._tensors._comparison_findings import comparison_caveats as comparison_caveats
    from ._tensors._comparison_findings import comparison_findings as comparison_findings
    from ._tensors._findings import DISTANCE_CAVEATS as DISTANCE_CAVEATS
    from ._tensors._findings import distance_findings as distance_findings
    from ._tensors._findings import shown_anisotropy as shown_anisotropy
    from ._tensors._findings import tensor_caveats as tensor_caveats
    from ._tensors._findings import tensor_findings as tensor_findings
    from ._tensors._path import path_findings as path_findings
    from ._tensors._path import paths_between as paths_between
else:
    __getattr__, __dir__ = lazy_door(__name__)

__all__ = [
    "save_comparison",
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
