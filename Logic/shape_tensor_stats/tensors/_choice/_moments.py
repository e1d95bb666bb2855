"""Profile likelihoods of many neighbourhoods, from moments that are summed over subjects, then over balls.

Each tensor is transformed once for each power, however many balls it lies in. A task is a tile of the
image and a few powers, so that its moments fit a fixed budget of memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

from ..._parallel import map_blocks, map_tasks
from ..._progress import Progress, stages
from ..._types import BoolArray, FloatArray, IntArray
from .._images._cohort import Chunk, Cohort
from .._matrices._components import BLOCK
from .._matrices._spectrum import decompose
from ._balls import Ball, BallSums
from ._likelihood import Transformation, profile

P = 6
_PAIRS = [(i, j) for i in range(P) for j in range(i + 1)]
_CHANNELS = 1 + P + len(_PAIRS)  # the log Jacobian, the coordinates and their products

_TILE_VOXELS = 2**17  # larger tiles repeat less at their borders, and take more memory
_TILE_TENSORS = 2**22  # of all subjects together: what travels to a worker
_MOMENT_BYTES = 2**28  # of a task: more lets more powers share one decomposition of the tensors
_MOST_POWERS = 11  # of a task: more save decompositions, and leave fewer tasks for the workers
_SINGULAR = 1e-13  # a variance below this share of the second moment is rounding
_TRANSFORM_NOISE = 1e-9  # a Fourier sum is good to 1e-15 of the largest; this leaves six digits


@dataclass
class _Task:
    chunks: list[Chunk]
    sources: IntArray  # (n, 3): the voxels of all chunks
    centres: IntArray  # (c, 3)
    counts: IntArray  # (c,): the tensors in each ball
    ball: Ball
    alphas: FloatArray
    progress: Progress = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "progress": None}


def local_profiles(
    cohort: Cohort, ball: Ball, counts: IntArray, support: BoolArray, alphas: FloatArray, progress: Progress
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield, tile by tile, flat indices of centres (c,) and their profiles (powers, c), NaN if singular.

    Centres are where ``counts``, the number of tensors in the ball, is not 0. Only ``support`` is summed.
    """
    by_tile = [_tasks(cohort, ball, counts, support, tile, alphas) for tile in _tiles(cohort, ball, counts)]
    tasks = [task for group in by_tile for task in group]
    for task, stage in zip(tasks, stages(progress, *[1] * len(tasks)), strict=True):
        task.progress = stage
    results = map_tasks(_run, tasks, progress=progress)
    for group in by_tile:
        centres = np.ravel_multi_index(tuple(group[0].centres.T), cohort.shape)
        yield centres, np.concatenate(list(islice(results, len(group))))
    next(results, None)  # lets it report its end


def _tiles(cohort: Cohort, ball: Ball, counts: IntArray) -> list[tuple[slice, slice]]:
    """Cut the first axis into slabs, and the second too where a slab would be too much to send."""
    rows, most = np.count_nonzero(cohort.counts, axis=2), _TILE_TENSORS // len(cohort)
    fullest = rows.sum(axis=1).max()
    least = np.maximum(4 * ball.reach, 1)  # tiles overlap by the reach, which must not dominate
    thickness = max(min(_TILE_VOXELS, most) // fullest, least[0])
    fits = min(thickness, len(rows)) * fullest <= most
    width = rows.shape[1] if fits else max(most // (thickness * rows.max()), least[1])
    corners = product(range(0, rows.shape[0], thickness), range(0, rows.shape[1], width))
    tiles = [(slice(i, i + thickness), slice(j, j + width)) for i, j in corners]
    return [tile for tile in tiles if counts[tile].any()]


def _tasks(
    cohort: Cohort,
    ball: Ball,
    counts: IntArray,
    support: BoolArray,
    tile: tuple[slice, slice],
    alphas: FloatArray,
) -> list[_Task]:
    wider = tuple(slice(max(s.start - r, 0), s.stop + r) for s, r in zip(tile, ball.reach[:2], strict=True))
    sources = np.argwhere(support[wider]) + np.array([wider[0].start, wider[1].start, 0])
    centres = np.argwhere(counts[tile]) + np.array([tile[0].start, tile[1].start, 0])
    chunks = cohort.chunks(np.ravel_multi_index(tuple(sources.T), cohort.shape))
    together = np.clip(_MOMENT_BYTES // (8 * _CHANNELS * len(sources)), 1, _MOST_POWERS)
    in_ball = counts[tuple(centres.T)]
    groups = np.array_split(alphas, -(-len(alphas) // together))
    return [_Task(chunks, sources, centres, in_ball, ball, powers) for powers in groups]


def _run(task: _Task) -> FloatArray:
    summing, fitting = stages(task.progress, 2, 1)
    moments = np.zeros((len(task.alphas), _CHANNELS, len(task.sources)))

    def add_chunk(which: slice) -> None:
        chunk = task.chunks[which.start]
        _add_moments(chunk, task.alphas, moments[..., chunk.place])

    map_blocks(add_chunk, len(task.chunks), 1, progress=summing)
    sums = BallSums(task.ball, task.sources, task.centres)
    return np.array(
        map_blocks(lambda which: _fit(task, sums, moments[which.start]), len(moments), 1, progress=fitting)
    )


def _add_moments(chunk: Chunk, alphas: FloatArray, moments: FloatArray) -> None:
    subjects = iter(chunk.subjects)
    while batch := list(islice(subjects, max(1, 5 * BLOCK // 4 // len(chunk.voxels)))):
        components, present = (np.stack(arrays, axis=-2) for arrays in zip(*batch, strict=True))
        transformation, absent = Transformation(decompose(components)), np.nonzero(~present)
        for alpha, sums in zip(alphas, moments, strict=True):
            with np.errstate(all="ignore"):
                coordinates, jacobian = transformation(alpha)
                if absent[0].size:
                    coordinates[:, absent[0], absent[1]] = jacobian[absent] = 0
                sums[0] += jacobian.sum(axis=0)
                sums[1 : 1 + P] += coordinates.sum(axis=1)
                for i in range(P):
                    row = 1 + P + _PAIRS.index((i, 0))
                    sums[row : row + i + 1] += np.einsum("kn,jkn->jn", coordinates[i], coordinates[: i + 1])


def _fit(task: _Task, sums: BallSums, moments: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        if task.ball.is_wide:
            totals = sums.by_transform(moments)
            heights = _heights(totals, task.counts, _TRANSFORM_NOISE * totals[1 + P :].max())
            if np.isfinite(heights).all():
                return heights
        return _heights(sums.by_addition(moments), task.counts, 0.0)


def _heights(totals: FloatArray, counts: IntArray, noise: float) -> FloatArray:
    blocks = [slice(start, start + BLOCK // 2) for start in range(0, len(counts), BLOCK // 2)]
    determinants = [_log_determinant(totals[1:, b], counts[b].astype(float), noise) for b in blocks]
    return profile(counts, np.concatenate(determinants), totals[0], P)


def _log_determinant(totals: FloatArray, count: FloatArray, noise: float) -> FloatArray:
    """Return log det Σ̂ by Gaussian elimination of the sums of products, in place; NaN where singular."""
    sums, products = totals[:P], dict(zip(_PAIRS, totals[P:], strict=True))
    squares = np.array([products[i, i] for i in range(P)])
    least = _SINGULAR * (squares + _SINGULAR * squares.sum(axis=0)) + noise
    means = sums / count
    for i, j in _PAIRS:
        products[i, j] -= sums[i] * means[j]
    for k in range(P):
        for i in range(k + 1, P):
            factor = products[i, k] / products[k, k]
            for j in range(k + 1, i + 1):
                products[i, j] -= factor * products[j, k]
    pivots = np.array([products[i, i] for i in range(P)])
    return np.where((pivots > least).all(axis=0), np.log(pivots / count).sum(axis=0), np.nan)
