"""Regions of the kidneys and the heart, proposed from a factor analysis for the user to correct."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._types import BoolArray, FloatArray
from ..._volume import as_affine
from .._filters import blur, grown
from .._sequence._frames import exposure
from .._workflow._result import Analysis
from ._timing import UPTAKE, arrival, timed

_OUTLINE = 0.3  # of a kidney's brightest uptake: less runs into the liver, more cuts off the poles
_MARGIN = 0.45  # of its half-width, added for blur and pelvis: less loses counts, more takes in other organs
_FAINTEST = 0.05  # of the better kidney's uptake: less takes the spleen for a kidney, more misses a poor one
_HEART = 0.6  # of the brightest first pass: less takes in lung and tissue, more leaves few counts


def renal_regions(result: Analysis, affine: ArrayLike | None = None) -> dict[str, BoolArray]:
    """Propose the masks ``left``, ``right`` and ``blood`` of `renal_function`. Look at them before use.

    The kidneys are the two places side by side where the counts rise most after the first pass, and the
    blood is where they fall most. The sides follow the ``affine``: without one, the first axis runs to the
    patient's right.
    """
    if not isinstance(result, Analysis) or np.squeeze(result.mask).ndim not in (2, 3):
        raise InputError("Regions are proposed from the result of famis.analyse on 2D or 3D frames.")
    frames = timed(result.frames, len(result.factors))
    times, durations = np.asarray(frames.times), np.asarray(frames.durations)
    behind = 0 if result.background_curve is None else result.background_curve
    came = arrival(result.curves.sum(axis=1) + behind, times, durations)

    def image(start: float, stop: float) -> FloatArray:
        nearest = np.abs(times[:, None] - came - np.linspace(start, stop, 20)).argmin(axis=0)
        weights = np.bincount(nearest, minlength=len(times)) / exposure(frames, len(times))
        # With the residual: a few factors alone put a slow kidney's late pelvis into its early frames.
        seen = np.squeeze(result._observed(weights))
        return blur(seen, max(seen.shape) / 64, seen.ndim)

    first, last = UPTAKE
    early, late = image(0, first), image(last - first, last)
    body = early > 0.2 * early.mean()
    uptake = late - early * np.median(late[body] / early[body])  # what rises more than tissue does
    rightwards = as_affine(np.eye(4) if affine is None else affine)[0, : result.mask.ndim]
    rightwards = rightwards[np.not_equal(result.mask.shape, 1)]
    across = int(np.abs(rightwards).argmax())
    kidneys = _kidneys(uptake, across)
    kidneys.sort(key=lambda mask: np.argwhere(mask)[:, across].mean(), reverse=bool(rightwards[across] < 0))
    filling = (
        kidneys[0]
        | kidneys[1]
        | (image(times[-1] - came - last, times[-1] - came) > 2 * early.clip(0) + late)
    )
    fall = np.where(grown(filling, 3), -np.inf, early - late / 2)
    if not fall.max() > 0:
        raise InputError("No pool of blood was found beside the kidneys. Draw the regions.")
    near = scipy.ndimage.distance_transform_edt(fall < fall.max()) ** fall.ndim <= kidneys[0].sum() / 2
    masks = (*kidneys, _island(early, _HEART, fall) & near & np.isfinite(fall))
    return {
        name: mask.reshape(result.mask.shape) & result.mask
        for name, mask in zip(("left", "right", "blood"), masks, strict=True)
    }


def _kidneys(uptake: FloatArray, across: int) -> list[BoolArray]:
    """Outline the brightest place, then the brightest one beside it."""
    better = _island(uptake, _OUTLINE) if uptake.max() > 0 else np.ones(uptake.shape, bool)
    places = np.argwhere(better)
    centre, extent = places.mean(axis=0), np.ptp(places, axis=0) + 1
    offsets = np.abs(np.moveaxis(np.indices(uptake.shape), 0, -1) - centre) / extent
    beside = (offsets[..., across] > 0.8) & (np.delete(offsets, across, axis=-1).max(axis=-1) < 0.9)
    level = beside & (np.delete(offsets, across, axis=-1).max(axis=-1) < 0.4)
    if not level.any() or not uptake[level].max() > _FAINTEST * uptake.max():
        raise InputError("Two kidneys side by side were not found. Draw the regions.")
    other = _island(np.where(beside, uptake, 0), _OUTLINE, np.where(level, uptake, 0))
    margin = max(_MARGIN * extent[across] / 2, 1.5)
    near, far = (scipy.ndimage.distance_transform_edt(~mask) for mask in (better, other))
    return [(near <= margin) & (near < far), (far <= margin) & (far < near)]


def _island(image: FloatArray, share: float, guide: FloatArray | None = None) -> BoolArray:
    """Return the connected part, around the peak of ``guide``, that stays above a share of that peak."""
    peak = (image if guide is None else guide).argmax()
    labels = scipy.ndimage.label(image >= share * image.flat[peak])[0]
    return scipy.ndimage.binary_fill_holes(labels == labels.flat[peak])
