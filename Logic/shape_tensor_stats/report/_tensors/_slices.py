"""Axial, coronal and sagittal slices of volumes, the right way up whatever the order of their axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from ..._types import Array, BoolArray, FloatArray
from ..._volume import voxel_sizes
from ...tensors import ScalarMaps
from .._figures import GREY, Picture, picture

# The name, the world axes across and up, and what lies at the left and right.
VIEWS = (("Axial", 0, 1, "LR"), ("Coronal", 0, 2, "LR"), ("Sagittal", 1, 2, "PA"))
_FULL_COLOUR = 170  # of 255: most tissue has a low FA, and would be too dark to read
_ROW_HEIGHT = 2.5  # inches


@dataclass(frozen=True)
class Layer:
    """A row of slices. ``data`` is a scalar or colour volume, shown over grey ``tissue`` unless it is NaN."""

    label: str
    data: Array
    affine: FloatArray
    tissue: BoolArray
    colours: str = "gray"
    limits: tuple[float, float] = (0.0, 1.0)


def colour_layer(maps: ScalarMaps, label: str = "Direction") -> Layer:
    return Layer(label, maps.colour, maps.affine, maps.mask)


def magnitude_layer(
    label: str, data: FloatArray, affine: FloatArray, tissue: BoolArray, colours: str
) -> Layer:
    """Return a layer whose scale runs from 0 to nearly the largest value."""
    values = sample_of(data, tissue)
    return Layer(label, data, affine, tissue, colours, (0.0, float(np.quantile(values, 0.99)) or 1.0))


def sample_of(data: Array, tissue: BoolArray) -> Array:
    """Return enough values for a histogram or a colour scale."""
    coarse = (slice(None, None, 1 + int((np.count_nonzero(tissue) / 2e5) ** (1 / 3))),) * 3
    return data[coarse][tissue[coarse]] if tissue[coarse].any() else data[tissue]


def slices_picture(caption: str, layers: Sequence[Layer]) -> Picture:
    """Draw a row for each layer, through the middle of its values, in the planes of its own grid."""
    with picture(caption, height=0.3 + _ROW_HEIGHT * len(layers)) as result:
        grid = result.figure.subplots(len(layers), 3, squeeze=False)
        for row, layer in zip(grid, layers, strict=True):
            image = _draw(row, layer)
            row[0].set_ylabel(layer.label)
            if layer.data.ndim == 3:
                result.figure.colorbar(image, cax=row[-1].inset_axes((1.04, 0.05, 0.05, 0.9)))
        for axes, (name, *_) in zip(grid[0], VIEWS, strict=True):
            axes.set_title(name)
    return result


def mark_sides(axes: Any, sides: str) -> None:
    """Make a black, bare panel with a letter at each side."""
    axes.set(xticks=[], yticks=[], facecolor="black")
    axes.spines[:].set_visible(False)
    for x, letter in zip((0.04, 0.96), sides, strict=True):
        axes.text(x, 0.05, letter, color="white", ha="center", va="center", transform=axes.transAxes)


def _draw(row: Any, layer: Layer) -> Any:
    data, sizes = _upright(layer.data, layer.affine)
    tissue, _ = _upright(layer.tissue, layer.affine)
    occupied = [np.flatnonzero(tissue.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    box = tuple(slice(indices[0], indices[-1] + 1) for indices in occupied)
    data, tissue = data[box], tissue[box]
    half = 0.53 * (sizes * tissue.shape).max()
    for axes, (_, across, up, sides) in zip(row, VIEWS, strict=True):
        values, inside = _middle_plane(data, tissue, 3 - across - up)
        width, height = (sizes * tissue.shape)[[across, up]] / 2
        place = {"origin": "lower", "extent": (-width, width, -height, height)}
        if values.ndim == 3:
            image = axes.imshow(np.minimum(values / _FULL_COLOUR, 1), **place)
        else:
            if np.isnan(values[inside]).any():
                axes.imshow(inside[..., None] * np.array(list(bytes.fromhex(GREY[1:]))), **place)
            low, high = layer.limits
            image = axes.imshow(np.where(inside, values, np.nan), layer.colours, vmin=low, vmax=high, **place)
        axes.set(xlim=(-half, half), ylim=(-half, half))
        mark_sides(axes, sides)
    return image


def _middle_plane(data: Array, tissue: BoolArray, axis: int) -> tuple[Array, BoolArray]:
    """Return the plane nearest the middle that has something to show, with its second axis first."""
    length = tissue.shape[axis]
    for index in sorted(range(length), key=lambda i: abs(i - length // 2)):
        values, inside = (np.moveaxis(volume, axis, 0)[index].swapaxes(0, 1) for volume in (data, tissue))
        if np.isfinite(values[inside]).any():
            break
    return values, inside


def _upright(data: Array, affine: FloatArray) -> tuple[Array, FloatArray]:
    """Return a view whose axes run most nearly to R, A and S, and its voxel sizes."""
    sizes = voxel_sizes(affine)
    cosines = affine[:3, :3] / sizes
    order = list(max(permutations(range(3)), key=lambda axes: np.abs(cosines[(0, 1, 2), axes]).sum()))
    backwards = np.flatnonzero(cosines[(0, 1, 2), order] < 0)
    return np.flip(data.transpose(*order, *range(3, data.ndim)), tuple(backwards)), sizes[order]
