"""Planar scintigraphy with a known truth: a renogram, and an energy series for scatter correction."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._checks import check_between, check_choice
from .._random import generator
from .._types import BoolArray, FloatArray, IntArray, RandomState

_SIZE, _PIXEL = 64, 5.0  # pixels, mm
_SHARES = np.array([0.4, 1 - 0.4])  # of the function, left and right
# Mean seconds in the parenchyma, and in the pelvis.
_DRAINAGE = {"healthy": (180, 150), "slow": (420, 400), "obstructed": (300, 1e5)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Scintigram:
    """A synthetic sequence of P frames, and the K compartments that it was made from.

    Attributes
    ----------
    data : (i, j, 1, P) Poisson counts.
    affine : 4×4 voxel-to-RAS matrix.
    times : (P,) mid-frame seconds, or keV in an energy series.
    durations : (P,) seconds, or None in an energy series.
    names, factors, images : the truth: K names, (P, K) curves that sum to 1, and (i, j, 1, K) counts.
    regions : (i, j, 1, K) rough masks of where each factor lies.
    sides : (i, j, 1, 2) masks of the patient's left and right.
    renal_regions : in a renogram, the masks ``left``, ``right`` and ``blood`` of `famis.renal_function`.
    """

    data: IntArray
    affine: FloatArray
    times: FloatArray
    durations: FloatArray | None
    names: tuple[str, ...]
    factors: FloatArray
    images: FloatArray
    regions: BoolArray
    sides: BoolArray
    renal_regions: dict[str, BoolArray] | None = None

    @property
    def starts(self) -> FloatArray | None:
        """(P,) seconds at which the frames begin, or None in an energy series."""
        return None if self.durations is None else self.times - self.durations / 2


def renogram(
    *, counts: float = 2e6, left_kidney: str = "healthy", random_state: RandomState = 0
) -> Scintigram:
    """Return 20 minutes of a synthetic renogram: 12 frames of 10 s, then 36 of 30 s.

    Parenchyma, pelvis and bladder lie on a background of blood and tissue that covers the image. The left
    kidney has 40% of the function, whether it is ``healthy``, ``slow`` or ``obstructed``. A diseased one has
    curves of its own. ``counts`` is the expected sum of the sequence if it is healthy.
    """
    check_between(counts, "counts", 0)
    check_choice(left_kidney, _DRAINAGE, "left_kidney")
    durations = np.repeat([10.0, 30.0], [12, 36])
    ends = np.cumsum(durations)
    t = np.arange(ends[-1]) + 0.5
    blood = (1 - np.exp(-((t / 15) ** 2))) * (np.exp(-t / 45) + 0.5 * np.exp(-t / 900))

    def passed(curve: FloatArray, response: FloatArray) -> FloatArray:
        return np.convolve(curve, response)[: len(t)]

    def kidney(transit: float, stay: float) -> FloatArray:
        """Return the curves of parenchyma, pelvis and bladder."""
        leaving, staying = scipy.stats.gamma(9, scale=transit / 9), np.exp(-t / stay)
        filtered = passed(blood, leaving.pdf(t))
        return np.array(
            [passed(blood, leaving.sf(t)), passed(filtered, staying), passed(filtered, 1 - staying)]
        )

    def both(across: float, up: float, half_axes: tuple[float, float]) -> FloatArray:
        return _SHARES[:, None, None] * [_ellipsoid((across * side, up), half_axes) for side in (-1, 1)]

    tissue, healthy = blood + 0.2 * (1 - np.exp(-t / 200)), kidney(*_DRAINAGE["healthy"])
    body, bladder = 1 + 0.3 * _ellipsoid((0, 40), (250, 300)), _ellipsoid((0, -105), (32, 26))
    parenchyma, pelvis = both(65, 50, (32, 58)), both(46, 42, (13, 22))
    names: tuple[str, ...] = ("Background", "Parenchyma", "Pelvis", "Bladder")
    curves, images = [tissue, *healthy], [body, parenchyma.sum(axis=0), pelvis.sum(axis=0), bladder]
    amounts = np.array([0.45, 0.27, 0.1, 0.18])
    if left_kidney != "healthy":
        scale = (amounts[1:] / healthy.sum(axis=1))[:, None]
        left, right = _SHARES[0] * scale * kidney(*_DRAINAGE[left_kidney]), _SHARES[1] * scale * healthy
        names = (
            "Background",
            "Left parenchyma",
            "Right parenchyma",
            "Left pelvis",
            "Right pelvis",
            "Bladder",
        )
        curves = [
            tissue * amounts[0] / tissue.sum(),
            left[0],
            right[0],
            left[1],
            right[1],
            left[2] + right[2],
        ]
        images, amounts = [body, *parenchyma, *pelvis, bladder], np.sum(curves, axis=1)

    factors = np.add.reduceat(np.transpose(curves), (ends - durations).astype(int))
    sample = _acquired(
        names, factors, images, counts * amounts, ends - durations / 2, durations, random_state
    )
    outlines = (*both(63, 50, (40, 64)) / _SHARES[:, None, None], _ellipsoid((0, 135), (50, 25)))
    masks = [outline[:, :, None] > 0.15 for outline in outlines]
    return replace(sample, renal_regions=dict(zip(("left", "right", "blood"), masks, strict=True)))


def energy_series(*, counts: float = 2e6, random_state: RandomState = 0) -> Scintigram:
    """Return a synthetic ⁹⁹ᵐTc image of two lobes and a nodule, in 24 energy windows from 112 to 158 keV.

    The factors are the spectra of scattered and of primary photons, so the second factor image is the image
    without scatter. ``counts`` is the expected sum of the series.
    """
    check_between(counts, "counts", 0)
    energies = np.arange(112.0, 160.0, 2.0)
    primary = np.exp(-0.5 * ((energies - 140.5) / 6) ** 2)
    scatter = scipy.special.ndtr((134 - energies) / 7)
    source = _ellipsoid((-45, 0), (30, 65)) + _ellipsoid((45, 0), (30, 65)) + _ellipsoid((0, -35), (14, 14))
    images = [scipy.ndimage.gaussian_filter(source, 35 / _PIXEL), source]
    factors, amounts = np.column_stack([scatter, primary]), counts * np.array([0.4, 0.6])
    return _acquired(("Scatter", "Primary"), factors, images, amounts, energies, None, random_state)


def _positions() -> FloatArray:
    """Return each pixel's distance to the right of and above the centre, (2, i, j) in mm."""
    return (np.indices((_SIZE, _SIZE)) - (_SIZE - 1) / 2) * _PIXEL


def _ellipsoid(centre: tuple[float, float], half_axes: tuple[float, float]) -> FloatArray:
    """Return the thickness of an ellipsoid as the camera sees it."""
    offsets = (_positions() - np.reshape(centre, (2, 1, 1))) / np.reshape(half_axes, (2, 1, 1))
    return scipy.ndimage.gaussian_filter(np.sqrt(np.maximum(1 - np.sum(offsets**2, axis=0), 0)), 4 / _PIXEL)


def _acquired(
    names: tuple[str, ...],
    curves: FloatArray,
    shapes: list[FloatArray],
    amounts: FloatArray,
    times: FloatArray,
    durations: FloatArray | None,
    random_state: RandomState,
) -> Scintigram:
    factors = curves / curves.sum(axis=0)
    images = np.stack(shapes, axis=-1)[:, :, None]
    images *= amounts / images.sum(axis=(0, 1, 2))
    right = _positions()[0, :, :, None] > 0
    corner = -(_SIZE - 1) / 2 * _PIXEL
    return Scintigram(
        data=generator(random_state).poisson(images @ factors.T).astype(np.int32),
        affine=np.array([[_PIXEL, 0, 0, corner], [0, 0, -_PIXEL, 0], [0, _PIXEL, 0, corner], [0, 0, 0, 1]]),
        times=times,
        durations=durations,
        names=names,
        factors=factors,
        images=images,
        regions=images > 0.1 * images.max(axis=(0, 1, 2)),
        sides=np.stack([~right, right], axis=-1),
    )
