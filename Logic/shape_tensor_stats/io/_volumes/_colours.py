"""Masks and label maps that were saved as pictures or in colour."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import Array, PathLike
from .._images import open_image
from .._limits import reading
from .._stored import StoredImage

_MOST_COLOURS = 256


def open_labels(path: PathLike) -> StoredImage:
    """Open an image of labels. One in colour gets one component, in which black and transparent are 0."""
    image = open_image(path)
    if image.path.suffix.lower() in (".jpg", ".jpeg"):
        return replace(image, shape=(*image.shape[:3], 1), read=lambda: _bright(image)[..., None])
    if image.is_colour:
        return replace(image, shape=(*image.shape[:3], 1), read=lambda: _labels(image)[..., None])
    return image


def _bright(image: StoredImage) -> Array:
    warn(f"JPEG blurs a mask, so the pixels of {image.path.name} above half its brightest were taken as one.")
    values = image.read().max(axis=3)
    return (values > values.max() / 2).view(np.uint8)


def _labels(image: StoredImage) -> Array:
    values = image.read()
    colours = values[..., : 3 if image.components > 2 else 1]
    inside = colours.any(axis=3)
    if image.components in (2, 4) and np.ptp(values[..., -1]):
        painted = values[..., -1] > values[..., -1].max() / 2
        if not (inside & painted).any():  # black paint on a transparent layer
            return painted.view(np.uint8)
        inside &= painted
    if (colours == colours[..., :1]).all():
        return np.where(inside, colours[..., 0], 0)
    indices = _palette_indices(image)
    if indices is not None and inside.all():
        warn(
            f"Nothing in {image.path.name} is black, so the first colour of its palette was taken as outside."
        )
        return indices
    if indices is not None:
        return np.where(inside, indices + int(indices[inside].min() == 0), 0)
    palette, numbers = np.unique(colours[inside], axis=0, return_inverse=True)
    if inside.all() or len(palette) > _MOST_COLOURS:
        raise InputError(
            f"{image.path} is a colour picture, not a mask. Paint each region in one colour, on black."
        )
    if len(palette) > 1:
        named = (f"{n} is {tuple(colour)}" for n, colour in enumerate(palette[::-1][:8].tolist(), 1))
        warn(f"The {len(palette)} colours of {image.path.name} became labels: {', '.join(named)}.")
    labels = np.zeros(inside.shape, np.uint16)
    labels[inside] = len(palette) - numbers.ravel()
    return labels


def _palette_indices(image: StoredImage) -> Array | None:
    """Return each pixel's place in the palette, which is its label to the programs that write such masks."""
    if not image.is_picture or image.shape[2] > 1:
        return None
    import PIL.Image

    with reading(image.path, "picture"), PIL.Image.open(image.path) as picture:
        return np.asarray(picture, np.uint16).T[..., None] if picture.mode == "P" else None
