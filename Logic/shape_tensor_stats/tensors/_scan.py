"""One pass over a tensor image, which every image function starts with: decompose, classify, visit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._grid import on_grid, reindex
from .._parallel import map_blocks
from .._progress import Progress
from .._record import warn
from .._types import Array, BoolArray, FloatArray, IntArray
from .._volume import Volume
from ._components import BLOCK, take, to_matrices
from ._image import TensorImage, as_mask, check_image
from ._quality import (
    FLOOR_SHARE,
    FLOORED,
    NOT_POSITIVE,
    USABLE,
    ZERO,
    Census,
    ceiling_above,
    classify,
    noise_floor,
)
from ._spectrum import Spectrum, decompose, eigenvalues, extremes

_SAMPLE = 20_000
_REPAIR_SHARE = 0.1  # of the lower quartile of the smallest eigenvalue
_SAME_UNIT = 10  # living and fixed tissue differ by about 4; units by 1000 or more


@dataclass(frozen=True)
class Block:
    """Some tensors that are not background: their flat voxel ``index``, and which of them are ``usable``."""

    index: IntArray
    components: FloatArray
    spectrum: Spectrum
    usable: BoolArray


def scan(
    image: TensorImage,
    visit: Callable[[Block], object],
    *,
    progress: Progress = None,
) -> Array:
    """Visit an image's tensors in blocks, in several threads. Return the kind of every voxel, flat."""
    limits, mask = eigenvalue_limits(image), None if image.mask is None else image.mask.ravel()
    kinds = np.full(math.prod(image.shape), ZERO, dtype=np.uint8)

    def work(block: slice) -> None:
        if mask is not None and not mask[block].any():
            return
        components = take(image.tensors, block)
        filled = (components != 0).any(axis=0)
        index = np.flatnonzero(filled if mask is None else filled & mask[block])
        if not index.size:
            return
        if index.size < components.shape[1]:
            components = components.take(index, axis=1)
        spectrum = decompose(components)
        found = classify(spectrum.values, *limits)
        kinds[block][slice(None) if filled.size == index.size else index] = found
        index += block.start
        visit(Block(index, components, spectrum, found == USABLE))

    map_blocks(work, len(kinds), BLOCK, progress=progress)
    return kinds


def eigenvalue_limits(image: TensorImage) -> tuple[float, float]:
    """Return the floor and the ceiling of usable eigenvalues, from an even sample of the image's tensors."""
    for stride in (max(1, round((math.prod(image.shape) / (10 * _SAMPLE)) ** (1 / 3))), 1):
        coarse = (slice(None, None, stride),) * 3
        tensors = image.tensors[coarse]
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


def repair(image: TensorImage, *, progress: Progress = None) -> TensorImage:
    """Return a copy in which tensors that would be left out are made positive definite, and say how many.

    In a tensor that is not positive definite, or was floored by the fit, small eigenvalues are raised to a
    tenth of the lower quartile of the image's smallest eigenvalues. Directions stay. A tensor with missing
    values, from a fit that diverged, or with no eigenvalue above that level becomes background.
    """
    check_image(image)
    kinds = scan(image, lambda block: None, progress=progress)
    census = checked_census(kinds)
    tensors = np.array(image.tensors, order="C")
    flat = tensors.reshape(-1, 3, 3)
    level = _REPAIR_SHARE * (eigenvalue_limits(image)[0] / FLOOR_SHARE or flat[kinds == USABLE, 0, 0].min())
    index = np.flatnonzero((kinds == NOT_POSITIVE) | (kinds == FLOORED))
    spectrum = decompose(take(flat, index))
    hopeful = extremes(spectrum.values)[1] > level
    flat[(kinds != USABLE) & (kinds != ZERO)] = 0
    flat[index[hopeful]] = to_matrices(spectrum.compose(np.maximum(spectrum.values, level)))[hopeful]
    if census.left_out:
        warn(
            f"Of {census.left_out:,} faulty tensors ({census.faults()}), {hopeful.sum():,} were repaired by "
            f"raising eigenvalues to {level:.3g}, and {census.left_out - hopeful.sum():,} became background."
        )
    return replace(image, tensors=tensors)


def on_grid_of(image: TensorImage, shape: tuple[int, int, int], affine: FloatArray, name: str) -> TensorImage:
    """Return an image in the voxel order of a grid that has the same voxels in world space."""
    check_image(image, name)
    tensors = reindex(Volume(image.tensors, image.affine), shape, affine)
    if tensors is None:
        raise InputError(
            f"{name} does not have the voxels of the first image. Register the images, then resample them "
            "onto one grid ('tensor resample --reference')."
        )
    mask = None if image.mask is None else reindex(Volume(image.mask, image.affine), shape, affine)
    return TensorImage(tensors, affine, mask)


def mask_on_grid(
    mask: ArrayLike | Volume, shape: tuple[int, int, int], affine: FloatArray, name: str = "mask"
) -> BoolArray:
    """Return a mask given as an array on the grid, or as a `Volume` anywhere in world space."""
    return as_mask(on_grid(mask, shape, affine) if isinstance(mask, Volume) else mask, shape, name)


def warn_if_units_differ(sizes: FloatArray, names: Sequence[str], remedy: str) -> None:
    """Compare the typical size of the tensors between images."""
    if sizes.max() > _SAME_UNIT * sizes.min():
        largest, smallest = names[int(sizes.argmax())], names[int(sizes.argmin())]
        warn(
            f"The tensors of {largest} are {sizes.max() / sizes.min():,.0f} times as large as "
            f"those of {smallest}, so their units probably differ and the result is "
            f"meaningless. {remedy}"
        )
