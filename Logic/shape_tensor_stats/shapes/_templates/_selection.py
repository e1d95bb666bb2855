"""The order in which candidate points become landmarks (Koch, Marron and Chen 2003, section 2)."""

from collections.abc import Iterator

import numpy as np
import scipy

from ..._types import FloatArray
from ._structure import spread

SEEDS = 8


def landmark_order(
    candidates: FloatArray, convexities: FloatArray, normals: FloatArray, subjects: FloatArray
) -> Iterator[int]:
    """Yield indices of candidates: first points of high curvature, then each time the most useful one.

    That is the one which most lowers the squared distance, along the normals, between the candidates as
    registered and as the spline through the landmarks rebuilds them. A spline is a kriging predictor, so a
    new landmark changes all errors by a rank-one update, and every candidate can be tried at once.

    ``candidates`` and ``normals`` are (m, 3); ``subjects`` (n, m, 3) are in the template's pose.
    """
    seeds = _seeds(candidates, convexities)
    yield from seeds
    covariance, errors = _after_seeds(candidates, seeds, subjects)
    free = np.ones(len(candidates), bool)
    free[seeds] = False
    while free.any():
        variances = np.where(free, covariance.diagonal(), 1)
        gains = _gains(covariance / variances, errors, normals)
        # Where nothing is left to gain, as with identical subjects, the least determined point comes next.
        best = int(np.where(free, gains + 1e-9 * variances * variances.max(), -np.inf).argmax())
        yield best
        influence = covariance[:, best] / variances[best]
        errors = errors - influence[:, None, None] * errors[best]
        covariance = covariance - np.outer(influence, covariance[best])
        free[best] = False


def _seeds(candidates: FloatArray, convexities: FloatArray) -> list[int]:
    """Return the most convex points that keep their distance from each other and span three dimensions."""
    distances = scipy.spatial.distance.cdist(candidates, candidates)
    apart = 0.7 * distances[spread(candidates, SEEDS)].min(axis=0).max()
    seeds = [int(convexities.argmax())]
    while len(seeds) < SEEDS:
        room = distances[seeds].min(axis=0)
        allowed = room >= min(apart, room.max())
        if len(seeds) == SEEDS - 1:
            centre = candidates[seeds].mean(axis=0)
            heights = np.abs((candidates - centre) @ np.linalg.svd(candidates[seeds] - centre)[2][-1])
            heights[seeds] = 0
            allowed = heights * room >= (heights * room).max() / 2
        seeds.append(int(np.where(allowed, convexities, -np.inf).argmax()))
    return seeds


def _after_seeds(
    candidates: FloatArray, seeds: list[int], subjects: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the covariance (m, m) and the errors (m, n, 3) that the spline through the seeds leaves."""
    kernel = -scipy.spatial.distance.cdist(candidates, candidates)
    border = np.column_stack([np.ones(len(candidates)), candidates - candidates.mean(axis=0)])
    rows = np.hstack([kernel[:, seeds], border])
    system = np.vstack([rows[seeds], np.hstack([border[seeds].T, np.zeros((4, 4))])])
    weights = np.linalg.solve(system, rows.T).T
    errors = subjects - weights[:, : len(seeds)] @ subjects[:, seeds]
    return kernel - weights @ rows.T, np.ascontiguousarray(errors.transpose(1, 0, 2))


def _gains(influences: FloatArray, errors: FloatArray, normals: FloatArray) -> FloatArray:
    """Return the fall of Σᵢ (nᵢ·eᵢ)² if candidate j is added, which takes influences[i, j] eⱼ off eᵢ."""
    count = len(normals)
    along_normals = (errors @ normals[:, :, None]) * normals[:, None]
    cross = np.einsum("jx,jx->j", influences.T @ along_normals.reshape(count, -1), errors.reshape(count, -1))
    directions = (influences**2).T @ (normals[:, :, None] * normals[:, None]).reshape(count, 9)
    return 2 * cross - np.einsum("jx,jx->j", directions, (errors.mT @ errors).reshape(count, 9))
