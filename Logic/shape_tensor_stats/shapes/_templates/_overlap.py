"""How well the template, warped by landmarks alone, rebuilds a subject."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import Array, FloatArray
from ..._volume import Volume, apply_affine
from ._extent import carried, grown, outline_of
from ._structure import Structure, boundary_faces
from ._warp import Layer, warp_layers

_MOST_QUERIES = 5000


@dataclass(frozen=True, eq=False)
class Overlap:
    """Dice of the whole and of each label, the boundaries' mean distance, and the rebuilt volume."""

    dice: float
    label_dice: FloatArray
    distance: float
    volume: float


def rebuild(
    template: Structure, landmarks: FloatArray, subject: Structure, moved: FloatArray
) -> tuple[Volume, Volume]:
    """Return the subject and the warped template, on the subject's grid grown to hold both."""
    source, truth = template.ranks(), subject.ranks()
    outline = apply_affine(source.affine, outline_of(source.data > 0))
    grid = grown((truth.data.shape, truth.affine), outline, carried(outline, landmarks, moved))
    (warped,) = warp_layers([Layer(source.data, 0, blend=False)], source.affine, landmarks, moved, grid)
    before = np.rint(apply_affine(np.linalg.inv(grid[1]), truth.affine[:3, 3])).astype(int)
    padded = np.pad(truth.data, np.column_stack([before, np.subtract(grid[0], truth.data.shape) - before]))
    return Volume(padded, grid[1]), Volume(warped, grid[1])


def overlap(template: Structure, landmarks: FloatArray, case: tuple[Structure, FloatArray]) -> Overlap:
    truth, rebuilt = rebuild(template, landmarks, *case)
    label_dice = np.full(len(template.values), np.nan)
    if case[0].values == template.values:
        label_dice[:] = [
            dice(truth.data == rank, rebuilt.data == rank) for rank in range(1, len(label_dice) + 1)
        ]
    masks = truth.data > 0, rebuilt.data > 0
    volume = np.count_nonzero(masks[1]) * abs(np.linalg.det(truth.affine))
    return Overlap(dice(*masks), label_dice, _mean_distance(masks, truth.affine), float(volume))


def dice(first: Array, second: Array) -> float:
    return float(2 * np.count_nonzero(first & second) / (np.count_nonzero(first) + np.count_nonzero(second)))


def _mean_distance(masks: tuple[Array, Array], affine: FloatArray) -> float:
    """Return the mean distance from a voxel face of one boundary to the nearest of the other, both ways."""
    first, second = (apply_affine(affine, boundary_faces(mask)[0]) for mask in masks)
    if not len(second):
        return np.nan
    means = [
        scipy.spatial.KDTree(to, balanced_tree=False)
        .query(start[:: 1 + len(start) // _MOST_QUERIES])[0]
        .mean()
        for start, to in ((first, second), (second, first))
    ]
    return float(np.mean(means))
