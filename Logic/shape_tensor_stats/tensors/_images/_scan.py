"""One pass over a tensor image, which every image function starts with: decompose, classify, visit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import Array, BoolArray, FloatArray, IntArray
from .._matrices._components import BLOCK, as_run, take
from .._matrices._spectrum import Spectrum, decompose, eigenvalues
from ._faults import (
    USABLE,
    ZERO,
    Census,
    ceiling_above,
    classify,
    noise_floor,
)
from ._packed_image import PackedImage
from ._tensor_image import TensorImage

_PACKED_SPAN = 8 * BLOCK  # voxels: enough to fill blocks where most are background
_SAMPLE = 20_000  # tensors that set the limits: more steady the quantiles, and delay every pass


@dataclass(frozen=True)
class Block:
    """Some tensors that are not background: their flat voxel ``index``, and which of them are ``usable``."""

    index: IntArray
    components: FloatArray
    spectrum: Spectrum
    usable: BoolArray


def scan(
    image: TensorImage | PackedImage,
    visit: Callable[[Block], object],
    *,
    progress: Progress = None,
) -> Array:
    """Visit an image's tensors in blocks, in several threads. Return the kind of every voxel, flat."""
    limits, mask = (
        eigenvalue_limits(image),
        None if image.mask is None else image.mask.ravel(voxel_order(image)),
    )
    kinds = np.full(math.prod(image.shape), ZERO, dtype=np.uint8)

    def work(span: slice) -> None:
        if mask is not None and not mask[span].any():
            return
        for index, components in _tissue(image, span, True if mask is None else mask[span]):
            spectrum = decompose(components)
            kinds[as_run(index)] = found = classify(spectrum.values, *limits)
            visit(Block(index, components, spectrum, found == USABLE))

    map_blocks(work, len(kinds), _PACKED_SPAN if isinstance(image, PackedImage) else BLOCK, progress=progress)
    return kinds


def _tissue(
    image: TensorImage | PackedImage, span: slice, within: BoolArray | bool
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield the indices and the components of what is not background, in blocks."""
    values = image.planes[:, span] if isinstance(image, PackedImage) else take(image.tensors, span)
    index = np.flatnonzero((values != 0).any(axis=0) & within)
    if not index.size:
        return
    if isinstance(image, PackedImage):
        parts = np.array_split(index + span.start, math.ceil(index.size / BLOCK))
        yield from ((part, image.components(part)) for part in parts)
    else:
        yield index + span.start, values.take(index, axis=1) if index.size < values.shape[1] else values


def voxel_order(image: TensorImage | PackedImage) -> Literal["C", "F"]:
    """Return the order of the flat voxel indices of a scan."""
    return "F" if isinstance(image, PackedImage) else "C"


def eigenvalue_limits(image: TensorImage | PackedImage) -> tuple[float, float]:
    """Return the floor and the ceiling of usable eigenvalues, from an even sample of the image's tensors."""
    for stride in (max(1, round((math.prod(image.shape) / (10 * _SAMPLE)) ** (1 / 3))), 1):
        coarse = (slice(None, None, stride),) * 3
        tensors = image.tensors_at(coarse) if isinstance(image, PackedImage) else image.tensors[coarse]
        present = tensors[..., 0, 0] > 0
        index = np.flatnonzero(present if image.mask is None else present & image.mask[coarse])
        if len(index) >= _SAMPLE // 50:  # or else the tissue is small, and slipped between the strides
            break
    values = eigenvalues(take(tensors, index[:: 1 + len(index) // _SAMPLE]))
    floor = noise_floor(values)
    return floor, ceiling_above(values, floor)


def checked_census(kinds: Array, name: str = "The image") -> Census:
    census = Census.of(kinds)
    if not census.usable:
        found = f"it holds {census.faults()}" if census.left_out else "it is all background"
        raise InputError(
            f"{name} has no positive definite tensor: {found}. Check the mask and the convention."
        )
    return census
