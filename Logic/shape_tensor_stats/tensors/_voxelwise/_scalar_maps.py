"""Scalar and colour maps of a tensor image."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import apply_affine
from .._images._faults import USABLE, Census
from .._images._packed_image import PackedImage
from .._images._scan import Block, checked_census, scan, voxel_order
from .._images._tensor_image import TensorImage, check_image
from .._matrices._components import BLOCK, as_run
from .._matrices._spectrum import largest_only
from .._metrics._anisotropy import anisotropy_of_logs, log_anisotropy_of_logs, log_ratios, warn_if_vanishing
from .._metrics._coordinates import Alpha, as_alpha


@dataclass(frozen=True, eq=False)
class _EigenvalueLogs:
    """The two `log_ratios` of every voxel, which give any anisotropy. They are 0 in the background."""

    smallest: FloatArray
    middle: FloatArray

    def mapped(self, measure: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Return the map of a measure, with i running fastest, as files and Slicer want it."""
        (voxels, logs), result = self._of_tissue, np.zeros(self.smallest.size, dtype=np.float32)

        def work(block: slice) -> None:
            result[voxels[block]] = measure(logs[:, block])

        map_blocks(work, len(voxels), 4 * BLOCK)
        return result.reshape(self.smallest.shape, order="F")

    @cached_property
    def _of_tissue(self) -> tuple[IntArray, FloatArray]:
        smallest, middle = self.smallest.ravel("F"), self.middle.ravel("F")
        voxels = np.flatnonzero(smallest)
        return voxels, np.stack([smallest[voxels], middle[voxels]])


@dataclass(frozen=True, eq=False)
class ScalarMaps:
    """Maps of one image, in single precision. All are 0 where ``mask`` is false.

    Attributes
    ----------
    anisotropy : (i, j, k), FA(α) for the ``alpha`` asked for.
    mean_diffusivity : (i, j, k), a third of the trace.
    colour : (i, j, k, 3), bytes. Red, green and blue are the principal direction along R, A and S,
        times the usual FA, so that the picture does not fade as α falls.
    mask : (i, j, k), true where the tensor is neither background nor faulty.
    affine, alpha : the image's, and as chosen.
    """

    anisotropy: FloatArray = field(repr=False)
    mean_diffusivity: FloatArray = field(repr=False)
    colour: NDArray[np.uint8] = field(repr=False)
    mask: BoolArray = field(repr=False)
    affine: FloatArray = field(repr=False)
    alpha: float
    _logs: _EigenvalueLogs = field(repr=False)

    def anisotropy_at(self, alpha: Alpha) -> FloatArray:
        """Return FA(α) for another power, from kept eigenvalues: fast enough for a slider. FA(0) is 0."""
        return self._logs.mapped(partial(anisotropy_of_logs, alpha=as_alpha(alpha)))

    def log_anisotropy(self) -> FloatArray:
        """Return the map of `log_anisotropy`, which stands in for FA at α = 0."""
        return self._logs.mapped(log_anisotropy_of_logs)


def scalar_maps(image: TensorImage, alpha: Alpha, *, progress: Progress = None) -> ScalarMaps:
    """Return FA(α), mean diffusivity and colour by direction. Faulty tensors are counted and shown as 0."""
    check_image(image)
    return maps_with_warnings(image, as_alpha(alpha), progress)


def maps_with_warnings(image: TensorImage | PackedImage, alpha: float, progress: Progress) -> ScalarMaps:
    maps, census = quiet_maps(image, alpha, progress)
    census.warn_left_out("are 0 in the maps")
    warn_if_vanishing(alpha)
    return maps


def quiet_maps(
    image: TensorImage | PackedImage, alpha: float = 1.0, progress: Progress = None
) -> tuple[ScalarMaps, Census]:
    """Return the maps without a warning, for pictures of an image whose faults have been told."""
    if not isinstance(image, PackedImage):
        check_image(image)
    size, shape, order = math.prod(image.shape), image.shape, voxel_order(image)
    scalars, colour = np.zeros((4, size), dtype=np.float32), np.zeros((size, 3), dtype=np.uint8)

    def visit(block: Block) -> None:
        values = block.spectrum.values
        levels = block.spectrum.compose(largest_only(values), 3).astype(np.float32)
        diffusivity = (values[0] + values[1] + values[2]) / 3
        if not block.usable.all():
            values = np.where(block.usable, values, 1.0)
            levels[:, ~block.usable] = diffusivity[~block.usable] = 0
        logs = log_ratios(values).astype(np.float32)
        usual = anisotropy_of_logs(logs, 1.0)
        np.sqrt(np.abs(levels, out=levels), out=levels)
        levels *= 255 * usual
        levels += 0.5
        found = (usual if alpha == 1 else anisotropy_of_logs(logs, alpha), diffusivity, *logs, *levels)
        index = as_run(block.index)
        for row, each in zip((*scalars, *colour.T), found, strict=True):
            row[index] = each.astype(row.dtype, copy=False)

    kinds = scan(image, visit, progress=progress)
    census = checked_census(kinds)
    anisotropy, diffusivity, smallest, middle, mask, colours = (
        flat.reshape(shape + flat.shape[1:], order=order) for flat in (*scalars, kinds == USABLE, colour)
    )
    logs = _EigenvalueLogs(smallest, middle)
    return ScalarMaps(anisotropy, diffusivity, colours, mask, image.affine, alpha, logs), census


def maps_at(maps: ScalarMaps, alpha: float) -> ScalarMaps:
    """Return the maps for another power."""
    return maps if alpha == maps.alpha else replace(maps, anisotropy=maps.anisotropy_at(alpha), alpha=alpha)


def tensors_at(image: TensorImage, points: ArrayLike) -> FloatArray:
    """Return the tensors of the voxels nearest to RAS points."""
    usable = quiet_maps(image)[0].mask
    indices = np.rint(apply_affine(np.linalg.inv(image.affine), points))
    for point, index in zip(np.asarray(points).tolist(), indices, strict=True):
        if not (((index >= 0) & (index < image.shape)).all() and usable[tuple(index.astype(int))]):
            place = ", ".join(f"{x:g}" for x in point)
            raise InputError(
                f"There is no usable tensor at ({place}). Give a point in the tissue, in RAS "
                "millimetres as Slicer shows them."
            )
    return image.tensors[tuple(indices.astype(int).T)]
