"""Ours: the likelihood of α when each voxel has its own mean.

The paper's ball has one mean, so anatomy that changes within it is taken for noise. Here only the covariance
of the residuals is shared, over a *block*: the box around a ball. Boxes tile the image, so every voxel counts
once. The n tensors about one mean have n − 1 degrees of freedom, and their Jacobians get the weight
(n − 1)/n, as in restricted maximum likelihood.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import BoolArray, FloatArray, IntArray
from .._images._cohort import Cohort
from .._matrices._components import BLOCK
from .._matrices._spectrum import decompose
from ._likelihood import PAIRS, P, Transformation, log_determinant, profile

_BATCH = 2 * BLOCK  # tensors in memory at once: more mean fewer reads of the cohort


@dataclass(frozen=True, eq=False)
class Blocks:
    """``labels`` (i, j, k) number the blocks from 1; ``centres`` (b, 3) lie within a ball's reach of all."""

    labels: IntArray
    centres: IntArray

    def __len__(self) -> int:
        return len(self.centres)

    def total(self, volume: IntArray) -> IntArray:
        """Return the sum of a volume over each block."""
        return np.bincount(self.labels.ravel(), volume.ravel(), len(self) + 1)[1:].astype(np.int64)


def cut_into_blocks(support: BoolArray, reach: IntArray, min_voxels: int, spare_degrees: int) -> Blocks:
    """Tile ``support``, keeping the blocks that still have a covariance when the jackknife leaves one out.

    ``spare_degrees`` is what a voxel then has of degrees of freedom.
    """
    voxels, size = np.argwhere(support), 2 * reach + 1
    corner = voxels.min(axis=0, initial=max(support.shape))
    tiles = np.ravel_multi_index(tuple(((voxels - corner) // size).T), support.shape)
    names, owner, counts = np.unique(tiles, return_inverse=True, return_counts=True)
    kept = counts >= max(min_voxels, math.ceil((P + 1) / spare_degrees))
    labels = np.zeros(support.shape, dtype=np.int32)
    labels[support] = (np.cumsum(kept) * kept)[owner]
    centres = corner + np.transpose(np.unravel_index(names[kept], support.shape)) * size + reach
    return Blocks(labels, np.minimum(centres, np.subtract(support.shape, 1)))


def block_profiles(
    cohort: Cohort,
    blocks: Blocks,
    sharing: BoolArray,
    alphas: FloatArray,
    progress: Progress,
    *,
    leave_out: bool = False,
) -> FloatArray:
    """Return profiles (powers, variants, blocks), NaN where singular. The first variant has all the images.

    Each row of ``sharing`` (means, images) marks images that share a mean at every voxel. With ``leave_out``
    the further variants each lack one row, or one image if there is a single row.
    """
    voxels = np.flatnonzero(blocks.labels)
    owners = blocks.labels.ravel()[voxels]
    voxels, sizes = voxels[np.argsort(owners, kind="stable")], np.bincount(owners)[1:]
    starts, images = np.cumsum(sizes) - sizes, np.flatnonzero(sharing.any(axis=0))

    def work(batch: slice) -> FloatArray:
        ranks = np.arange(sizes[batch].max())
        members = voxels[starts[batch, None] + np.minimum(ranks, sizes[batch, None] - 1)]
        wanted, place = np.unique(members, return_inverse=True)
        components, present = cohort.gather(wanted)
        layout = images[:, None] * len(wanted) + place.reshape(len(members), 1, -1)
        sample = _Sample(
            components.reshape(P, -1).take(layout, axis=1),
            present.take(layout) & (ranks < sizes[batch, None, None]),
            sharing[:, images].astype(float),
        )
        with np.errstate(all="ignore"):
            return sample.profiles(alphas, leave_out)

    at_once = max(1, _BATCH // (len(cohort) * sizes.max()))
    return np.concatenate(map_blocks(work, len(blocks), at_once, progress=progress), axis=-1)


class _Sample:
    """Components (6, blocks, images, voxels), and which of them are present."""

    def __init__(self, components: FloatArray, present: BoolArray, sharing: FloatArray) -> None:
        self._transformation = Transformation(decompose(components))
        self._present, self._sharing = present.astype(float), sharing
        self._counts = np.maximum(sharing @ self._present, 1)  # (blocks, means, voxels)
        self._peers = sharing.T @ self._counts  # for each tensor, the number about its mean
        self._weights = self._present * (1 - 1 / self._peers)

    def profiles(self, alphas: FloatArray, leave_out: bool) -> FloatArray:
        terms = zip(*(self._terms(alpha, leave_out) for alpha in alphas), strict=True)
        scatter, jacobian, degrees, squares = map(np.array, terms)
        products = np.array([scatter[..., i, j] for i, j in PAIRS])
        determinant = log_determinant(products, squares.swapaxes(0, 1)[..., None], degrees)
        return profile(degrees, determinant, jacobian, P).swapaxes(1, 2)

    def _terms(self, alpha: float, leave_out: bool) -> tuple[FloatArray, ...]:
        """Return scatters, Jacobians and degrees, (blocks, variants, ...), and squares (6, blocks)."""
        residuals, jacobians = self._transformation(alpha)
        residuals *= self._present
        means = self._sharing @ residuals / self._counts
        residuals -= means if len(self._sharing) == 1 else self._sharing.T @ means
        residuals *= self._present
        squares = np.einsum("pbmk,pbmk,bmk->pb", means, means, self._counts)
        flat = residuals.reshape(P, len(jacobians), 1, -1)
        weighted = jacobians * self._weights
        whole = [_scatter(flat), *(each.sum(axis=(1, 2))[:, None] for each in (weighted, self._weights))]
        if not leave_out:
            return *whole, squares
        if len(self._sharing) > 1:
            by_image = _scatter(residuals), weighted.sum(axis=2), self._weights.sum(axis=2)
            shares = [np.einsum("ms,bs...->bm...", self._sharing, each) for each in by_image]
        else:
            shares = self._shares_of_images(residuals, jacobians * self._present)
        return *(np.hstack([all_, all_ - one]) for all_, one in zip(whole, shares, strict=True)), squares

    def _shares_of_images(self, residuals: FloatArray, jacobians: FloatArray) -> list[FloatArray]:
        """Return what each term loses without an image, which also moves the mean of the others."""
        n, counted = self._peers, self._weights > 0
        others, total = np.maximum(n - 1, 1), jacobians.sum(axis=1, keepdims=True)
        lost = total * (n - 1) / n - (total - jacobians) * (n - 2) / others
        return [_scatter(residuals * np.sqrt(n / others)), (lost * counted).sum(axis=2), counted.sum(axis=2)]


def _scatter(residuals: FloatArray) -> FloatArray:
    """Return the sums of products (blocks, parts, 6, 6) over the last axis of (6, blocks, parts, k)."""
    rows = np.moveaxis(residuals, 0, 2)
    return rows @ rows.swapaxes(2, 3)
