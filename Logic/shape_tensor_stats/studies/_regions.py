"""Masks and regions among a study's inputs: a file, or segments in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import shape_tensor_stats as sts

if TYPE_CHECKING:
    from .._types import BoolArray, FloatArray
    from .._volume import Volume

RegionSource: TypeAlias = "Path | Segments"


@dataclass(frozen=True, eq=False)
class Segments:
    """Masks by name, each on a grid of its own. Messages call the whole ``source``."""

    source: str
    masks: dict[str, Volume]


def regions_on(source: RegionSource, shape: Sequence[int], affine: FloatArray) -> tuple[BoolArray, list[str]]:
    """Return the regions (i, j, k, R) on an image's grid, matched by world position, and their names."""
    import numpy as np

    if isinstance(source, Path):
        return sts.io.read_regions(source, shape, affine)
    masks = [
        sts.io.place_mask(mask, shape, affine, f"The segment {name!r}", source.source)
        for name, mask in source.masks.items()
    ]
    return np.stack(masks, axis=-1), list(source.masks)


def mask_on(source: RegionSource, shape: Sequence[int], affine: FloatArray) -> BoolArray:
    """Return the union (i, j, k) of the regions."""
    if isinstance(source, Path):
        return sts.io.read_mask(source, shape, affine)
    return regions_on(source, shape, affine)[0].any(axis=-1)  # type: ignore[return-value]
