"""A 3D thin-plate spline at every voxel of a grid, without summing over all landmarks at every voxel.

The spline is an affine map minus Σ wᵢ |x − sᵢ|. Each cone |x − sᵢ| is split, as in Ewald summation, into a
rounded cone and a tip that is zero beyond a radius. The rounded sum is smooth, so cubic interpolation
from a coarse lattice recovers it; the tips are added exactly, each in its own small window.
"""

from typing import Any

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from ..._volume import apply_affine, voxel_sizes
from .._spline import ThinPlateSpline, bending_energy

_TOLERANCE = 0.03  # largest error at the probes, in voxels of the image that is read
_TIP_RADIUS = 2.5  # in steps of the first lattice
_PROBES = 2000
_CUBIC = 3


class SplineField:
    """The spline from ``source`` (k, 3), in mm, to ``target`` (k, 3), in voxels, on a grid."""

    def __init__(
        self, source: FloatArray, target: FloatArray, shape: tuple[int, ...], affine: FloatArray
    ) -> None:
        self._spline = ThinPlateSpline(source, target)
        self._weights = bending_energy(source) @ target
        self._shape, self._affine = np.array(shape), affine
        to_voxels = np.linalg.inv(affine)
        self._centres = apply_affine(to_voxels, source)

        # This step makes the lattice cost about as much as the windows.
        voxel = np.cbrt(abs(np.linalg.det(affine)))
        step = voxel * (np.prod(self._shape) / (2 * _TIP_RADIUS) ** 3) ** (1 / 6)
        self._radius = _TIP_RADIUS * step
        reach = self._radius * np.linalg.norm(to_voxels[:3, :3], axis=1)
        self._starts = np.clip(np.ceil(self._centres - reach), 0, shape).astype(int)
        self._stops = np.clip(np.floor(self._centres + reach) + 1, 0, shape).astype(int)

        knots, coefficients = self._fit(step, self._probes(reach))
        self._first, second, third = map(_basis, knots, shape)
        self._planes = second @ np.moveaxis(coefficients, -1, 0).astype(np.float32) @ third.T

    def slab(self, planes: slice) -> FloatArray:
        """Return the spline's three coordinates on some planes of the first axis: (3, planes, j, k)."""
        basis = self._first[planes]
        used = np.flatnonzero(basis.any(axis=0))
        near = slice(used[0], used[-1] + 1)
        values = basis[:, near] @ self._planes[:, near].reshape(3, near.stop - near.start, -1)
        values = values.reshape(3, -1, *self._shape[1:])

        corner = np.array([planes.start, 0, 0])
        starts = np.maximum(self._starts, corner)
        stops = np.minimum(self._stops, [planes.stop, *self._shape[1:]])
        for landmark in np.flatnonzero((starts < stops).all(axis=1)):
            start, stop = starts[landmark], stops[landmark]
            tip = self._tip_in_window(self._centres[landmark], start, stop)
            window = values[:, *map(slice, start - corner, stop - corner)]
            window -= self._weights[landmark].astype(np.float32)[:, None, None, None] * tip
        return values

    def _fit(self, step: float, probes: FloatArray) -> tuple[tuple[FloatArray, ...], FloatArray]:
        """Refine the lattice until it is good enough at the probes; with a node a voxel it is exact."""
        expected = self._rounded(probes)
        lengths = np.maximum(self._shape - 1, _CUBIC)
        while True:
            steps = np.clip(np.ceil(lengths * voxel_sizes(self._affine) / step), _CUBIC, lengths).astype(int)
            axes = [np.linspace(0, length, count + 1) for length, count in zip(lengths, steps, strict=True)]
            fitted = _interpolant(axes, self._rounded(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)))
            if (steps == lengths).all() or np.linalg.norm(
                fitted(probes) - expected, axis=1
            ).max() < _TOLERANCE:
                return fitted.t, fitted.c
            step *= 0.7

    def _probes(self, reach: FloatArray) -> FloatArray:
        """Return voxels at and around the landmarks, where the rounded sum bends most."""
        around = np.random.default_rng(0).normal(scale=reach / 2, size=(_PROBES, 3))
        probes = np.vstack([self._centres, np.resize(self._centres, around.shape) + around])
        return np.clip(np.rint(probes), 0, self._shape - 1)

    def _rounded(self, voxels: FloatArray) -> FloatArray:
        """Return the spline without the tips of its cones."""
        points = apply_affine(self._affine, voxels).reshape(-1, 3)
        tree = scipy.spatial.KDTree
        tips = tree(points, balanced_tree=False).sparse_distance_matrix(
            tree(self._spline.source), self._radius, output_type="coo_matrix"
        )
        tips.data = self._tip(tips.data**2)
        return (self._spline(points) + tips @ self._weights).reshape(voxels.shape)

    def _tip_in_window(self, centre: FloatArray, start: IntArray, stop: IntArray) -> FloatArray:
        i, j, k = np.ix_(*map(np.arange, start, stop))
        i, j, k = (
            (index - middle).astype(np.float32) for index, middle in zip((i, j, k), centre, strict=True)
        )
        x, y, z = (a * i + (b * j + c * k) for a, b, c in self._affine[:3, :3].tolist())
        return self._tip(x * x + y * y + z * z)

    def _tip(self, squared_distances: FloatArray) -> FloatArray:
        """Return r minus its cubic Taylor polynomial in r² about the radius, and zero beyond the radius."""
        radius = float(self._radius)
        u = np.minimum(squared_distances / radius**2, 1)
        return radius * (np.sqrt(u) - (5 + u * (15 + u * (u - 5))) / 16)


def _interpolant(axes: list[FloatArray], values: FloatArray) -> Any:
    knots = []
    for axis, nodes in enumerate(axes):
        spline = scipy.interpolate.make_interp_spline(nodes, values, k=_CUBIC, axis=axis)
        values = np.moveaxis(spline.c, 0, axis)
        knots.append(spline.t)
    return scipy.interpolate.NdBSpline(tuple(knots), values, _CUBIC)


def _basis(knots: FloatArray, length: int) -> FloatArray:
    """Return the B-splines at every voxel of an axis: (length, coefficients)."""
    matrix = scipy.interpolate.BSpline.design_matrix(np.arange(float(length)), knots, _CUBIC)
    return matrix.toarray().astype(np.float32)
