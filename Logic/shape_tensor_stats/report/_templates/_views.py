"""Flat views of volumes and surfaces, in mm, for galleries."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from ..._types import Array, BoolArray, FloatArray
from ..._volume import Volume, apply_affine
from ...shapes import Surface

_PIXELS = 200  # along the longer side
_SPLATS = 800_000
_DEPTHS = 48
_PADDING, _SMOOTHING = 3, 0.8  # voxels
_LEVEL = 0.35  # below one half, so that smoothing does not eat thin parts
_BURIED = 0.1  # of the view's depth


@dataclass(frozen=True, eq=False)
class View:
    """A box in space: its centre, its axes (rightwards, upwards, towards the eye) as rows, and its size."""

    centre: FloatArray
    axes: FloatArray
    size: FloatArray

    @classmethod
    def around(cls, points: FloatArray, *, margin: float, facing: int = 0) -> Self:
        """Look along the points' shortest principal axis, or with ``facing`` 1 along the middle one."""
        vectors = np.linalg.eigh(np.cov(points.T))[1].T
        up, eye = (vector * np.sign(vector[np.abs(vector).argmax()]) for vector in vectors[[2, facing]])
        axes = np.array([np.cross(up, eye), up, eye])
        along = points @ axes.T
        low, high = along.min(axis=0), along.max(axis=0)
        return cls((low + high) / 2 @ axes, axes, high - low + margin * (high - low).max())

    def moved(self, matrix: FloatArray) -> Self:
        """Return the view that a 4×4 similarity makes of this one."""
        scale = np.cbrt(np.linalg.det(matrix))
        axes = self.axes @ matrix[:3, :3].T / scale
        return type(self)(apply_affine(matrix, self.centre), axes, scale * self.size)

    def from_behind(self) -> Self:
        return type(self)(self.centre, self.axes * [[-1], [1], [-1]], self.size)

    @property
    def aspect(self) -> float:
        return float(self.size[1] / self.size[0])

    @property
    def _pixels(self) -> tuple[int, int]:
        columns, rows = np.ceil(_PIXELS * self.size[:2] / self.size[:2].max()).astype(int)
        return int(rows), int(columns)

    def flat(self, points: FloatArray) -> FloatArray:
        """Return points in the view's own coordinates."""
        return (points - self.centre) @ self.axes.T

    def section(self, volume: Volume, *, order: int, outside: float = 0, depth: float = 0) -> Array:
        """Return the plane at ``depth`` mm from the centre, as rows from the bottom up."""
        y, x = (
            ((np.arange(n) + 0.5) / n - 0.5) * mm
            for n, mm in zip(self._pixels, self.size[1::-1], strict=True)
        )
        points = self.centre + np.stack(np.broadcast_arrays(x, y[:, None], depth), axis=-1) @ self.axes
        voxels = np.moveaxis(apply_affine(np.linalg.inv(volume.affine), points), -1, 0)
        return scipy.ndimage.map_coordinates(volume.data, voxels, float, order, "grid-constant", outside)

    def projection(self, volume: Volume, outside: float) -> Array:
        """Return the brightest value along each line of sight."""
        depths = np.linspace(-0.5, 0.5, 2 * _DEPTHS) * self.size[2]
        return np.max(
            [self.section(volume, order=0, outside=outside, depth=depth) for depth in depths], axis=0
        )

    def relief(self, mask: Volume) -> tuple[Array, Array]:
        """Return the light on the smoothed boundary of a mask and its depth in mm, both NaN beside it."""
        padded = np.pad(mask.data > 0, _PADDING).astype(np.float32)
        affine = mask.affine.copy()
        affine[:3, 3] = apply_affine(affine, [-_PADDING] * 3)
        smooth = Volume(scipy.ndimage.gaussian_filter(padded, _SMOOTHING), affine)
        depths, step = np.linspace(self.size[2] / 2, -self.size[2] / 2, _DEPTHS, retstep=True)
        planes = np.array([self.section(smooth, order=1, depth=depth) for depth in depths])
        first = (planes >= _LEVEL).argmax(axis=0)
        before, after = np.take_along_axis(planes, np.stack([first - 1, first]), axis=0)
        overshoot = np.divide(
            after - _LEVEL, after - before, out=np.full(first.shape, np.nan), where=first > 0
        )
        depth = depths[first] - step * overshoot
        filled = np.where(first > 0, depth, depths[-1])
        slopes = np.gradient(filled, *(self.size[1::-1] / self._pixels))
        return np.where(first > 0, 1 / np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2), np.nan), depth

    def visible(self, points: FloatArray, depth: Array) -> BoolArray:
        """Return which points are not hidden by a surface at ``depth``."""
        flat = self.flat(points) / self.size
        pixels = np.clip((flat[:, 1::-1] + 0.5) * self._pixels, 0, np.subtract(self._pixels, 1)).astype(int)
        return ~(depth[*pixels.T] / self.size[2] > flat[:, 2] + _BURIED)

    def shaded(self, surface: Surface) -> Array:
        """Return a surface lit from the eye, NaN beside it: a depth buffer of points on its faces."""
        corners = self.flat(surface.points).astype(np.float32)[surface.triangles]
        first, edges = corners[:, 0], corners[:, 1:] - corners[:, :1]
        normals = np.cross(edges[:, 0], edges[:, 1])
        areas = np.abs(normals[:, 2])
        light = areas / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)
        rng = np.random.default_rng(0)
        faces = np.repeat(np.arange(len(areas)), rng.poisson(_SPLATS * areas / max(areas.sum(), 1e-30)))
        shares = rng.random((2, len(faces), 1), np.float32)
        shares = np.where(shares.sum(axis=0) > 1, 1 - shares, shares)
        points = (first[faces] + shares[0] * edges[faces, 0] + shares[1] * edges[faces, 1]) / self.size + 0.5
        seen = ((points[:, :2] >= 0) & (points[:, :2] < 1)).all(axis=1)
        rows, columns = (points[seen, 1::-1] * self._pixels).astype(int).T
        nearest = np.full(np.prod(self._pixels), -np.inf)  # depth in the whole part, light in the fraction
        np.maximum.at(
            nearest,
            rows * self._pixels[1] + columns,
            np.rint(1e4 * points[seen, 2]) + 0.99 * light[faces[seen]],
        )
        return (np.where(np.isfinite(nearest), nearest, np.nan) % 1).reshape(self._pixels)

    def show(self, axes: Any, pixels: Array, colours: Any, low: float, high: float) -> None:
        axes.imshow(
            pixels,
            colours,
            vmin=low,
            vmax=high,
            origin="lower",
            extent=self._extent,
            interpolation="antialiased",
        )
        axes.set_axis_off()

    def outline(self, axes: Any, inside: Array, colour: str) -> None:
        if inside.any() and not inside.all():
            axes.contour(inside, [0.5], colors=colour, linewidths=0.9, origin="lower", extent=self._extent)

    @property
    def _extent(self) -> tuple[float, ...]:
        width, height, _ = self.size / 2
        return (-width, width, -height, height)
