"""Profile likelihoods of many neighbourhoods, from moments that are summed over subjects, then over balls.

Each tensor is transformed once for each power, however many balls it lies in. A task is a tile of the
image and a few powers, so that its moments fit a fixed budget of memory.

Where voxels have their own means, the products are taken about those, and the same moments also give the
profiles of `Blocks`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from ..._parallel import map_blocks, map_tasks
from ..._progress import Progress, stages
from ..._types import Array, BoolArray, FloatArray, IntArray
from .._images._cohort import Chunk, Cohort
from .._matrices._components import BLOCK
from .._matrices._spectrum import decompose
from ._balls import Ball, BallSums
from ._blocks import Blocks
from ._likelihood import PAIRS, P, Transformation, log_determinant, profile

_DIAGONAL = [PAIRS.index((i, i)) for i in range(P)]
_CHANNELS = 1 + P + len(PAIRS)  # the log Jacobian, the coordinates and their products

_TILE_VOXELS = 2**17  # larger tiles repeat less at their borders, and take more memory
_TILE_TENSORS = 2**22  # of all subjects together: what travels to a worker
_MOMENT_BYTES = 2**28  # of a task: more lets more powers share one decomposition of the tensors
_MOST_POWERS = 11  # of a task: more save decompositions, and leave fewer tasks for the workers
_TRANSFORM_NOISE = 1e-9  # a Fourier sum is good to 1e-15 of the largest; this leaves six digits


class Tile(NamedTuple):
    """Flat indices of centres and indices of blocks, each with profiles (powers, n), NaN if singular."""

    centres: IntArray
    profiles: FloatArray
    blocks: IntArray
    block_profiles: FloatArray


@dataclass
class _Part:
    """What the tasks of one tile share."""

    chunks: list[Chunk]
    sources: IntArray  # (n, 3): the voxels of all chunks
    centres: IntArray  # (c, 3)
    degrees: IntArray  # (c,): what each ball's scatter is divided by
    blocks: IntArray  # (b,): those whose centre lies in the tile
    owners: IntArray  # (n,): each source's place in ``blocks``, or b
    images: IntArray | None  # (n,): the number of tensors at each source, if each has its own mean


@dataclass
class _Task:
    part: _Part
    ball: Ball
    alphas: FloatArray
    progress: Progress = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "progress": None}


def local_profiles(
    cohort: Cohort,
    ball: Ball,
    degrees: IntArray,
    support: BoolArray,
    blocks: Blocks | None,
    alphas: FloatArray,
    progress: Progress,
) -> Iterator[Tile]:
    """Yield the profiles of the balls where ``degrees`` is not 0, summing only the voxels of ``support``.

    Without ``blocks`` a ball has one mean, and ``degrees`` is the number of its tensors. With them each
    voxel has its own, and takes one from that number.
    """
    parts = [_part(cohort, ball, degrees, support, blocks, tile) for tile in _tiles(cohort, ball)]
    by_tile = [_tasks(part, ball, alphas) for part in parts if len(part.centres) or len(part.blocks)]
    tasks = [task for group in by_tile for task in group]
    for task, stage in zip(tasks, stages(progress, *[1] * len(tasks)), strict=True):
        task.progress = stage
    results = map_tasks(_run, tasks, progress=progress)
    for group in by_tile:
        part, heights = group[0].part, np.concatenate(list(islice(results, len(group))))
        centres = np.ravel_multi_index(tuple(part.centres.T), cohort.shape)
        yield Tile(centres, heights[:, : len(centres)], part.blocks, heights[:, len(centres) :])
    next(results, None)  # lets it report its end


def _tiles(cohort: Cohort, ball: Ball) -> list[tuple[slice, slice]]:
    """Cut the first axis into slabs, and the second too where a slab would be too much to send."""
    rows, most = np.count_nonzero(cohort.counts, axis=2), _TILE_TENSORS // len(cohort)
    fullest = rows.sum(axis=1).max()
    least = np.maximum(4 * ball.reach, 1)  # tiles overlap by the reach, which must not dominate
    thickness = max(min(_TILE_VOXELS, most) // fullest, least[0])
    fits = min(thickness, len(rows)) * fullest <= most
    width = rows.shape[1] if fits else max(most // (thickness * rows.max()), least[1])
    corners = product(range(0, rows.shape[0], thickness), range(0, rows.shape[1], width))
    return [(slice(i, i + thickness), slice(j, j + width)) for i, j in corners]


def _part(
    cohort: Cohort,
    ball: Ball,
    degrees: IntArray,
    support: BoolArray,
    blocks: Blocks | None,
    tile: tuple[slice, slice],
) -> _Part:
    wider = tuple(slice(max(s.start - r, 0), s.stop + r) for s, r in zip(tile, ball.reach[:2], strict=True))
    sources = np.argwhere(support[wider]) + np.array([wider[0].start, wider[1].start, 0])
    centres = np.argwhere(degrees[tile]) + np.array([tile[0].start, tile[1].start, 0])
    voxels = np.ravel_multi_index(tuple(sources.T), cohort.shape)
    none = np.empty(0, dtype=int)
    part = _Part(cohort.chunks(voxels), sources, centres, degrees[tuple(centres.T)], none, none, None)
    if blocks is not None:
        corners = np.array([(s.start, s.stop) for s in tile]).T
        inside = (blocks.centres[:, :2] >= corners[0]) & (blocks.centres[:, :2] < corners[1])
        part.blocks = np.flatnonzero(inside.all(axis=1))
        places = np.full(len(blocks) + 1, len(part.blocks))
        places[part.blocks + 1] = np.arange(len(part.blocks))
        part.owners, part.images = places[blocks.labels.ravel()[voxels]], cohort.counts.ravel()[voxels]
    return part


def _tasks(part: _Part, ball: Ball, alphas: FloatArray) -> list[_Task]:
    together = np.clip(_MOMENT_BYTES // (8 * _CHANNELS * len(part.sources)), 1, _MOST_POWERS)
    return [_Task(part, ball, powers) for powers in np.array_split(alphas, -(-len(alphas) // together))]


def _run(task: _Task) -> FloatArray:
    """Return the profiles (powers, c + b) of the balls, then of the blocks."""
    part, (summing, fitting) = task.part, stages(task.progress, 2, 1)
    moments = np.zeros((len(task.alphas), _CHANNELS, len(part.sources)))

    def add_chunk(which: slice) -> None:
        chunk = part.chunks[which.start]
        _add_moments(chunk, task.alphas, moments[..., chunk.place])
        if part.images is not None:
            _about_own_means(moments[..., chunk.place], part.images[chunk.place])

    map_blocks(add_chunk, len(part.chunks), 1, progress=summing)
    sums = BallSums(task.ball, part.sources, part.centres) if len(part.centres) else None

    def fit(which: slice) -> FloatArray:
        with np.errstate(all="ignore"):
            balls = np.empty(0) if sums is None else _fit_balls(task, sums, moments[which.start])
            return np.concatenate([balls, _fit_blocks(part, moments[which.start])])

    return np.array(map_blocks(fit, len(moments), 1, progress=fitting))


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
                    row = 1 + P + PAIRS.index((i, 0))
                    sums[row : row + i + 1] += np.einsum("kn,jkn->jn", coordinates[i], coordinates[: i + 1])


def _about_own_means(moments: FloatArray, images: IntArray) -> None:
    """Centre each voxel's products and weigh its Jacobian. Its squares take the place of its sums."""
    with np.errstate(all="ignore"):
        for channels in moments:
            sums, products = channels[1 : 1 + P], channels[1 + P :]
            means, squares = sums / images, products[_DIAGONAL]
            for i, last in enumerate(_DIAGONAL):
                products[last - i : last + 1] -= sums[i] * means[: i + 1]
            sums[...] = squares
            channels[0] *= 1 - 1 / images


def _fit_balls(task: _Task, sums: BallSums, moments: FloatArray) -> FloatArray:
    degrees, centred = task.part.degrees, task.part.images is not None
    if task.ball.is_wide:
        totals = sums.by_transform(moments)
        heights = _heights(totals, degrees, centred, _TRANSFORM_NOISE * totals[1 + P :].max())
        if np.isfinite(heights).all():
            return heights
    return _heights(sums.by_addition(moments), degrees, centred, 0.0)


def _fit_blocks(part: _Part, moments: FloatArray) -> FloatArray:
    if part.images is None or not len(part.blocks):
        return np.empty(0)
    count = len(part.blocks)
    totals = np.array([np.bincount(part.owners, row)[:count] for row in (*moments, part.images - 1)])
    return _heights(totals[:-1], totals[-1], True, 0.0)


def _heights(totals: Array, degrees: Array, centred: bool, noise: float) -> FloatArray:
    determinants = []
    for start in range(0, len(degrees), BLOCK // 2):
        batch = slice(start, start + BLOCK // 2)
        sums, products, count = totals[1 : 1 + P, batch], totals[1 + P :, batch], degrees[batch].astype(float)
        squares = sums if centred else products[_DIAGONAL]
        if not centred:
            means = sums / count
            for row, (i, j) in zip(products, PAIRS, strict=True):
                row -= sums[i] * means[j]
        determinants.append(log_determinant(products, squares, count, noise))
    return profile(degrees, np.concatenate(determinants), totals[0], P)
