"""Checks of the image, label map and surface that make a template."""

import numpy as np
import scipy

from ..._errors import InputError
from ..._grid import on_grid
from ..._record import warn
from ..._types import Array, BoolArray, FloatArray
from ..._volume import Volume, apply_affine, as_affine, voxel_sizes
from ._extent import background_of

_MOST_POINTS = 50_000
_NEAR, _FAR = 0.08, 0.3  # median distances, as shares of the landmarks' root mean square radius
_HALF_TURN = np.array([-1, -1, 1])
_SAME_VOLUME = 0.02
_WORKABLE = {"?": "uint8", "e": "float32"}  # for booleans and half floats


def as_image(image: Volume) -> Volume:
    data = _scalars(image, "The template's image")
    if data.dtype.kind == "f" and not (known := np.isfinite(data)).all():
        data = np.where(known, data, data[known].min() if known.any() else 0)
        data[~known] = background_of(data)
        warn(
            f"{np.count_nonzero(~known)} voxels of the template's image hold no number; taken as background."
        )
    return Volume(data, as_affine(image.affine))


def as_labels(labels: Volume, name: str) -> Volume:
    """Return a label map with whole numbers as its type, whatever type they came in."""
    data = _scalars(labels, name)
    if data.dtype.kind == "f":
        if not np.isfinite(data).all() or (data != np.rint(data)).any():
            raise InputError(
                f"{name} holds values that are not whole numbers, so it is an image or a probability map. "
                "Threshold it into labels."
            )
        data = data.astype(np.result_type(*(np.min_scalar_type(int(x)) for x in (data.min(), data.max()))))
    return Volume(data, as_affine(labels.affine))


def onto_image_grid(labels: Volume, image: Volume) -> Volume:
    """Return the labels on the image's grid, so that every synthetic pair matches voxel for voxel."""
    result = Volume(on_grid(labels, image.data.shape, image.affine), image.affine)
    kept = labelled_volume(result) / labelled_volume(labels)
    if kept == 0:
        raise InputError("The template's labels lie outside its image. Give the labels of that image.")
    own, theirs = (np.sort(voxel_sizes(each.affine)) for each in (labels, image))
    if abs(kept - 1) > _SAME_VOLUME or not np.allclose(own, theirs):
        warn(f"The template's labels were resampled to its image's grid, keeping {kept:.0%} of their volume.")
    return result


def labelled_volume(labels: Volume) -> float:
    """Return the volume in mm³ of all that is not 0."""
    return float(np.count_nonzero(labels.data) * abs(np.linalg.det(labels.affine)))


def content_points(content: BoolArray, affine: FloatArray, name: str) -> tuple[FloatArray, float]:
    """Return a thinned set of the content's voxels in mm, and how far the content may be from them."""
    if not content.any():
        raise InputError(f"The template's {name} is empty: all its voxels are the same.")
    stride = int(np.ceil(np.cbrt(np.count_nonzero(content) / _MOST_POINTS)))
    first = np.array(np.unravel_index(content.argmax(), content.shape)) % stride
    voxels = np.argwhere(content[*(slice(start, None, stride) for start in first)]) * stride + first
    return apply_affine(affine, voxels), float(stride * np.linalg.norm(voxel_sizes(affine)) / 2)


def check_near(landmarks: FloatArray, points: FloatArray, slack: float, name: str) -> None:
    """Refuse a part of a template that plainly is not where its landmarks are; warn if it may not be."""
    tree = scipy.spatial.KDTree(points, balanced_tree=False)
    distance, turned = (np.median(tree.query(each)[0]) for each in (landmarks, landmarks * _HALF_TURN))
    radius = np.sqrt(landmarks.var(axis=0).sum())
    if distance - slack <= _NEAR * radius:
        return
    fact = f"The template's landmarks lie a median of {distance:.3g} mm from its {name}"
    if turned - slack <= min(_NEAR * radius, (distance - slack) / 4):
        raise InputError(
            f"{fact}, but on it if x and y are negated: one of them confuses RAS and LPS. "
            "Load both in Slicer, bring them together and save them again."
        )
    if (points.min(axis=0) > landmarks.max(axis=0)).any() or (
        points.max(axis=0) < landmarks.min(axis=0)
    ).any():
        raise InputError(f"{fact}, wholly beside it. Give the landmarks that were placed on this {name}.")
    if distance - slack > _FAR * radius:
        warn(f"{fact}. Check that they were placed on it, and in the same units.")


def _scalars(volume: Volume, name: str) -> Array:
    if not isinstance(volume, Volume):
        raise InputError(f"{name} must be a Volume(data, affine); got {type(volume).__name__}.")
    data = np.asarray(volume.data)
    if data.ndim != 3 or not data.size or data.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold one number per voxel of a 3D grid; its shape is {data.shape}.")
    return data.astype(_WORKABLE.get(data.dtype.char, data.dtype), copy=False)
