"""Axial, coronal and sagittal slices of volumes, the right way up whatever the order of their axes.

They are drawn with Matplotlib's own Pillow and font, but without Matplotlib: importing it and laying out nine
panels takes as long as mapping ten million tensors.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from io import BytesIO
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ..._types import Array, BoolArray, FloatArray
from ..._volume import voxel_sizes
from ...tensors import ScalarMaps
from .._figures import Picture

# The name, the world axes across and up, and what lies at the left and right.
VIEWS = (("Axial", 0, 1, "LR"), ("Coronal", 0, 2, "LR"), ("Sagittal", 1, 2, "PA"))

# Colour scales, as evenly spaced stops.
GREYS = ("000000", "ffffff")
WARM = ("800026", "e31a1c", "fd8d3c", "fed976", "ffffcc")
VIRIDIS = ("440154", "3b528b", "21918c", "5ec962", "fde725")

_FULL_COLOUR = 170  # of 255: most tissue has a low FA, and would be too dark to read
_NO_VALUE = 110  # the grey of tissue whose value is NaN
_PANEL, _GAP, _LEFT, _TOP, _RIGHT = 330, 10, 32, 30, 118  # pixels


@dataclass(frozen=True)
class Layer:
    """A row of slices. ``data`` is a scalar or colour volume, shown where there is ``tissue``.

    Where it is NaN, a volume ``under`` it shows in grey, from 0 to 1. The slices pass ``through`` one voxel.
    """

    label: str
    data: Array
    affine: FloatArray
    tissue: BoolArray
    scale: Sequence[str] = GREYS
    limits: tuple[float, float] = (0.0, 1.0)
    under: FloatArray | None = None
    through: BoolArray | None = None


def colour_layer(maps: ScalarMaps, label: str = "Direction") -> Layer:
    return Layer(label, maps.colour, maps.affine, maps.mask)


def magnitude_layer(
    label: str, data: FloatArray, affine: FloatArray, tissue: BoolArray, scale: Sequence[str] = GREYS
) -> Layer:
    """Return a layer whose scale runs from 0 to nearly the largest value."""
    coarse = (slice(None, None, 1 + int((np.count_nonzero(tissue) / 1e5) ** (1 / 3))),) * 3
    values = data[coarse][tissue[coarse]] if tissue[coarse].any() else data[tissue]
    return Layer(label, data, affine, tissue, scale, (0.0, float(f"{np.quantile(values, 0.99):.2g}") or 1.0))


def slices_picture(caption: str, layers: Sequence[Layer]) -> Picture:
    """Draw a row for each layer, through the middle of its tissue, in the planes of its own grid."""
    sheet = _Sheet(len(layers))
    for row, layer in enumerate(layers):
        top = _TOP + row * (_PANEL + _GAP)
        sheet.label(layer.label, top)
        for column, ((name, _, _, sides), (pixels, size)) in enumerate(
            zip(VIEWS, _planes(layer), strict=True)
        ):
            sheet.panel(pixels, size, _LEFT + column * (_PANEL + _GAP), top, sides, "" if row else name)
        if layer.data.ndim == 3:
            sheet.colour_bar(layer, _LEFT + 3 * (_PANEL + _GAP), top)
    return Picture(caption, None, sheet.png())  # type: ignore[arg-type]


class _Sheet:
    def __init__(self, rows: int) -> None:
        from PIL import Image, ImageDraw, ImageFont

        size = (_LEFT + 3 * (_PANEL + _GAP) + _RIGHT, _TOP + rows * (_PANEL + _GAP))
        self._image = Image.new("RGB", size, "white")
        self._draw = ImageDraw.Draw(self._image)
        package = Path(getattr(find_spec("matplotlib"), "origin", "")).parent
        font = package / "mpl-data/fonts/ttf/DejaVuSans.ttf"
        self._font: Any = ImageFont.truetype(font, 17) if font.exists() else ImageFont.load_default()

    def panel(self, pixels: Array, size: FloatArray, left: int, top: int, sides: str, title: str) -> None:
        """Centre pixels on a black square. ``size`` is their width and height, as shares of it."""
        self._draw.rectangle((left, top, left + _PANEL, top + _PANEL), "black")
        width, height = np.ceil(size * _PANEL).astype(int).tolist()
        self._paste(pixels, left + (_PANEL - width) // 2, top + (_PANEL - height) // 2, width, height)
        self._draw.text((left + _PANEL / 2, top - 14), title, "black", self._font, "mm")
        for x, letter in zip((14, _PANEL - 14), sides, strict=True):
            self._draw.text((left + x, top + _PANEL - 14), letter, "white", self._font, "mm")

    def colour_bar(self, layer: Layer, left: int, top: int) -> None:
        top, height = top + 12, _PANEL - 24
        self._paste(_coloured(np.linspace(*layer.limits, height)[:, None], layer), left, top, 16, height)
        self._draw.rectangle((left, top, left + 16, top + height), outline="black")
        for y, value in zip(np.linspace(top + height, top, 3), np.linspace(*layer.limits, 3), strict=True):
            self._draw.text((left + 22, y), f"{float(f'{value:.3g}'):g}", "black", self._font, "lm")

    def label(self, text: str, top: int) -> None:
        from PIL import Image, ImageDraw

        strip = Image.new("RGB", (_PANEL, _LEFT), "white")
        ImageDraw.Draw(strip).text((_PANEL / 2, _LEFT / 2), text, "black", self._font, "mm")
        self._image.paste(strip.rotate(90, expand=True), (0, top))

    def png(self) -> bytes:
        buffer = BytesIO()
        self._image.save(buffer, "png", compress_level=1)
        return buffer.getvalue()

    def _paste(self, pixels: Array, left: int, top: int, width: int, height: int) -> None:
        from PIL import Image

        upright = Image.fromarray(pixels[::-1].astype(np.uint8))
        self._image.paste(upright.resize((width, height), Image.Resampling.BOX), (left, top))


def _planes(layer: Layer) -> Iterator[tuple[Array, FloatArray]]:
    """Yield the RGB pixels of each view, bottom row first, and their size as shares of a panel."""
    data, sizes = _upright(layer.data, layer.affine)
    tissue, _ = _upright(layer.tissue, layer.affine)
    occupied = [np.flatnonzero(tissue.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    box = tuple(slice(indices[0], indices[-1] + 1) for indices in occupied)
    data, tissue = data[box], tissue[box]
    under, through = (
        None if v is None else _upright(v, layer.affine)[0][box] for v in (layer.under, layer.through)
    )
    extent = sizes * tissue.shape
    for _, across, up, _ in VIEWS:
        axis = 3 - across - up
        index = _middle(data, tissue, axis) if through is None else np.argwhere(through)[0, axis]
        values, inside = _plane(data, axis, index), _plane(tissue, axis, index)
        pixels = (
            np.minimum(values * (255 / _FULL_COLOUR), 255) if values.ndim == 3 else _coloured(values, layer)
        )
        if under is not None:
            pixels = np.where(
                np.isnan(values)[..., None], 255 * _plane(under, axis, index)[..., None], pixels
            )
        yield pixels * inside[..., None], 0.94 * extent[[across, up]] / extent.max()


def _coloured(values: FloatArray, layer: Layer) -> FloatArray:
    stops = np.array([list(bytes.fromhex(colour)) for colour in layer.scale])
    channels = [np.interp(values, np.linspace(*layer.limits, len(stops)), channel) for channel in stops.T]
    return np.nan_to_num(np.stack(channels, axis=-1), nan=_NO_VALUE)


def _middle(data: Array, tissue: BoolArray, axis: int) -> int:
    """Return the plane nearest the middle that has something to show."""
    length = tissue.shape[axis]
    for index in sorted(range(length), key=lambda i: abs(i - length // 2)):
        if np.isfinite(_plane(data, axis, index)[_plane(tissue, axis, index)]).any():
            break
    return index


def _plane(volume: Array, axis: int, index: int) -> Array:
    return np.moveaxis(volume, axis, 0)[index].swapaxes(0, 1)


def _upright(data: Array, affine: FloatArray) -> tuple[Array, FloatArray]:
    """Return a view whose axes run most nearly to R, A and S, and its voxel sizes."""
    sizes = voxel_sizes(affine)
    cosines = affine[:3, :3] / sizes
    order = list(max(permutations(range(3)), key=lambda axes: np.abs(cosines[(0, 1, 2), axes]).sum()))
    backwards = np.flatnonzero(cosines[(0, 1, 2), order] < 0)
    return np.flip(data.transpose(*order, *range(3, data.ndim)), tuple(backwards)), sizes[order]
