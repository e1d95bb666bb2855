"""The balls of a cohort, and the estimates from them (Dryden et al., section 3.2).

`PooledBalls` are the paper's, with one mean each. `OwnMeans` is ours, and gives each voxel its own.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._progress import Progress, stages
from ..._record import warn
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import voxel_sizes
from .._images._cohort import Cohort
from ._balls import Ball, lattice
from ._blocks import Blocks, block_profiles, cut_into_blocks
from ._estimate import PowerEstimate, peaks, summed_estimate
from ._jackknife import jackknifed
from ._likelihood import P
from ._moments import Tile, local_profiles

FEWEST_IMAGES = 3  # for voxels with their own means: the jackknife must leave two
_WANTED_TENSORS = 30  # in a default ball: more steady its estimate, and blur the map
# The share of the images that must have a usable tensor at a voxel. Where some lack one, the others are a
# truncated sample or lie at an edge, which biases α; asking for all would leave little of a large cohort.
_COVERAGE = 0.9


class PooledBalls:
    """``counts`` is the number of tensors in each ball, and 0 where there are too few."""

    pooled = True

    def __init__(self, cohort: Cohort, radius: float, alphas: FloatArray, min_voxels: int | None) -> None:
        self._cohort, self._alphas = cohort, alphas
        self.ball, self.support = Ball(radius, cohort.affine, cohort.shape), self._support()
        self.fullest = int(self.ball.count(self.support).max())
        self.min_voxels = min_voxels or (self.fullest + 1) // 2
        self.counts = self._counts(self.support)
        self.disjoint = self._disjoint(self.counts)

    def map(self, step: float | None, progress: Progress) -> tuple[FloatArray, PowerEstimate]:
        """Return α and its limits, (3, i, j, k), and the overall estimate."""
        shown = self.counts > 0
        if step is not None:
            strides = np.clip(np.rint(step / voxel_sizes(self._cohort.affine)), 1, self._cohort.shape)
            shown = lattice(self.counts, strides.astype(int))
        volumes = np.full((3, shown.size), np.nan)
        overall = self._fill(volumes, shown, progress)
        if overall is None:
            raise InputError(
                "Within the balls the tensors do not vary in all six elements, so they have no likelihood. "
                "Are the images free of noise, or copies of each other?"
            )
        volumes = np.where(shown, volumes.reshape(3, *shown.shape), np.nan)
        if singular := np.count_nonzero(shown & np.isnan(volumes[0])):
            warn(f"In {singular:,} balls the tensors do not vary in all six elements; α is NaN there.")
        return volumes, overall

    def within(self, region: BoolArray, progress: Progress) -> PowerEstimate | None:
        """Return the estimate of a region, if it has enough tensors."""
        counts = self._counts(region & self.support)
        disjoint = self._disjoint(counts)
        if not disjoint.any():
            return None
        support = region & self.support & self.ball.cover(disjoint)
        tiles = list(self._profiles(counts * disjoint, support, None, progress))
        return self._summed([(tile.profiles, counts.ravel()[tile.centres]) for tile in tiles])

    def _fill(self, volumes: FloatArray, shown: BoolArray, progress: Progress) -> PowerEstimate | None:
        """Write the local estimates, and return the sum of the balls that do not overlap."""
        parts = []
        for tile in self._profiles(self.counts * (shown | self.disjoint), self.support, None, progress):
            volumes[:, tile.centres] = peaks(self._alphas, tile.profiles)
            apart = self.disjoint.ravel()[tile.centres]
            parts.append((tile.profiles[:, apart], self.counts.ravel()[tile.centres[apart]]))
        return self._summed(parts)

    def _support(self) -> BoolArray:
        return self._cohort.counts > 0

    def _counts(self, support: BoolArray) -> IntArray:
        tensors, voxels = self.ball.count(self._cohort.counts * support), self.ball.count(support)
        return tensors * ((tensors - (1 if self.pooled else voxels) >= P) & (voxels >= self.min_voxels))

    def _disjoint(self, counts: IntArray) -> BoolArray:
        return lattice(counts, 2 * self.ball.reach + 1)

    def _profiles(
        self, counts: IntArray, support: BoolArray, blocks: Blocks | None, progress: Progress
    ) -> Iterator[Tile]:
        return local_profiles(self._cohort, self.ball, counts, support, blocks, self._alphas, progress)

    def _summed(self, parts: list[tuple[FloatArray, IntArray]]) -> PowerEstimate | None:
        profiles, counts = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return summed_estimate(self._alphas, profiles, counts)


class OwnMeans(PooledBalls):
    """The balls share only a covariance, and the overall α comes from the ``blocks`` around them."""

    pooled = False

    def __init__(self, cohort: Cohort, radius: float, alphas: FloatArray, min_voxels: int | None) -> None:
        super().__init__(cohort, radius, alphas, min_voxels)
        self._everyone = np.ones((1, len(cohort)), dtype=bool)
        self.blocks = self._blocks_of(self.support)

    def within(self, region: BoolArray, progress: Progress) -> PowerEstimate | None:
        blocks = self._blocks_of(region & self.support)
        return estimate_in_blocks(self._cohort, blocks, self._everyone, self._alphas, progress)

    def _fill(self, volumes: FloatArray, shown: BoolArray, progress: Progress) -> PowerEstimate | None:
        mapping, leaving_out = stages(progress, 5, 1)
        degrees = self.counts - self.ball.count(self.support)
        parts, tensors = [], self.blocks.total(self._cohort.counts)
        for tile in self._profiles(degrees * shown, self.support, self.blocks, mapping):
            volumes[:, tile.centres] = peaks(self._alphas, tile.profiles)
            parts.append((tile.block_profiles, tensors[tile.blocks]))
        if (overall := self._summed(parts)) is None:
            return None
        overall, widening = jackknifed(overall, self._cohort, self.blocks, self._everyone, leaving_out)
        volumes[1:] = np.clip(volumes[0] + widening * (volumes[1:] - volumes[0]), *self._alphas[[0, -1]])
        return overall

    def _support(self) -> BoolArray:
        return well_covered(self._cohort)

    def _blocks_of(self, support: BoolArray) -> Blocks:
        return cut_into_blocks(support, self.ball.reach, self.min_voxels, len(self._cohort) - 2)


def neighbourhoods(
    cohort: Cohort, radius: float, alphas: FloatArray, min_voxels: int | None, pooled: bool
) -> PooledBalls:
    """Return `OwnMeans`, unless ``pooled`` is asked for or the images are too few."""
    if not pooled and len(cohort) >= FEWEST_IMAGES:
        own = OwnMeans(cohort, radius, alphas, min_voxels)
        if len(own.blocks) and own.counts.any():
            covered = np.count_nonzero(cohort.counts)
            if partial := covered - np.count_nonzero(own.support):
                warn(
                    f"{partial:,} of {covered:,} voxels ({partial / covered:.1%}) play no part in α, because "
                    "too many of the images have no usable tensor there."
                )
            return own
    balls = PooledBalls(cohort, radius, alphas, min_voxels)
    if not balls.counts.any():
        raise InputError(
            f"No ball of radius {radius:g} mm holds {balls.min_voxels} voxels and {P + 1} tensors: the "
            f"fullest has {balls.fullest} voxels, of {voxel_sizes(cohort.affine).min():.3g} mm or more. "
            "Use a larger radius or mask."
        )
    if not pooled and len(cohort) >= FEWEST_IMAGES:
        warn(
            "The images share too few voxels in a ball to give each its own mean, so each ball has one. "
            "Check their registration, or use a larger radius."
        )
    return balls


def estimate_in_blocks(
    cohort: Cohort, blocks: Blocks, sharing: BoolArray, alphas: FloatArray, progress: Progress
) -> PowerEstimate | None:
    """Return α and its jackknife interval, if any block has a likelihood. See `block_profiles`."""
    if not len(blocks):
        return None
    profiling, leaving_out = stages(progress, 5, 1)
    profiles = block_profiles(cohort, blocks, sharing, alphas, profiling)[:, 0]
    if (found := summed_estimate(alphas, profiles, blocks.total(cohort.counts))) is None:
        return None
    found = replace(found, count=found.count * int(sharing.sum()) // len(cohort))
    return jackknifed(found, cohort, blocks, sharing, leaving_out)[0]


def well_covered(cohort: Cohort) -> BoolArray:
    """Return the voxels that nearly all images have; in a ragged cohort, the better half of the shared."""
    shared = cohort.counts[cohort.counts > 1]
    return cohort.counts >= min(math.ceil(_COVERAGE * len(cohort)), np.median(shared) if shared.size else 2)


def default_radius(cohort: Cohort, images: int) -> float:
    """Return the least radius, rounded up, at which a ball holds seven voxels and enough tensors."""
    wanted = max(7, -(-_WANTED_TENSORS // images))
    offsets = Ball(4 * voxel_sizes(cohort.affine).max(), cohort.affine, cohort.shape).offsets
    distances = np.sort(np.linalg.norm(offsets @ cohort.affine[:3, :3].T, axis=1))
    return float(f"{1.01 * distances[:wanted].max():.3g}")
