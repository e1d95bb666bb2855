"""One slice of an image, as radiologists view it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._types import Array, FloatArray
from ..._volume import voxel_sizes


def as_volume(image: Array) -> Array:
    return image.reshape(*image.shape, 1, 1, 1)[(...,) + (0,) * image.ndim]


def show_plane(
    axes: Any,
    image: FloatArray,
    guide: Array,
    affine: FloatArray,
    outlines: Mapping[str, Array] | None = None,
    **style: Any,
) -> Any:
    """Draw the slice in which ``guide`` is greatest, with masks outlined by colour. Return the colour bar."""
    shape = as_volume(image).shape
    through = 2 - int(np.argmin(shape[::-1]))
    across, up = (axis for axis in range(3) if axis != through)
    place = as_volume(guide).sum(axis=(across, up)).argmax()
    world = np.abs(affine[:3, :3]).argmax(axis=0)
    if turned := world[across] > world[up]:
        across, up = up, across
    rightwards, upwards = (int(np.sign(affine[world[axis], axis])) for axis in (across, up))

    def as_seen(plane: Array) -> Array:
        return (plane.T if turned else plane)[::-rightwards, ::upwards].T

    plane, sizes = as_seen(as_volume(image).take(place, axis=through)), voxel_sizes(affine)
    aspect = "auto" if 1 in plane.shape else sizes[up] / sizes[across]
    shown = axes.imshow(plane, origin="lower", aspect=aspect, **style)
    for colour, mask in (outlines or {}).items():
        axes.contour(as_seen(as_volume(mask).max(axis=through)), [0.5], colors=colour, linewidths=1.2)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    bar = axes.figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.05, 1)))
    bar.ax.tick_params(labelsize=7.5)
    return bar
