"""Random planar studies with known truth, independent of the package's own sample.

Organs are built in 3D and summed along the line of sight, so structures lie over one another.
"""

from itertools import permutations

import numpy as np
from scipy import ndimage


def curve_error(estimated, true, *, ordered=False):
    """Return the mean over factors of Σ|estimated − true|, both summing to 1, in the best order."""
    estimated, true = estimated / estimated.sum(0), true / true.sum(0)
    count = true.shape[1]
    orders = [range(count)] if ordered else permutations(range(estimated.shape[1]), count)
    return min(np.abs(estimated[:, list(order)] - true).sum(0).mean() for order in orders)


def random_renogram(seed):
    """Return counts, rough regions and true curves of one kidney: cortex, medulla and pelvis."""
    rng = np.random.default_rng(seed)
    size, frames = int(rng.integers(24, 45)), int(rng.choice([40, 60, 90]))
    ball = _balls(size, rng.uniform(-0.5, 0.5))
    width, length = rng.uniform(0.42, 0.58), rng.uniform(0.65, 0.8)
    inner, shift = rng.uniform(0.6, 0.78), rng.uniform(0.05, 0.2)
    pelvis = ball(width * rng.uniform(0.35, 0.7), rng.uniform(-0.15, 0.15), 0.16, rng.uniform(0.2, 0.33))
    medulla = ball(width * shift, 0, width * inner, length * inner) & ~pelvis
    cortex = ball(0, 0, width, length) & ~medulla & ~pelvis
    images = _project(rng, [cortex, medulla, pelvis], rng.uniform(0.7, 1.3))

    t = np.arange(0, 20, 0.02)  # minutes
    blood = (1 - np.exp(-t / 0.1)) * (
        np.exp(-t / rng.uniform(0.7, 2)) + 0.4 * np.exp(-t / rng.uniform(15, 50))
    )
    curves, flow = [], blood
    for transit in rng.uniform([1.2, 1.2, 1], [2.5, 3, 4]):
        leaving = _gamma(t, transit, rng.uniform(3, 10))
        curves.append(_convolve(flow, 1 - np.cumsum(leaving)))
        flow = _convolve(flow, leaving)
    tissue = _convolve(blood, np.exp(-t / rng.uniform(3, 12)))
    liver = blood / blood.sum() + rng.uniform(0.3, 2) * tissue / tissue.sum()
    factors = _frames(curves, frames)
    behind = _frames([tissue / tissue.sum() + rng.uniform(0.2, 1) * blood / blood.sum(), liver], frames)

    x, y = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j]
    corner = rng.choice([-1, 1])
    around = np.stack(
        [1 + 0.3 * rng.uniform(-1, 1) * x, np.exp(-((x - corner) ** 2 + (y + 1) ** 2) / 0.6)], -1
    )
    kidney = (images * rng.dirichlet([16, 13, 7])) @ factors.T
    rest = (around / around.sum((0, 1)) * [1, rng.uniform(0, 0.3)]) @ behind.T
    share = rng.uniform(0.2, 0.6)
    mean = (1 - share) * kidney + share * rest / rest.sum()
    return rng.poisson(mean * 10 ** rng.uniform(5, 6.2)), _rough(rng, images), factors


def random_first_pass(seed):
    """Return counts, rough regions and true curves of a heart: right ventricle, left ventricle and wall."""
    rng = np.random.default_rng(seed)
    size, frames = int(rng.integers(24, 41)), int(rng.choice([30, 45]))
    ball = _balls(size, rng.uniform(-0.6, 0.6))
    left = ball(0.25, 0, 0.25, rng.uniform(0.35, 0.45))
    wall = ball(0.25, 0, 0.45, 0.65) & ~left
    right = ball(rng.uniform(-0.45, -0.25), rng.uniform(-0.15, 0.15), 0.3, 0.55) & ~wall & ~left
    images = _project(rng, [right, left, wall], rng.uniform(0.7, 1.3))

    t = np.arange(0, 60, 0.05)  # seconds
    bolus = _gamma(t, rng.uniform(6, 10), 4)
    first = bolus / bolus.max() + rng.uniform(0.08, 0.2) * np.cumsum(_gamma(t, 20, 4))
    second = _convolve(first, _gamma(t, rng.uniform(6, 10), 6))
    factors = _frames([first, second, _convolve(second, np.exp(-t / rng.uniform(30, 200)))], frames)
    mean = (images * rng.dirichlet([14, 12, 10])) @ factors.T
    return rng.poisson(mean * 10 ** rng.uniform(4.5, 5.7)), _rough(rng, images), factors


def _balls(size, tilt):
    x, y, z = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j, -1:1:25j]
    u, v = x * np.cos(tilt) + y * np.sin(tilt), y * np.cos(tilt) - x * np.sin(tilt)
    return lambda du, dv, width, length: ((u - du) ** 2 + z**2) / width**2 + ((v - dv) / length) ** 2 < 1


def _project(rng, parts, blur):
    images = np.stack([part.sum(-1) for part in parts], -1).astype(float)
    texture = ndimage.gaussian_filter(rng.normal(size=images.shape), (2, 2, 0))
    images = ndimage.gaussian_filter(images * np.exp(0.15 * texture / texture.std()), (blur, blur, 0))
    return images / images.sum((0, 1))


def _rough(rng, images):
    """Return outlines as someone might draw them: a pixel or so off, too tight or too wide."""
    regions = []
    for image in np.moveaxis(images, -1, 0):
        moved = ndimage.shift(ndimage.gaussian_filter(image, 1), rng.uniform(-1.2, 1.2, 2), order=1)
        regions.append(ndimage.binary_fill_holes(moved > rng.uniform(0.2, 0.5) * moved.max()))
    return np.stack(regions, -1)


def _gamma(t, mean, shape):
    density = t ** (shape - 1) * np.exp(-t * shape / mean)
    return density / density.sum()


def _convolve(first, second):
    return np.convolve(first, second)[: len(first)]


def _frames(curves, count):
    sums = np.stack([[part.mean() for part in np.array_split(curve, count)] for curve in curves], -1)
    return np.maximum(sums, 0) / sums.sum(0)
