"""Kidney-like shapes, with a template image, label map and surface to match."""

from dataclasses import dataclass

import numpy as np
import scipy

from .._checks import check_count
from .._random import generator
from .._types import Array, FloatArray, IntArray, RandomState

_N_LANDMARKS = 88
_HALF_AXES = np.array([29.0, 23.0, 55.0])  # mm: width, thickness, length
_PLACE = np.array([70.0, -30.0, 0.0])  # a right kidney, in RAS, with its hilum towards the midline
_ALPHA = 0.6
_VOXEL = 1.5
_FAT, _CORTEX, _MEDULLA, _SINUS = -90, 170, 95, -30  # Hounsfield units, as with contrast


@dataclass(frozen=True, eq=False)
class KidneyTemplate:
    """The typical kidney of `kidneys`, in RAS mm.

    Attributes
    ----------
    landmarks : (88, 3) on its surface.
    image : (i, j, k) like a CT scan with contrast.
    labels : (i, j, k) 1 in the cortex, 2 in the medulla, 3 in the sinus, 0 outside.
    affine : 4×4 voxel-to-RAS matrix of both.
    vertices, triangles : (v, 3) points and (t, 3) indices of its surface, facing outwards.
    """

    landmarks: FloatArray
    image: Array
    labels: Array
    affine: FloatArray
    vertices: FloatArray
    triangles: IntArray


def kidneys(n: int = 36, *, random_state: RandomState = 0) -> FloatArray:
    """Return ``n`` synthetic right kidneys of 88 corresponding surface points, (n, 88, 3) in RAS mm.

    They differ in pose, size and seven smooth ways, with somewhat heavier tails than a Gaussian's.
    """
    check_count(n, "n")
    rng = generator(random_state)
    typical = _from_ball(_sphere_points(_N_LANDMARKS))
    modes = _modes(typical)
    normal = rng.standard_normal((n, len(modes)))
    weights = normal * np.mean(normal**2, axis=1, keepdims=True) ** (0.5 / _ALPHA - 0.5)
    shapes = typical + np.tensordot(weights, modes, axes=1) + rng.normal(0, 0.2, (n, *typical.shape))
    turns = scipy.spatial.transform.Rotation.from_rotvec(rng.normal(0, 12, (n, 3)), degrees=True)
    return shapes @ turns.as_matrix() + _PLACE + rng.normal(0, 10, (n, 1, 3))


def kidney_template() -> KidneyTemplate:
    """Return a synthetic kidney whose landmarks correspond to those of `kidneys`."""
    shape = np.array([60, 48, 92])
    origin = -_VOXEL * (shape - 1) / 2
    affine = np.diag([_VOXEL, _VOXEL, _VOXEL, 1.0])
    affine[:3, 3] = origin + _PLACE
    labels = _tissues(_to_ball(origin + _VOXEL * np.moveaxis(np.indices(tuple(shape)), 0, -1)))
    densities = np.array([_FAT, _CORTEX, _MEDULLA, _SINUS], dtype=float)[labels]
    image = np.rint(scipy.ndimage.gaussian_filter(densities, 0.6)).astype(np.int16)
    ball = _sphere_points(2000)
    triangles = scipy.spatial.ConvexHull(ball).simplices
    inward = np.linalg.det(ball[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    landmarks = _from_ball(_sphere_points(_N_LANDMARKS)) + _PLACE
    return KidneyTemplate(landmarks, image, labels, affine, _from_ball(ball) + _PLACE, triangles)


def _sphere_points(count: int) -> FloatArray:
    """Return points spread evenly over the unit sphere, on a Fibonacci spiral from top to bottom."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])


def _from_ball(ball: FloatArray) -> FloatArray:
    """Map the unit ball to a bean: dent its medial side, blunt its poles, bend it and stretch it."""
    x, y, z = np.moveaxis(ball, -1, 0)
    x = np.where(x < 0, x * _left_by_hilum(y, z), x)
    return np.stack([x * _fullness(z) - _bend(z), y * _fullness(z), z], axis=-1) * _HALF_AXES


def _to_ball(points: FloatArray) -> FloatArray:
    x, y, z = np.moveaxis(points / _HALF_AXES, -1, 0)
    x, y = (x + _bend(z)) / _fullness(z), y / _fullness(z)
    return np.stack([np.where(x < 0, x / _left_by_hilum(y, z), x), y, z], axis=-1)


def _left_by_hilum(y: FloatArray, z: FloatArray) -> FloatArray:
    return 1 - 0.55 * np.exp(-((y / 0.9) ** 2) - (z / 0.3) ** 2)


def _fullness(z: FloatArray) -> FloatArray:
    return 1 + 0.2 * z**2


def _bend(z: FloatArray) -> FloatArray:
    return 0.4 * (z**2 - 0.3)


def _modes(typical: FloatArray) -> FloatArray:
    """Return the displacement (8, k, 3), in mm, that one standard deviation of each variation brings."""
    x, y, z = (typical / _HALF_AXES).T
    none = np.zeros_like(x)
    hilum = np.exp(-((x + 0.4) ** 2 + y**2) / 0.4 - (z / 0.3) ** 2)
    size, length, flatness = 0.05 * typical.T, (none, none, 2.5 * z), (1.6 * x, -1.6 * y, none)
    curl, bow = (3.5 * z**2, none, none), (none, 3 * z**2, none)
    taper, twist = (2.2 * x * z, 1.8 * y * z, none), (-2 * y * z, 2.5 * x * z, none)
    return np.array([size, length, flatness, curl, bow, taper, twist, (2.5 * hilum, none, none)]).mT


def _tissues(ball: FloatArray) -> Array:
    x, y, z = np.moveaxis(ball, -1, 0)
    depth = np.linalg.norm(ball, axis=-1)
    pyramids = (depth < 0.78) & (np.cos(8 * np.arctan2(z, x)) > -0.4)
    sinus = ((x + 0.45) / 0.7) ** 2 + (y / 0.35) ** 2 + (z / 0.4) ** 2 < 1
    return np.select([depth > 1, sinus, pyramids], [0, 3, 2], 1).astype(np.uint8)
