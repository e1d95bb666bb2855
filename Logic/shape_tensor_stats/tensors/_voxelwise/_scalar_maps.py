"""Scalar and colour maps of a tensor image."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import BoolArray, FloatArray
from ..._volume import apply_affine
from .._images._faults import USABLE, Census
from .._images._scan import Block, checked_census, scan
from .._images._tensor_image import TensorImage, check_image
from .._matrices._components import BLOCK
from .._matrices._spectrum import largest_only
from .._metrics._anisotropy import anisotropy_of_logs, log_anisotropy_of_logs, log_ratios, warn_if_vanishing
from .._metrics._coordinates import Alpha, as_alpha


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
    _logs: FloatArray = field(repr=False)

    def anisotropy_at(self, alpha: Alpha) -> FloatArray:
        """Return FA(α) for another power, from kept eigenvalues: fast enough for a slider. FA(0) is 0."""
        return _anisotropy(self._logs, as_alpha(alpha)).reshape(self.mask.shape)

    def log_anisotropy(self) -> FloatArray:
        """Return the map of `log_anisotropy`, which stands in for FA at α = 0."""
        return log_anisotropy_of_logs(self._logs).reshape(self.mask.shape)


def scalar_maps(image: TensorImage, alpha: Alpha, *, progress: Progress = None) -> ScalarMaps:
    """Return FA(α), mean diffusivity and colour by direction. Faulty tensors are counted and shown as 0."""
    maps, census = quiet_maps(image, as_alpha(alpha), progress)
    census.warn_left_out("are 0 in the maps")
    warn_if_vanishing(maps.alpha)
    return maps


def quiet_maps(
    image: TensorImage, alpha: float = 1.0, progress: Progress = None
) -> tuple[ScalarMaps, Census]:
    """Return the maps without a warning, for pictures of an image whose faults have been told."""
    check_image(image)
    size = math.prod(image.shape)
    logs, diffusivity = np.zeros((2, size), dtype=np.float32), np.zeros(size, dtype=np.float32)
    colour = np.zeros((size, 3), dtype=np.uint8)

    def visit(block: Block) -> None:
        values = block.spectrum.values
        squares = block.spectrum.compose(largest_only(values), 3).astype(np.float32)
        if not block.usable.all():
            values = np.where(block.usable, values, 1.0)
        first, last = block.index[[0, -1]]
        index = (
            slice(first, last + 1) if last - first < len(block.index) else block.index
        )  # a slice is faster
        ratios = log_ratios(values).astype(np.float32)
        diffusivity[index] = (values[0] + values[1] + values[2]) * block.usable / 3
        for row, ratio in zip(logs, ratios, strict=True):
            row[index] = ratio
        np.sqrt(np.abs(squares, out=squares), out=squares)
        squares *= 255 * anisotropy_of_logs(ratios, 1.0)
        squares += 0.5
        for channel, level in zip(colour.T, squares, strict=True):
            channel[index] = level if block.usable.all() else np.where(block.usable, level, 0)

    kinds = scan(image, visit, progress=progress)
    census, shape = checked_census(kinds), image.shape
    maps = ScalarMaps(
        _anisotropy(logs, alpha).reshape(shape),
        diffusivity.reshape(shape),
        colour.reshape(*shape, 3),
        (kinds == USABLE).reshape(shape),
        image.affine,
        alpha,
        logs,
    )
    return maps, census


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


def _anisotropy(logs: FloatArray, alpha: float) -> FloatArray:
    result = np.empty(logs.shape[1], dtype=logs.dtype)

    def work(block: slice) -> None:
        result[block] = anisotropy_of_logs(logs[:, block], alpha)

    map_blocks(work, len(result), 4 * BLOCK)
    return result
