"""Factors beyond the purest trixels, for structures that no trixel shows alone.

Every step takes c times factor m from factor k, and adds c times image k to image m. The fit stays the same.
"""

from itertools import permutations

import numpy as np

from .._types import FloatArray
from ._cloud import Cloud
from ._filters import ratio

_SWEEPS = 12
_SETTLED = 2e-3
_NEGATIVE = 2.5  # standard deviations
_STRAY = 0.04  # share of a factor's signal that may lie in trixels where another's image is negative
_CURVE_SLACK = 0.5  # standard deviations by which a curve may fall below zero
_REPLACED = 2.0
_NOTABLE = 0.05


def widened(
    cloud: Cloud, mixing: FloatArray, free: list[int], *, overlap: bool
) -> tuple[FloatArray, list[int]]:
    """Lift the images' negative parts and, if structures ``overlap``, fill the holes they leave in others.

    No step makes a curve negative. Also return the factors that were found to lie on top of another.
    """
    mixing = mixing.copy()
    pairs = [(k, m) for k, m in permutations(range(len(mixing)), 2) if k in free]
    taken, filled = np.zeros((2, *mixing.shape))
    stacked = set(pairs if overlap else ())
    edges = _edges(cloud) if overlap else np.zeros((0, len(mixing)))
    for sweep in range(_SWEEPS):
        largest = 0.0
        for k, m in pairs:
            room = _room(cloud, mixing, k, m)
            wanted = lifting = _lifting(cloud, mixing, k, m)
            if (k, m) in stacked:
                filling = _filling(edges, mixing, k, m)
                if sweep == 0 and filling > _REPLACED * _room(cloud, mixing, k, m, 2):
                    stacked.remove((k, m))  # k takes the place of m, rather than lying on it
                else:
                    wanted = max(lifting, filling)
            step = max(min(wanted, room, 0.5), -taken[k, m]) * (0.5 if sweep < _SWEEPS // 3 else 1)
            taken[k, m] = (taken[k, m] + step) / (1 - step)
            filled[k, m] += step * (wanted > lifting)
            mixing[:, k] = (mixing[:, k] - step * mixing[:, m]) / (1 - step)
            largest = max(largest, abs(step))
        if largest < _SETTLED:
            break
    return mixing, [k for k in free if filled[k].sum() > _NOTABLE]


def _room(cloud: Cloud, mixing: FloatArray, k: int, m: int, slack: float = _CURVE_SLACK) -> float:
    """Return the most of factor m that factor k can lose."""
    curves, noise = cloud.curves @ mixing, cloud.factor_noise(mixing)
    clear = curves[:, m] > 3 * noise[:, m]
    return float(np.min((curves[clear, k] + slack * noise[clear, k]) / curves[clear, m], initial=1))


def _lifting(cloud: Cloud, mixing: FloatArray, k: int, m: int) -> float:
    """Return the least of image k that leaves image m significantly negative in a few trixels only."""
    images, noise = cloud.images(mixing)
    amounts = images[:, k]
    shown = amounts > 2 * noise[:, k]
    lack = -(images[shown, m] + _NEGATIVE * noise[shown, m])
    return _quantile(lack / amounts[shown], amounts[shown], 1 - _STRAY)


def _filling(edges: FloatArray, mixing: FloatArray, k: int, m: int) -> float:
    """Return how much of image k gives image m the least total variation."""
    steps = edges @ np.linalg.pinv(mixing)[[k, m]].T
    return _quantile(ratio(-steps[:, 1] * steps[:, 0], steps[:, 0] ** 2), np.abs(steps[:, 0]), 0.5)


def _edges(cloud: Cloud) -> FloatArray:
    """Return the differences between neighbouring points, with zero beyond the trixels studied."""
    grid = cloud.on_grid(cloud.smooth)
    steps = [np.diff(grid, axis=axis, prepend=0, append=0) for axis in range(cloud.inside.ndim)]
    edges = np.concatenate([step.reshape(-1, grid.shape[-1]) for step in steps])
    return edges[edges.any(axis=1)]


def _quantile(values: FloatArray, weights: FloatArray, share: float) -> float:
    if not weights.any():
        return -np.inf
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, share * running[-1])]])
