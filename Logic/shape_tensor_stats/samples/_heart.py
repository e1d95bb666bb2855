"""A left ventricle whose fibres wind in helices, as diffusion tensors of several registered subjects."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_floats, check_between, check_count
from .._random import generator
from .._types import BoolArray, FloatArray, RandomState
from .._volume import apply_affine
from ..tensors import TensorImage, power

_SHAPE = (38, 38, 35)
_AFFINE = np.array([[1.5, 0, 0, -27.75], [0, 1.5, 0, -27.75], [0, 0, 1.5, -42], [0, 0, 0, 1]])
_INNER, _OUTER = 14.0, 26.0  # radii of the wall at the equator, in mm
_AXES = np.array([1.0, 1.0, 1.55])  # the ventricle is a prolate spheroid, cut off above its equator
_HELIX = np.radians(60)  # the fibres' angle to the horizontal at the inner surface; the opposite outside
_DIFFUSIVITIES = np.array([1.3e-3, 0.7e-3, 0.5e-3])  # along the fibre, across it, through the wall; mm²/s
_SCAR, _SCAR_RADIUS, _SCAR_TURN = np.array([20.0, 0, -8]), 7.0, np.radians(35)  # its centre and radius in mm
_RING = 20
_NOISE = 0.06  # of the root of the mean diffusivity
_SUBJECT_SCALE = 0.04  # as if scanned at slightly different temperatures


def hearts(count: int = 9, *, noise: float = 1.0, random_state: RandomState = 0) -> list[TensorImage]:
    """Return synthetic, registered tensor images of a heart wall, 38 × 38 × 35 voxels of 1.5 mm.

    The fibres follow `heart_fibres`. The noise is Gaussian in the square root of the tensor, so the true α is
    ½, and each subject has its own overall diffusivity. ``noise`` scales both; 0 gives the exact field.
    """
    check_count(count, "count")
    check_between(noise, "noise")
    rng = generator(random_state)
    points, wall = _wall()
    frames = _frames(points[wall])
    return [_subject(frames, wall, noise, rng) for _ in range(count)]


def heart_groups() -> tuple[dict[str, TensorImage], dict[str, list[Any]]]:
    """Return twelve healthy and twelve scarred hearts by name, and the columns of their subject table.

    In a patch of the scarred walls the fibres are turned, which changes neither FA nor diffusivity.
    """
    rng, (points, wall) = generator(1), _wall()
    healthy = _frames(points[wall])
    cos, sin = np.cos(_SCAR_TURN), np.sin(_SCAR_TURN)
    in_scar = np.linalg.norm(points[wall] - _SCAR, axis=1) <= _SCAR_RADIUS
    scarred = np.where(in_scar[:, None, None], healthy @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]], healthy)
    groups = ["healthy"] * 12 + ["scarred"] * 12
    images = {
        f"synthetic-{group}-{n:02}": _subject(healthy if group == "healthy" else scarred, wall, 1.0, rng)
        for n, group in enumerate(groups, start=1)
    }
    return images, {"id": list(images), "group": groups, "age": rng.integers(40, 80, len(groups)).tolist()}


def heart_ring(heart: TensorImage) -> BoolArray:
    """Return one slice of a heart's wall, from which to track."""
    return np.asarray(heart.mask) & (np.arange(_SHAPE[2]) == _RING)


def heart_fibres(points: ArrayLike) -> FloatArray:
    """Return the true unit fibre direction of `hearts` at RAS points (..., 3).

    A fibre stays at one depth in the wall, and crosses the horizontal circles at an angle that runs from +60°
    at the inner surface to −60° at the outer.
    """
    return _frames(as_floats(points, "points"))[..., 0]


def _wall() -> tuple[FloatArray, BoolArray]:
    """Return the RAS position of every voxel, and which lie in the wall."""
    points = apply_affine(_AFFINE, np.moveaxis(np.indices(_SHAPE), 0, -1))
    return points, np.abs(_depth(points) - 0.5) <= 0.5


def _subject(frames: FloatArray, wall: BoolArray, noise: float, rng: np.random.Generator) -> TensorImage:
    root = (frames * np.sqrt(_DIFFUSIVITIES)) @ frames.swapaxes(1, 2)
    errors = rng.normal(scale=noise * _NOISE * np.sqrt(_DIFFUSIVITIES.mean()), size=root.shape)
    tensors = np.zeros((*_SHAPE, 3, 3))
    scale = np.exp(noise * _SUBJECT_SCALE * rng.normal())
    tensors[wall] = scale * power(root + (errors + errors.swapaxes(1, 2)) / 2, 2)
    return TensorImage(tensors, _AFFINE.copy(), wall.copy())


def _depth(points: FloatArray) -> FloatArray:
    """Return 0 on the inner surface and 1 on the outer."""
    return (np.linalg.norm(points / _AXES, axis=-1) - _INNER) / (_OUTER - _INNER)


def _frames(points: FloatArray) -> FloatArray:
    """Return columns along the fibre, across it within the wall, and through the wall."""
    outward = points / _AXES**2
    outward /= np.linalg.norm(outward, axis=-1, keepdims=True)
    azimuth = np.arctan2(points[..., 1], points[..., 0])
    around = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=-1)
    angle = _HELIX * (1 - 2 * _depth(points))[..., None]
    fibre = np.cos(angle) * around + np.sin(angle) * np.cross(outward, around)
    return np.stack([fibre, np.cross(outward, fibre), outward], axis=-1)
