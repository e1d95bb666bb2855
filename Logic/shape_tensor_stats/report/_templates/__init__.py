"""The reports of correspondence and of synthetic images."""

from ._correspondence import save_correspondence

__all__ = ["save_correspondence"]
