"""Simulation of non-Gaussian populations of shapes (Koch, Marron and Chen 2003)."""

from .._procrustes import Alignment, procrustes
from ._directions import SEARCHES
from ._gaussianity import GaussianityTest, gaussianity_test, share_reaching
from ._radial import LOWEST_GIVEN, RadialLaw
from ._verification import ModelChecks, Retests, Tails, check_model

__all__ = [
    "LOWEST_GIVEN",
    "SEARCHES",
    "Alignment",
    "GaussianityTest",
    "ModelChecks",
    "RadialLaw",
    "Retests",
    "Tails",
    "check_model",
    "gaussianity_test",
    "procrustes",
    "share_reaching",
]
