"""Scalar and vector images, masks, regions and transforms."""

from ._regions import read_mask, read_regions
from ._transforms import read_transform
from ._volume import read_volume, write_volume

__all__ = ["read_mask", "read_regions", "read_transform", "read_volume", "write_volume"]
