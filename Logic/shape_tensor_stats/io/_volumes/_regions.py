"""Masks and regions, put on another image's grid by world position."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._grid import centres_coincide, on_grid
from ..._record import warn
from ..._types import Array, BoolArray, FloatArray, PathLike
from ..._volume import Volume, as_affine
from .._limits import MOST_REGIONS, check_at_most, check_image_size
from .._stored import StoredImage
from ._colours import open_labels


def read_mask(path: PathLike, shape: Sequence[int], affine: FloatArray) -> BoolArray:
    """Read a mask, label map or segmentation as one boolean (i, j, k) array on the given grid.

    Every label but 0 is inside. Values that vary between 0 and 1 are cut at one half, with a warning.
    """
    image = open_labels(path)
    if image.components > 1 and not segments_of(image):
        raise InputError(f"{image.path} holds {image.components} volumes, but a mask must be a single one.")
    inside = np.asarray(labels_of(image).any(axis=3))
    if not inside.any():
        raise InputError(f"{image.path} is empty: all its voxels are 0.")
    affine = as_affine(affine)
    return place_mask(Volume(inside, _position(image, shape, affine)), shape, affine, "The mask", image.path)


def read_regions(path: PathLike, shape: Sequence[int], affine: FloatArray) -> tuple[BoolArray, list[str]]:
    """Read regions as a boolean (i, j, k, regions) array on the given grid, and their names.

    The file is a label map (a region per label), a Slicer segmentation (.seg.nrrd; a region per segment,
    which may overlap) or a 4D stack of masks (a region per volume).
    """
    image, affine = open_labels(path), as_affine(affine)
    position = _position(image, shape, affine)
    names, regions = [], []
    for name, inside in _regions(image, shape):
        if inside.any():
            mask = Volume(inside, position)
            regions.append(place_mask(mask, shape, affine, f"The region {name!r}", image.path))
            names.append(name)
        else:
            warn(f"The region {name!r} of {image.path.name} is empty and was left out.")
    if not regions:
        raise InputError(f"{image.path} holds no region: all its voxels are 0.")
    return np.stack(regions, axis=-1), names


def _position(image: StoredImage, shape: Sequence[int], affine: FloatArray) -> FloatArray:
    """Return the affine of a mask. One without a position is laid on the grid, pixel for pixel."""
    own, grid = image.shape[:3], tuple(shape[:3])
    if own[2] == 1 and 1 in grid[:2] and own != grid:  # the grid's one slice is coronal or sagittal
        order = sorted(range(3), key=lambda axis: grid[axis] == 1)
        grid, affine = tuple(grid[axis] for axis in order), affine[:, [*order, 3]]
    if image.has_position or (own != grid and not image.is_picture):
        return image.affine
    if own != grid:
        raise InputError(
            f"{image.path} is a picture of {' × '.join(map(str, own))} pixels, but the image has "
            f"{' × '.join(map(str, grid))}. A picture has no position, so the two must have one size."
        )
    warn(
        f"{image.path.name} does not say where it lies, so it was matched to the image pixel for pixel. "
        "Check that it is not flipped."
    )
    return affine


def _regions(image: StoredImage, shape: Sequence[int]) -> Iterator[tuple[str, BoolArray]]:
    labels = labels_of(image)
    wanted = segments_of(image)
    if not wanted and image.components > 1:
        wanted = [(f"Region {layer + 1}", layer, None) for layer in range(image.components)]
    elif not wanted:
        wanted = [(f"Label {int(value)}", 0, value) for value in np.unique(labels[labels != 0])]
    check_at_most(f"{image.path}, read as a label map,", len(wanted), MOST_REGIONS, "regions")
    check_image_size(image.path, (*shape[:3], max(len(wanted), 1)), 1)
    for name, layer, value in wanted:
        if value is None and len(np.unique(labels[..., layer])) > 2:
            raise InputError(
                f"Volume {layer + 1} of {image.path} is not a mask: it holds more than two different values. "
                "Give a label map, a segmentation or a stack of masks."
            )
        yield name, labels[..., layer] != 0 if value is None else labels[..., layer] == value


def segments_of(image: StoredImage) -> list[tuple[str, int, int | None]]:
    """Return the name, layer and label of each segment. Old files have a layer each, and no labels."""
    keys = image.keys
    found = (re.fullmatch(r"Segment(\d{1,9})_(?:ID|Name)", key) for key in keys)
    segments = []
    for number in sorted({int(match[1]) for match in found if match}):
        name = keys.get(f"Segment{number}_Name") or f"Segment {number + 1}"
        layer = keys.get(f"Segment{number}_Layer", str(number if image.components > 1 else 0)).strip()
        label = keys.get(f"Segment{number}_LabelValue", "").strip()
        if not re.fullmatch(r"\d{1,9} (-?\d{1,9})?", f"{layer} {label}") or int(layer) >= image.components:
            raise InputError(f"{image.path}: segment {name!r} has no valid layer or label. Save it again.")
        segments.append((name, int(layer), int(label) if label else None))
    return segments


def labels_of(image: StoredImage) -> Array:
    """Return the image's values as whole numbers."""
    values = image.read()
    if values.dtype.kind != "f":
        return values
    if missing := np.count_nonzero(np.isnan(values)):
        warn(f"{missing:,} voxels of {image.path.name} are NaN and were taken as outside.")
        values = np.where(np.isnan(values), 0, values)
    whole = np.rint(values)
    if np.isfinite(values).all() and np.abs(values - whole).max() < 1e-3:
        return whole
    if values.min() < -1e-3 or values.max() > 1 + 1e-3:
        raise InputError(
            f"{image.path} is not a mask or label map: it holds fractions, from {values.min():g} to "
            f"{values.max():g}. Threshold it first."
        )
    warn(f"{image.path.name} holds fractions between 0 and 1. Voxels from 0.5 up were taken as inside.")
    return (values >= 0.5).view(np.uint8)


def place_mask(
    mask: Volume, shape: Sequence[int], affine: FloatArray, what: str, source: Path | str
) -> BoolArray:
    """Put a mask on a grid by world position. ``what`` of ``source`` names it in what has to be said."""
    name = source.name if isinstance(source, Path) else source
    placed = np.ascontiguousarray(on_grid(mask, shape, affine))
    if not placed.any():
        raise InputError(
            f"{what} of {source} covers no voxel of the image: they lie in different places in the "
            "world. Overlay them in Slicer, and draw or register it on this image."
        )
    if not centres_coincide(mask, shape, affine):
        warn(
            f"{name} is on another grid than the image. It was matched by world position, taking "
            "the nearest voxel; check that the two overlay."
        )
    elif lost := np.count_nonzero(mask.data) - np.count_nonzero(placed):
        warn(f"{what} of {name} has {lost:,} voxels outside the image, which were left out.")
    return placed
