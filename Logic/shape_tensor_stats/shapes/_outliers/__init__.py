"""Outliers among the changes of shape in matched pairs (Katina 2012)."""

from .._spline import bending_energy

__all__ = ["bending_energy"]
