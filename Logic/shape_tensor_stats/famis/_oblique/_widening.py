"""Factors beyond the purest trixels, for structures that no trixel shows alone.

Every step takes c times factor m from factor k, and adds c times image k to image m. The fit stays the same.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..._types import FloatArray
from .._filters import ratio
from ._cloud import Cloud

_SWEEPS, _CAUTIOUS_SWEEPS = 12, 4  # the cautious ones take half steps: slower, but no pair overshoots
_SETTLED = 2e-3  # a smaller last step only costs time
_NEGATIVE = 2.5  # standard deviations: fewer widen for noise, more leave real mixtures
_STRAY = 0.04  # of a factor's signal may lie over negative values: less obeys artefacts, more widens less
_CURVE_SLACK = 0.5  # standard deviations below zero: less lets one noisy frame stop the widening
_EDGE_SPAN = 2  # trixels: more spans a blurred edge, and takes in other structures
_CLEAR_EDGE = 1.5  # standard deviations: fewer count noise as edges, more miss faint ones
_LEAST_HOLE = 0.1  # of the upper structure's signal: less fills chance dips, more leaves shallow holes
_SMALLER = 0.9  # the upper structure's area over the lower one's: more may stack two equals
_REPLACED = 2.0  # the hole over what the curve can give: more stacks structures that displace each other


class _Edges(NamedTuple):
    """The differences between nearby points, with zero beyond the trixels studied, and their noise."""

    steps: FloatArray
    noise: FloatArray


def widened(
    cloud: Cloud, mixing: FloatArray, free: list[int], uniform: list[int], *, overlap: bool
) -> tuple[FloatArray, list[int]]:
    """Lift the images' negative parts and, if structures ``overlap``, fill the holes they leave in others.

    Only ``free`` factors move, and ``uniform`` ones only to fill a hole. No step makes a curve negative.
    Also return the factors that were found to lie on top of another.
    """
    mixing = mixing.copy()
    pairs = [(k, m) for k, m in permutations(range(len(mixing)), 2) if k in free]
    edges = _edges(cloud) if overlap and _is_image(cloud) else None
    stacked = [pair for pair in pairs if edges and _lies_on(cloud, edges, mixing, *pair)]
    taken = np.zeros(mixing.shape)
    for sweep in range(_SWEEPS):
        largest = 0.0
        for k, m in pairs:
            room = _room(cloud, mixing, k, m, _CURVE_SLACK)
            wanted = 0.0 if k in uniform else _lifting(cloud, mixing, k, m)
            if edges and (k, m) in stacked:
                filling = _filling(edges, mixing, k, m)
                wanted = filling if k in uniform else max(wanted, filling)
            step = min(wanted, room, 0.5)
            step = max(step, -taken[k, m]) * (0.5 if sweep < _CAUTIOUS_SWEEPS else 1)
            taken[k, m] = (taken[k, m] + step) / (1 - step)
            mixing[:, k] = (mixing[:, k] - step * mixing[:, m]) / (1 - step)
            largest = max(largest, abs(step))
        if largest < _SETTLED:
            break
    return mixing, sorted({k for k, m in stacked if taken[k, m] > _LEAST_HOLE / 2})


def _lies_on(cloud: Cloud, edges: _Edges, mixing: FloatArray, k: int, m: int) -> bool:
    """Whether k leaves a hole in a wider image m, and could fill it. If not, it takes the place of m."""
    hole = _filling(edges, mixing, k, m)
    if not _LEAST_HOLE < hole < _REPLACED * _room(cloud, mixing, k, m, 2):
        return False
    images = cloud.images(mixing)[0]
    return _area(images[:, k]) < _SMALLER * _area(images[:, m] + hole * images[:, k])


def _area(image: FloatArray) -> float:
    """Return the number of trixels that an even image of the same sum and sum of squares would cover."""
    positive = np.maximum(image, 0)
    return float(ratio(positive.sum() ** 2, positive @ positive))


def _room(cloud: Cloud, mixing: FloatArray, k: int, m: int, slack: float) -> float:
    """Return the most of factor m that factor k can lose, staying within ``slack`` deviations of zero."""
    curves, noise = cloud.curves @ mixing, cloud.factor_noise(mixing)
    clear = curves[:, m] > np.maximum(3 * noise[:, m], 1e-6 * curves[:, m].max())
    return float(np.min((curves[clear, k] + slack * noise[clear, k]) / curves[clear, m], initial=1))


def _lifting(cloud: Cloud, mixing: FloatArray, k: int, m: int) -> float:
    """Return the least of image k that leaves image m significantly negative in a few trixels only.

    The more of the signal the factors fail to explain, as with motion, the more such trixels are put up with.
    """
    images, noise = cloud.images(mixing)
    shown = images[:, k] > 2 * noise[:, k]
    amounts, lack = images[shown, k], -(images[shown, m] + _NEGATIVE * noise[shown, m])
    unexplained = float(ratio(amounts @ cloud.unexplained[shown], amounts.sum()))
    return _quantile(lack / amounts, amounts, max(1 - _STRAY - unexplained, 0.5))


def _filling(edges: _Edges, mixing: FloatArray, k: int, m: int) -> float:
    """Return how much of image k leaves the least trace of its edges in image m."""
    inverse = np.linalg.pinv(mixing)[[k, m]]
    own, other = inverse @ edges.steps.T
    weights = np.abs(own) - _CLEAR_EDGE * edges.noise * np.linalg.norm(inverse[0])
    clear = weights > 0
    return _quantile(-other[clear] / own[clear], weights[clear], 0.5)


def _edges(cloud: Cloud) -> _Edges:
    grid = cloud.on_grid(np.column_stack([cloud.smooth, cloud.noise**2]))
    grid = np.pad(grid, [(_EDGE_SPAN, _EDGE_SPAN)] * cloud.inside.ndim + [(0, 0)])
    steps, noise = [], []
    for axis in range(cloud.inside.ndim):
        along = np.moveaxis(grid, axis, 0)
        after, before = along[_EDGE_SPAN:], along[:-_EDGE_SPAN]
        variance = after[..., -1] + before[..., -1]
        steps.append((after - before)[variance > 0, :-1])
        noise.append(np.sqrt(variance[variance > 0]))
    return _Edges(np.concatenate(steps), np.concatenate(noise))


def _is_image(cloud: Cloud) -> bool:
    """Whether neighbours resemble each other, as they do not in a mere table of curves."""
    if cloud.inside.ndim < 2 or cloud.raw.shape[1] < 2:
        return False
    second = cloud.on_grid(cloud.raw[:, 1] / cloud.raw_noise)
    alike = np.sum(second[1:] * second[:-1])
    return bool(alike > 0.25 * max(float(np.sum(second**2)) - len(cloud.raw), 0))


def _quantile(values: FloatArray, weights: FloatArray, share: float) -> float:
    if not weights.any():
        return -np.inf
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, share * running[-1])]])
