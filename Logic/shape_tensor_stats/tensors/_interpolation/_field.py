"""An image embedded in a metric, ready to be averaged between its voxels."""

import math

import numpy as np
import scipy

from ..._progress import Progress
from ..._types import BoolArray, FloatArray, IntArray
from .._images._faults import USABLE, ZERO
from .._images._scan import Block, checked_census, scan
from .._images._tensor_image import TensorImage, check_image
from .._metrics._spaces import PowerMetric

NO_WEIGHT = 1e-6  # a weight this small is the rounding of a position that lies on a voxel


class Field:
    """``points`` (6, voxels) are zero wherever a voxel is not ``usable``.

    ``tissue`` adds the faulty tensors that lie mostly among usable ones: holes to fill, not background.
    """

    def __init__(self, image: TensorImage, metric: PowerMetric, progress: Progress) -> None:
        check_image(image)
        self.metric, self.shape = metric, image.shape
        self.points = np.zeros((6, math.prod(self.shape)))
        self.to_index = np.linalg.inv(image.affine)

        def embed(block: Block) -> None:
            values = metric.embed_values(np.where(block.usable, block.spectrum.values, 1.0))
            points = block.components if metric.alpha == 1 else block.spectrum.compose(values)
            self.points[:, block.index] = np.where(block.usable, points, 0.0)

        kinds = scan(image, embed, progress=progress)
        census = checked_census(kinds)
        census.warn_left_out("were given no weight")
        self.usable = self.tissue = kinds == USABLE
        if census.left_out:
            around = scipy.ndimage.uniform_filter(self.usable.reshape(self.shape), 3, np.float32, "nearest")
            self.tissue = self.usable | ((kinds != ZERO) & (around.ravel() > 0.5))

    def sample(self, positions: FloatArray) -> tuple[IntArray, FloatArray]:
        """Interpolate at RAS positions (3, n). Return which lie in tissue, and their components."""
        indices = self.to_index[:3, :3] @ positions + self.to_index[:3, 3:]
        last = np.array(self.shape)[:, None] - 1
        found = np.flatnonzero((np.abs(indices - last / 2) <= last / 2 + 0.5 + NO_WEIGHT).all(axis=0))
        corners, weights = self._corners(np.clip(indices[:, found], 0, last))
        in_tissue = (weights * self.tissue[corners]).sum(axis=0) >= 0.5 - NO_WEIGHT
        filled, components = self.average(corners[:, in_tissue], weights[:, in_tissue])
        return found[in_tissue][filled], components

    def average(self, voxels: IntArray, weights: FloatArray) -> tuple[BoolArray, FloatArray]:
        """Average the usable ones of voxels (k, n). Return which columns have any, and their components."""
        weights = weights * self.usable[voxels]
        total = weights.sum(axis=0)
        filled = total > NO_WEIGHT
        if not filled.all():
            voxels, weights, total = voxels[:, filled], weights[:, filled], total[filled]
        if not self.metric.is_flat:  # the fit is slow for a zero matrix: repeat the heaviest voxel instead
            voxels = np.where(
                weights > 0, voxels, np.take_along_axis(voxels, weights.argmax(axis=0)[None], 0)
            )
        return filled, self.metric.restore(
            self.metric.average(self.points.take(voxels, axis=1), weights / total)
        )

    def _corners(self, indices: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the flat indices and weights, both (8, n), of the voxels around continuous indices."""
        low = indices.astype(np.intp)
        shares = np.stack([1 - (indices - low), indices - low], axis=1)
        strides = np.array([self.shape[1] * self.shape[2], self.shape[2], 1])[:, None, None]
        steps = np.stack([low, np.minimum(low + 1, np.array(self.shape)[:, None] - 1)], axis=1) * strides
        corners = steps[0][:, None, None] + steps[1][:, None] + steps[2]
        weights = shares[0][:, None, None] * shares[1][:, None] * shares[2]
        return corners.reshape(8, -1), weights.reshape(8, -1)
