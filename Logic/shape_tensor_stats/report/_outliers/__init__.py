"""The report of outliers in matched pairs."""

from ._save import save_outliers

__all__ = ["save_outliers"]
