"""Outliers among the changes of shape in matched pairs (Katina 2012)."""

from .._spline import bending_energy
from ._assumptions import Assumptions
from ._bagplot import Bagplot, bagplot
from ._depth import halfspace_depth
from ._false_alarms import FalseAlarms
from ._paired import PairedOutliers, paired_outliers
from ._screen import LandmarkScreen
from ._subspace import SubspaceOutliers
from ._tiers import OutlierTiers

__all__ = [
    "Assumptions",
    "Bagplot",
    "FalseAlarms",
    "LandmarkScreen",
    "OutlierTiers",
    "PairedOutliers",
    "SubspaceOutliers",
    "bagplot",
    "bending_energy",
    "halfspace_depth",
    "paired_outliers",
]
