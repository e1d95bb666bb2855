"""Surface models, in the formats and coordinate systems of 3D Slicer."""

from ._files import read_surface, write_surface

__all__ = ["read_surface", "write_surface"]
