"""A segmented structure, kept small: its cropped label map, and a cloud of points on its boundary."""

import zlib
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ..._errors import InputError
from ..._types import Array, FloatArray, IntArray
from ..._volume import Volume, apply_affine, voxel_sizes
from ._parts import as_labels

_FEWEST_VOXELS = 30
_FEW_LABELS, _MOST_LABELS = 20, 255
_ISLAND = 0.01  # of the largest connected part
_CLOUD_POINTS = 4000
_FEWEST_PER_LABEL = 10


@dataclass(frozen=True)
class Structure:
    """A label map in a few kilobytes, so that a cohort fits in memory. Equal voxels compare equal."""

    values: tuple[int, ...]
    shape: tuple[int, ...]
    packed: bytes
    affine_bytes: bytes
    voxel_count: int

    @classmethod
    def of(cls, segmentation: Volume, name: str) -> Self:
        labels = as_labels(segmentation, name)
        count = int(np.count_nonzero(labels.data))
        if count < _FEWEST_VOXELS:
            raise InputError(f"{name} has {count} labelled voxels, too few to have a shape. Leave it out.")
        crop = cropped(labels)
        values = np.setdiff1d(crop.data, [0])
        if len(values) > _MOST_LABELS or (len(values) > _FEW_LABELS and _is_speckled(crop.data)):
            raise InputError(
                f"{name} holds {len(values)} different values, so it is probably an image. "
                "Give a label map, or choose the labels to use."
            )
        if min(crop.data.shape) < 2:
            raise InputError(f"{name} lies in a single slice. Correspondence needs 3D segmentations.")
        ranks = np.zeros(crop.data.shape, np.uint8)
        for rank, value in enumerate(values, start=1):
            ranks[crop.data == value] = rank
        return cls(
            tuple(values.tolist()), ranks.shape, zlib.compress(ranks.tobytes()), crop.affine.tobytes(), count
        )

    @property
    def affine(self) -> FloatArray:
        return np.frombuffer(self.affine_bytes).reshape(4, 4)

    @property
    def volume(self) -> float:
        return float(self.voxel_count * abs(np.linalg.det(self.affine)))

    def ranks(self, *, merged: bool = False) -> Volume:
        """Return the label map with its values renumbered from 1 or, if ``merged``, all as 1."""
        data = np.frombuffer(zlib.decompress(self.packed), np.uint8).reshape(self.shape)
        return Volume(np.minimum(data, 1) if merged else data, self.affine)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points spread over the boundary of each label, in random order, with their voxel faces' normals."""

    points: FloatArray
    labels: IntArray
    normals: FloatArray

    @classmethod
    def of(cls, ranks: Volume) -> Self:
        rng = np.random.default_rng(0)
        centres, axes, signs, labels = boundary_faces(ranks.data)
        areas = 1 / voxel_sizes(ranks.affine)[axes]
        chosen = []
        for label in np.unique(labels):
            faces = np.flatnonzero(labels == label)
            edges = np.cumsum(areas[faces])
            count = max(_FEWEST_PER_LABEL, round(_CLOUD_POINTS * edges[-1] / areas.sum()))
            chosen.append(
                faces[np.searchsorted(edges, (np.arange(count) + rng.random(count)) * edges[-1] / count)]
            )
        order = rng.permutation(np.concatenate(chosen))
        across = np.eye(3)[axes[order]]
        points = centres[order] + (1 - across) * rng.uniform(-0.5, 0.5, across.shape)
        normals = (across * signs[order, None]) @ np.linalg.inv(ranks.affine[:3, :3])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return cls(apply_affine(ranks.affine, points), labels[order], normals)

    @property
    def centre(self) -> FloatArray:
        return self.points.mean(axis=0)

    @property
    def radius(self) -> float:
        """The root mean square distance from the centre."""
        return float(np.sqrt(self.points.var(axis=0).sum()))

    @property
    def axes(self) -> FloatArray:
        """The principal axes, as the columns of a rotation."""
        vectors = np.linalg.eigh(np.cov(self.points.T))[1]
        return vectors * np.sign(np.linalg.det(vectors))


class Matcher:
    """Finds the nearest of some points that has the same label, if there is one."""

    def __init__(self, points: FloatArray, labels: IntArray) -> None:
        self._apart = 100 * np.ptp(points, axis=0).max()
        self._tree = scipy.spatial.KDTree(self._tagged(points, labels), balanced_tree=False)

    def __call__(self, points: FloatArray, labels: IntArray, count: int = 1) -> IntArray:
        return self._tree.query(self._tagged(points, labels), count)[1]

    def _tagged(self, points: FloatArray, labels: IntArray) -> FloatArray:
        tags = np.broadcast_to(self._apart * labels[:, None], (*points.shape[:-1], 1))
        return np.concatenate([points, tags], axis=-1)


def _is_speckled(labels: Array) -> bool:
    """Whether most labelled voxels differ from the next one, as those of a scan do."""
    starts = np.count_nonzero((labels[1:] != labels[:-1]) & (labels[1:] != 0))
    return bool(2 * starts > np.count_nonzero(labels))


def boundary_faces(labels: Array) -> tuple[FloatArray, IntArray, IntArray, IntArray]:
    """Return the voxel faces that bound a label: centre in voxels, axis, outward sign and label."""
    padded = np.pad(labels, 1)
    faces = []
    for axis in range(3):
        step = np.eye(3, dtype=int)[axis]
        below = np.argwhere(np.diff(padded, axis=axis))
        for sign, owners in ((1, padded[*below.T]), (-1, padded[*(below + step).T])):
            inside = owners > 0
            count = np.count_nonzero(inside)
            faces.append(
                (below[inside] + step / 2 - 1, np.full(count, axis), np.full(count, sign), owners[inside])
            )
    centres, axes, signs, owners = map(np.concatenate, zip(*faces, strict=True))
    return centres, axes, signs, owners


def without_islands(ranks: Volume) -> Volume:
    """Return the label map without stray specks. The largest part of every label stays."""
    data = ranks.data.copy()
    for label, box in enumerate(scipy.ndimage.find_objects(data), start=1):
        parts, count = scipy.ndimage.label(data[box] == label, np.ones((3, 3, 3)))
        if count > 1:
            sizes = np.bincount(parts[parts > 0])
            data[box][(parts > 0) & (sizes < _ISLAND * sizes.max())[parts]] = 0
    return cropped(Volume(data, ranks.affine))


def cropped(labels: Volume) -> Volume:
    used = [np.flatnonzero(labels.data.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    affine = labels.affine.copy()
    affine[:3, 3] = apply_affine(affine, [indices[0] for indices in used])
    return Volume(labels.data[*(slice(indices[0], indices[-1] + 1) for indices in used)], affine)


def spread(points: FloatArray, count: int) -> IntArray:
    """Return the indices of points chosen in turn as the farthest from all earlier ones."""
    distances = np.full(len(points), np.inf)
    chosen = [0]
    while len(chosen) < count:
        distances = np.minimum(distances, scipy.spatial.distance.cdist(points[chosen[-1:]], points)[0])
        chosen.append(int(distances.argmax()))
    return np.array(chosen)
