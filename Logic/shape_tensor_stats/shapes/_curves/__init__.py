"""Semilandmarks: points on a curve whose places along it mean nothing until they have slid."""

from ._sliding import slide_semilandmarks
from ._trace import resample_curve

__all__ = ["resample_curve", "slide_semilandmarks"]
