"""Simulation of non-Gaussian populations of shapes (Koch, Marron and Chen 2003)."""

from .._procrustes import Alignment, procrustes
from ._gaussianity import GaussianityTest, gaussianity_test
from ._verification import ModelChecks, check_model

__all__ = ["Alignment", "GaussianityTest", "ModelChecks", "check_model", "gaussianity_test", "procrustes"]
