"""Simulation of non-Gaussian populations of shapes (Koch, Marron and Chen 2003)."""

from typing import TYPE_CHECKING, Any

from .._procrustes import Alignment, procrustes
from ._gaussianity import GaussianityTest, gaussianity_test
from ._verification import ModelChecks, check_model

if TYPE_CHECKING:
    from ._model import ShapeModel as ShapeModel

# ShapeModel is public too. It is served on first use, since it imports scikit-learn.
__all__ = ["Alignment", "GaussianityTest", "ModelChecks", "check_model", "gaussianity_test", "procrustes"]


def __getattr__(name: str) -> Any:
    if name == "ShapeModel":
        from ._model import ShapeModel

        return ShapeModel
    raise AttributeError(f"module 'shape_tensor_stats.shapes' has no attribute {name!r}")
