"""Studies that break the factor model: diseased kidneys, movement, and many compartments."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal, stats

from shape_tensor_stats import famis
from support.phantoms import Phantom, blob, box

KIDNEYS = ("healthy", "slow", "obstructed")


@dataclass
class Patient:
    """``expected`` is (i, j, P), ``curves`` the (P, 2) counts per second in the kidneys themselves."""

    expected: np.ndarray
    durations: np.ndarray
    regions: dict
    split: float
    curves: np.ndarray

    @property
    def frames(self):
        return famis.Frames(durations=self.durations)

    def draw(self, seed, shifts=None):
        return np.random.default_rng(seed).poisson(moved(self.expected, shifts))


def moved(expected, shifts):
    """Return the sequence with each frame's content displaced by its row of ``shifts``."""
    if shifts is None:
        return expected
    frames = [
        ndimage.shift(expected[..., j], shift, order=3, mode="nearest") for j, shift in enumerate(shifts)
    ]
    return np.maximum(np.stack(frames, axis=-1), 0)


def patient(seed, left="healthy", *, durations=None, counts=None):
    """Return a renogram made by convolution, second by second, with the left kidney as named.

    Transit times vary within each kidney, so no few factors describe it. The heart, liver, spleen, tissue and
    bladder are in the field; the liver lies over the right kidney's upper pole, and takes up tracer too.
    """
    rng = np.random.default_rng([seed, KIDNEYS.index(left)])
    u = rng.uniform
    durations = np.full(120, 10.0) if durations is None else np.asarray(durations, float)
    t = np.arange(durations.sum()) + 0.5

    def passed(curve, response):
        return signal.fftconvolve(curve, response)[: len(t)]

    def spread(mean, shape):
        return stats.gamma(shape, scale=mean / shape)

    bolus = spread(u(8, 16), 4).pdf(t - u(0, 12))
    central = u(3, 8) * bolus + passed(bolus, 0.6 * np.exp(-t / u(60, 150)) + 0.4 * np.exp(-t / u(900, 2400)))
    blood = passed(central, spread(u(2, 5), 3).pdf(t))
    fluid = passed(blood, np.exp(-t / (slow := u(150, 400))) / slow)
    bile = passed(blood, np.exp(-t / 2000)) / u(250, 700)
    portal = passed(blood, spread(u(8, 20), 3).pdf(t))

    x, y = np.indices((64, 64))

    def ball(i, j, width, height):
        return np.sqrt(np.maximum(1 - ((x - i) / width) ** 2 - ((y - j) / height) ** 2, 0))

    heart = ball(29 + u(-2, 2), 57, 6, 5)
    parts = [
        (ball(32, 32, 29, 70), 0.6 * blood + u(0.7, 1.3) * fluid),
        (u(3, 5) * heart, central),
        (u(0.8, 1.6) * ball(45, u(44, 48), 12, 8), portal + bile),
        (u(0.8, 1.6) * ball(15, u(44, 48), 5, 5), blood),
        (ball(32, 35, 1.5, 22), blood),
    ]
    split = {"healthy": u(0.42, 0.58), "slow": u(0.25, 0.45), "obstructed": u(0.15, 0.45)}[left]
    uptake, regions, curves, urine = u(7, 16), {"blood": heart > 0.5}, [], 0
    for side, kind, share, i in (("left", left, split, 20), ("right", "healthy", 1 - split, 44)):
        i, j, size = i + u(-1, 1), 32 + u(-2, 2), u(0.9, 1.1)
        whole = ball(i, j, 6 * size, 10.5 * size)
        pelvis = ball(i + 3 * np.sign(32 - i), j - 1, 2.5, 4)
        transit, stay = {"healthy": (u(170, 230), u(40, 90)), "slow": (u(350, 550), u(200, 400))}.get(
            kind, (u(220, 400), 1e5)
        )
        inflow, own = uptake * share * blood, [(whole / whole.sum(), u(200, 400) * share * blood)]
        for zone, pace in ((whole**3, 1.15), (whole - whole**3, 0.85)):
            leaving, part = spread(pace * transit, 16), zone.sum() / whole.sum()
            own.append((zone / whole.sum(), passed(inflow, leaving.sf(t))))
            arriving = part * passed(inflow, leaving.pdf(t))
            own.append((pelvis / pelvis.sum(), passed(arriving, np.exp(-t / stay))))
            urine = urine + passed(arriving, 1 - np.exp(-t / stay))
        parts += own
        curves.append(sum(image.sum() * curve for image, curve in own))
        regions[side] = ndimage.binary_dilation(whole + pelvis > 0, iterations=int(rng.integers(1, 3)))
    bladder = ball(32, 6, 6, 5)
    parts.append((0.6 * bladder / bladder.sum(), urine))

    starts, blur = (np.cumsum(durations) - durations).astype(int), u(0.8, 1.3)
    expected = sum(
        ndimage.gaussian_filter(image, blur)[..., None] * np.add.reduceat(np.maximum(curve, 0), starts)
        for image, curve in parts
    )
    scale = (counts or 10 ** u(6, 6.7)) / expected.sum()
    rates = np.add.reduceat(np.transpose(curves), starts) / durations[:, None]
    return Patient(expected * scale, durations, regions, split, rates * scale)


def compartments(count, seed, *, faint=False, alike=False):
    """Return ``count`` flat or round compartments. With ``faint``, half have a tenth of the counts."""
    rng = np.random.default_rng([seed, count])
    t = (np.arange(frames := rng.choice([24, 30, 40, 60])) + 0.5) / frames
    peaks = np.linspace(0.08, 0.95, count) + rng.uniform(-0.02, 0.02, count)
    if not alike:
        curves = np.exp(-0.5 * ((t[:, None] - peaks) / rng.uniform(0.4, 0.8, count) * count) ** 2) + 0.05
    else:
        curves = (t[:, None] / peaks * np.exp(1 - t[:, None] / peaks)) ** (2 + 14 * peaks)
    places = [12 + 20 * np.array(divmod(place, 3)) for place in rng.permutation(9)[:count]]
    shapes = [
        blob((64, 64), place, rng.uniform(3, 5)) if seed % 2 else box((64, 64), place - 7, (14, 14))
        for place in places
    ]
    amounts = 10 ** rng.uniform(4.7, 5.7) * np.where(faint & (rng.permutation(count) % 2 == 1), 0.1, 1)
    return Phantom.of(shapes, curves, amounts)
