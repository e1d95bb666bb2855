"""Landmark shapes: simulation (Koch, Marron and Chen 2003) and matched-pair outliers (Katina 2012)."""

from typing import TYPE_CHECKING, Any

from ._outliers import (
    Bagplot,
    FalseAlarms,
    LandmarkScreen,
    PairedOutliers,
    SubspaceOutliers,
    bagplot,
    bending_energy,
    halfspace_depth,
    paired_outliers,
)
from ._outliers._deformation import CREASE as CREASE
from ._outliers._deformation import Deformation as Deformation
from ._outliers._deformation import deform_grid as deform_grid
from ._outliers._false_alarms import TAIL as TAIL
from ._procrustes import fit_rigid as fit_rigid
from ._simulation import Alignment, GaussianityTest, ModelChecks, check_model, gaussianity_test, procrustes
from ._spline import ThinPlateSpline as ThinPlateSpline
from ._templates import (
    Correspondence,
    DrawnShapes,
    Surface,
    SyntheticCase,
    Template,
    correspond,
    draw_shapes,
    template_placement,
)
from ._templates._cohort import evenly as evenly
from ._templates._overlap import rebuild as rebuild
from ._templates._warp import Layer as Layer
from ._templates._warp import warp_layers as warp_layers

if TYPE_CHECKING:
    from ._simulation._model import ShapeModel

__all__ = [
    "Alignment",
    "Bagplot",
    "Correspondence",
    "DrawnShapes",
    "FalseAlarms",
    "GaussianityTest",
    "LandmarkScreen",
    "ModelChecks",
    "PairedOutliers",
    "ShapeModel",
    "SubspaceOutliers",
    "Surface",
    "SyntheticCase",
    "Template",
    "bagplot",
    "bending_energy",
    "check_model",
    "correspond",
    "draw_shapes",
    "gaussianity_test",
    "halfspace_depth",
    "paired_outliers",
    "procrustes",
    "template_placement",
]


def __getattr__(name: str) -> Any:
    """Serve `ShapeModel` on first use, since it imports scikit-learn."""
    if name == "ShapeModel":
        from ._simulation._model import ShapeModel

        return ShapeModel
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
