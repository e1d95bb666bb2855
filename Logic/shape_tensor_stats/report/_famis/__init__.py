"""The report of a factor analysis."""

from ._save import save_famis

__all__ = ["save_famis"]
