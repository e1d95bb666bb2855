"""The report of a shape simulation."""

from ._save import save_simulation

__all__ = ["save_simulation"]
