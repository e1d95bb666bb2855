"""Simulation of non-Gaussian populations of shapes (Koch, Marron and Chen 2003)."""

from .._procrustes import Alignment, procrustes

__all__ = ["Alignment", "procrustes"]
