"""Gaussian smoothing in a chosen metric."""

import numpy as np
import scipy

from ..._checks import check_between
from ..._parallel import map_blocks
from ..._progress import Progress, stages
from ..._record import warn
from ..._types import FloatArray, IntArray
from ..._volume import voxel_sizes
from .._images._tensor_image import TensorImage
from .._matrices._components import BLOCK, to_matrices
from .._metrics._coordinates import Alpha
from .._metrics._spaces import choose_metric
from ._field import Field

_REACH = 3.0  # standard deviations along each axis: further costs time for 0.3% of the weight
_NEGLIGIBLE = 1e-3  # of the central weight: the Procrustes fit skips the corners of the box


def smooth(
    image: TensorImage, alpha: Alpha, *, sigma: float, metric: str = "power", progress: Progress = None
) -> TensorImage:
    """Replace each tensor by the mean of those around it, with Gaussian weights.

    Background and faulty tensors carry no weight. The background stays empty; a faulty tensor among usable
    ones is filled from them.

    Parameters
    ----------
    alpha : a number, or the result of `select_power` or `power_map`.
    sigma : the Gaussian's standard deviation in mm; its full width at half maximum is 2.355 times that.
    metric : ``"power"``, or ``"procrustes"``, whose cost grows with the cube of ``sigma``.
    """
    check_between(sigma, "sigma", 0)
    space = choose_metric(metric, alpha)
    embedding, smoothing = stages(progress, 1, 3 if space.is_flat else 100)
    field = Field(image, space, embedding)
    kernels = [
        _kernel(sigma / size, n) for size, n in zip(voxel_sizes(image.affine), image.shape, strict=True)
    ]
    if sigma < 0.3 * voxel_sizes(image.affine).min():
        warn(f"A sigma of {sigma:g} mm is so far below the voxel size that it changes almost nothing.")
    tensors = np.zeros((len(field.tissue), 3, 3))
    (_by_filter if space.is_flat else _by_neighbours)(field, kernels, tensors, smoothing)
    tensors = tensors.reshape(*image.shape, 3, 3)
    return TensorImage(tensors, image.affine, tensors[..., 0, 0] > 0)


def _kernel(sigma: float, length: int) -> FloatArray:
    reach = int(min(_REACH * sigma + 0.5, length - 1))
    return np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)


def _by_filter(field: Field, kernels: list[FloatArray], out: FloatArray, progress: Progress) -> None:
    """The metric is flat, so filter the coordinates, in place, and divide by the filtered weights."""
    filtering, restoring = stages(progress, 2, 1)
    total = field.usable.astype(float)
    channels = [*field.points, total]

    def blur(which: slice) -> None:
        volume = channels[which.start].reshape(field.shape)
        for axis, kernel in enumerate(kernels):
            scipy.ndimage.correlate1d(volume, kernel, axis, volume, "constant")

    map_blocks(blur, len(channels), 1, progress=filtering)
    voxels = np.flatnonzero(field.tissue & (total > 0))

    def restore(block: slice) -> None:
        index = voxels[block]
        out[index] = to_matrices(field.metric.restore(field.points.take(index, axis=1) / total[index]))

    map_blocks(restore, len(voxels), BLOCK, progress=restoring)


def _by_neighbours(field: Field, kernels: list[FloatArray], out: FloatArray, progress: Progress) -> None:
    box = np.einsum("i,j,k->ijk", *kernels)
    offsets: IntArray = np.argwhere(box > _NEGLIGIBLE).T - np.array(box.shape)[:, None] // 2
    weights, voxels = box[box > _NEGLIGIBLE][:, None], np.flatnonzero(field.tissue)

    def work(block: slice) -> None:
        around = np.array(np.unravel_index(voxels[block], field.shape))[:, None] + offsets[..., None]
        inside = ((around >= 0) & (around < np.array(field.shape)[:, None, None])).all(axis=0)
        neighbours = np.ravel_multi_index(tuple(around), field.shape, "clip")
        filled, components = field.average(neighbours, weights * inside)
        out[voxels[block][filled]] = to_matrices(components)

    map_blocks(work, len(voxels), max(1, BLOCK // len(weights)), progress=progress)
