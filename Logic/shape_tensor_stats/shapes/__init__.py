"""Landmark shapes: simulation (Koch, Marron and Chen 2003) and matched-pair outliers (Katina 2012)."""

from typing import TYPE_CHECKING, Any

from ._consensus import consensus as consensus
from ._consensus import fit_to as fit_to
from ._consensus import median as median
from ._curves import resample_curve as resample_curve
from ._curves import slide_semilandmarks
from ._missing import estimate_missing as estimate_missing
from ._missing import reference_shape as reference_shape
from ._outliers import (
    Assumptions,
    Bagplot,
    FalseAlarms,
    LandmarkScreen,
    OutlierTiers,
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
from ._procrustes import Alignment, procrustes
from ._procrustes import fit_rigid as fit_rigid
from ._screening import Screening as Screening
from ._screening import coincident as coincident
from ._screening import flat_axis as flat_axis
from ._screening import screen as screen
from ._screening import transposed_misfit as transposed_misfit
from ._simulation._directions import SEARCHES as SEARCHES
from ._simulation._gaussianity import GaussianityTest, gaussianity_test
from ._simulation._gaussianity import share_reaching as share_reaching
from ._simulation._realism import FEWEST_JUDGED as FEWEST_JUDGED
from ._simulation._realism import MONSTER as MONSTER
from ._simulation._realism import NEAR_COPY as NEAR_COPY
from ._simulation._realism import Crowd as Crowd
from ._simulation._realism import Realism
from ._simulation._storing import migrated as migrated
from ._simulation._storing import model_content as model_content
from ._simulation._storing import model_from as model_from
from ._simulation._verification import ModelChecks, check_model
from ._simulation._verification import Retests as Retests
from ._simulation._verification import Tails as Tails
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
from ._templates._doubts import AMBIGUOUS_POSE as AMBIGUOUS_POSE
from ._templates._overlap import rebuild as rebuild
from ._templates._vertices import unmatched_meshes as unmatched_meshes
from ._templates._vertices import vertex_sample as vertex_sample
from ._templates._warp import Layer as Layer
from ._templates._warp import warp_layers as warp_layers

if TYPE_CHECKING:
    from ._simulation._model import ShapeModel

__all__ = [
    "Alignment",
    "Assumptions",
    "Bagplot",
    "Correspondence",
    "DrawnShapes",
    "FalseAlarms",
    "GaussianityTest",
    "LandmarkScreen",
    "ModelChecks",
    "OutlierTiers",
    "PairedOutliers",
    "Realism",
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
    "slide_semilandmarks",
    "template_placement",
]


def __getattr__(name: str) -> Any:
    """Serve `ShapeModel` on first use, since it imports scikit-learn."""
    if name == "ShapeModel":
        from ._simulation._model import ShapeModel

        return ShapeModel
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
