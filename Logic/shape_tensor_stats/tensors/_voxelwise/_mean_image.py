"""The Fréchet mean of registered images, and how they spread about it."""

from collections.abc import Sized
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._parallel import map_blocks
from ..._progress import Progress, stages
from ..._types import FloatArray, IntArray
from ..._volume import Volume
from .._images._cohort import Chunk, Images, read_cohort
from .._images._tensor_image import TensorImage
from .._matrices._components import to_matrices
from .._metrics._coordinates import Alpha
from .._metrics._functions import as_weights
from .._metrics._spaces import MOST_ROUNDS, PowerMetric, ProcrustesMetric, choose_metric

_TOLERANCE = 1e-9  # of the Procrustes mean: each further round reads every subject again


@dataclass(frozen=True, eq=False)
class MeanImage:
    """The mean of registered images. Distances are in the metric's unit: that of the tensors to the power α.

    Attributes
    ----------
    image : the mean, on the grid of the first image; background where no subject has a usable tensor.
    spread : (i, j, k), the root of the weighted mean squared distance from the mean; NaN in the background.
    counts : (i, j, k), the number of subjects with a usable tensor.
    distances : (n,), each subject's root mean squared distance from the mean, over its own voxels.
    weights : (n,), summing to 1.
    ids : the subjects' names, or "Image 1" and so on.
    alpha, metric : as chosen.
    """

    image: TensorImage = field(repr=False)
    spread: FloatArray = field(repr=False)
    counts: IntArray = field(repr=False)
    distances: FloatArray
    weights: FloatArray
    ids: list[str]
    alpha: float
    metric: str


def mean_image(
    images: Images,
    alpha: Alpha,
    *,
    weights: ArrayLike | None = None,
    metric: str = "power",
    mask: ArrayLike | Volume | None = None,
    normalise: bool = False,
    progress: Progress = None,
) -> MeanImage:
    """Average registered images voxel by voxel, as `mean` does, leaving out background and faulty tensors.

    Parameters
    ----------
    images : `TensorImage`s that share their voxels, in any order of axes, perhaps in a mapping by name. They
        are taken one at a time, so a generator that reads files keeps memory low.
    alpha : a number, or the result of `select_power` or `power_map`.
    weights : one for each image; equal by default.
    metric : ``"power"`` or ``"procrustes"``.
    mask : an array on the first image's grid, or a `Volume`.
    normalise : scale each subject so that all have a Euclidean mean tensor of the same norm, which is the
        geometric mean of their norms.
    """
    space = choose_metric(metric, alpha)
    if isinstance(images, Sized):  # fail before a long read
        as_weights(weights, (max(len(images), 1),))
    reading, averaging = stages(progress, 1, 1 if space.is_flat else 5)
    with read_cohort(images, mask, normalise, reading) as cohort:
        shares = as_weights(weights, (len(cohort),))
        shares = shares / shares.sum()
        chunks = cohort.chunks(np.flatnonzero(cohort.counts))
        tensors, spread = np.zeros((cohort.counts.size, 3, 3)), np.full(cohort.counts.size, np.nan)

        def work(which: slice) -> FloatArray:
            chunk = chunks[which.start]
            centre, total = _average(chunk, space, shares)
            variance, by_subject = _spread(chunk, space, shares, centre, total)
            filled = total > 0
            tensors[chunk.voxels[filled]] = to_matrices(space.restore(centre[:, filled]))
            spread[chunk.voxels[filled]] = np.sqrt(variance[filled] / total[filled])
            return by_subject

        squares, voxels = sum(
            map_blocks(work, len(chunks), 1, progress=averaging), np.zeros((2, len(cohort)))
        )
    spread = spread.reshape(cohort.shape)
    image = TensorImage(tensors.reshape(*cohort.shape, 3, 3), cohort.affine, ~np.isnan(spread))
    distances = np.sqrt(squares / np.where(voxels > 0, voxels, np.nan))
    return MeanImage(image, spread, cohort.counts, distances, shares, cohort.ids, space.alpha, metric)


def _average(chunk: Chunk, space: PowerMetric, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean point and the total weight of each voxel. Each round reads the subjects again."""
    centre, total = np.zeros((6, len(chunk.voxels))), np.zeros(len(chunk.voxels))
    for (components, present), share in zip(chunk.subjects, shares, strict=True):
        centre += share * present * space.embed(components)
        total += share * present
    divisor = np.where(total > 0, total, 1)
    centre /= divisor
    if isinstance(space, ProcrustesMetric):
        moving = np.flatnonzero(total)
        for _ in range(MOST_ROUNDS):
            before = centre[:, moving]
            matched = np.zeros((3, 3, len(moving)))
            for (components, present), share in zip(chunk.subjects, shares, strict=True):
                matched += share * present[moving] * space.match(space.embed(components[:, moving]), before)
            centre[:, moving] = after = space.point_of(matched / divisor[moving])
            moving = moving[space.has_moved(before, after, _TOLERANCE)]
            if not moving.size:
                break
    return centre, total


def _spread(
    chunk: Chunk, space: PowerMetric, shares: FloatArray, centre: FloatArray, total: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return weighted squared distances summed by voxel, and for each subject their plain sum and number."""
    variance, by_subject = np.zeros_like(total), np.empty((2, len(shares)))
    for subject, (components, present) in enumerate(chunk.subjects):
        counted = present & (total > 0)
        squares = counted * space.distance(space.embed(components), centre) ** 2
        variance += shares[subject] * squares
        by_subject[:, subject] = squares.sum(), counted.sum()
    return variance, by_subject
