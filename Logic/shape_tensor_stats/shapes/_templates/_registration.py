"""Registration of the template to a subject, in three steps that each start from the one before.

1. The pose: a similarity.
2. A smoothing thin-plate spline between the boundaries, label by label, that is stiff at first and then
   more and more supple (after Chui and Rangarajan 2003). It takes the large deformations.
3. SimpleITK's demons between the blurred masks, for what remains.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import FloatArray
from ..._volume import Volume, apply_affine, voxel_sizes
from .._spline import ThinPlateSpline, bending_energy
from ._field import SplineField
from ._pose import Pose, find_pose, fixed_pose
from ._structure import Cloud, Matcher, Structure, spread, without_islands

_CANDIDATES = 800
_CONTROLS = 100
_PAIRS = 800
_STIFFNESS = np.geomspace(1, 3e-4, 25)
_WORKING_VOXELS = 80_000
_MARGIN = 3  # working voxels
_BLUR = 0.7  # working voxels
_DEMONS_STEPS = 15
_DEMONS_SMOOTHING = 1.2  # working voxels
_NORMAL_NEIGHBOURS = 20
_CURVATURE_SCALE = 0.15  # of the radius


@dataclass(frozen=True, eq=False)
class Registered:
    """The template's candidate points in a subject's space, its pose, and whether it has stray specks."""

    points: FloatArray
    pose: Pose
    has_islands: bool


class Registration:
    """A template prepared for registration. ``candidates`` are the points from which landmarks are chosen."""

    def __init__(self, template: Structure) -> None:
        self._template = template
        ranks = without_islands(template.ranks())
        self._cloud = cloud = Cloud.of(ranks)
        self._chosen = spread(cloud.points, _CANDIDATES)
        self.candidates = cloud.points[self._chosen]
        self._controls = self.candidates[:_CONTROLS]
        self._bending = bending_energy(self._controls)
        self._outside = Cloud.of(Volume(np.minimum(ranks.data, 1), ranks.affine))
        self._shape, self._affine = _working_grid(cloud, ranks.affine)
        self._spacing = float(voxel_sizes(self._affine)[0])
        voxels = np.moveaxis(np.indices(self._shape), 0, -1)
        blurred = _blurred(ranks, _BLUR * self._spacing)
        self._mask = _sample(blurred.data, apply_affine(np.linalg.inv(blurred.affine) @ self._affine, voxels))
        self._candidate_voxels = apply_affine(np.linalg.inv(self._affine), self.candidates)

    def __call__(self, task: tuple[Structure, Pose | FloatArray | None]) -> Registered:
        """Register a subject from a pose, from a rotation that the user fixed, or from a search."""
        subject, start = task
        merged = subject.values != self._template.values
        given = subject.ranks(merged=merged)
        ranks = without_islands(given)
        has_islands = int(np.count_nonzero(ranks.data)) < subject.voxel_count
        if subject == self._template:
            return Registered(self.candidates, Pose(np.eye(4), 0.0), has_islands)
        own, cloud = self._outside if merged else self._cloud, Cloud.of(ranks)
        if isinstance(start, Pose):
            pose = start
        else:
            pose = find_pose(own, cloud) if start is None else fixed_pose(own, cloud, start)
        controls = apply_affine(pose.matrix, self._bend(own, cloud, pose))
        shifts = self._demons(_blurred(ranks, _BLUR * self._spacing * pose.scale), controls)
        points = ThinPlateSpline(self._controls, controls)(
            apply_affine(self._affine, self._candidate_voxels + shifts)
        )
        return Registered(points, pose, has_islands)

    def normals(self) -> FloatArray:
        """Return the boundary's unit normals at the candidates."""
        cloud = self._cloud
        near = Matcher(cloud.points, cloud.labels)(
            self.candidates, cloud.labels[self._chosen], _NORMAL_NEIGHBOURS
        )
        faces = cloud.normals[near]
        faces *= np.where(faces @ faces[:, 0, :, None] < -0.5, -1, 1)  # the far side of a thin part
        sums = faces.sum(axis=1)
        return sums / np.linalg.norm(sums, axis=1, keepdims=True)

    def convexities(self) -> FloatArray:
        """Return a measure of mean curvature at the candidates: how much of a ball around each is outside."""
        sigma = max(1.0, _CURVATURE_SCALE * self._cloud.radius / self._spacing)
        return 1 - _sample(
            scipy.ndimage.gaussian_filter(self._mask, sigma, mode="constant"), self._candidate_voxels
        )

    def _bend(self, own: Cloud, subject: Cloud, pose: Pose) -> FloatArray:
        """Return the control points of a smoothing spline onto the subject, in the template's frame."""
        targets = apply_affine(np.linalg.inv(pose.matrix), subject.points)
        in_subject = Matcher(targets, subject.labels)
        some, controls, labels = slice(_PAIRS), self._controls, own.labels
        basis = _cardinal_basis(controls, self._bending, own.points)
        for stiffness in _STIFFNESS:
            moved = basis @ controls
            forth = in_subject(moved[some], labels[some])
            back = Matcher(moved, labels)(targets[some], subject.labels[some])
            rows = np.vstack([basis[some], basis[back]])
            goals = np.vstack([targets[forth], targets[some]])
            penalty = stiffness * len(rows) * self._cloud.radius * self._bending
            controls = np.linalg.solve(rows.T @ rows + penalty, rows.T @ goals)
        return controls

    def _demons(self, subject: Volume, controls: FloatArray) -> FloatArray:
        """Return the candidates' shifts, in working voxels, onto the subject as the spline brings it back."""
        import SimpleITK as sitk

        in_voxels = apply_affine(np.linalg.inv(subject.affine), controls)
        positions = SplineField(self._controls, in_voxels, self._shape, self._affine).slab(
            slice(0, self._shape[0])
        )
        moving = _sample(subject.data, np.moveaxis(positions, 0, -1))
        demons = sitk.FastSymmetricForcesDemonsRegistrationFilter()
        demons.SetNumberOfIterations(_DEMONS_STEPS)
        demons.SetStandardDeviations(_DEMONS_SMOOTHING)
        demons.SetMaximumRMSError(0)
        demons.SetNumberOfThreads(1)
        field = sitk.GetArrayFromImage(demons.Execute(*map(sitk.GetImageFromArray, (self._mask, moving))))
        # ITK's x is the arrays' last axis.
        return np.column_stack([_sample(field[..., axis], self._candidate_voxels) for axis in (2, 1, 0)])


def _cardinal_basis(controls: FloatArray, bending: FloatArray, points: FloatArray) -> FloatArray:
    """Return the matrix that takes new places of the controls to the spline's values at ``points``."""
    centre = controls.mean(axis=0)
    distances = scipy.spatial.distance.cdist
    border, rows = (np.column_stack([np.ones(len(each)), each - centre]) for each in (controls, points))
    affine = np.linalg.lstsq(border, np.eye(len(controls)) + distances(controls, controls) @ bending)[0]
    return rows @ affine - distances(points, controls) @ bending


def _working_grid(cloud: Cloud, affine: FloatArray) -> tuple[tuple[int, ...], FloatArray]:
    """Return a grid of cubes along the principal axes, no finer than the template's own."""
    along = cloud.points @ cloud.axes
    extent = np.ptp(along, axis=0)
    spacing = np.cbrt(max(abs(np.linalg.det(affine)), extent.prod() / _WORKING_VOXELS))
    working = np.eye(4)
    working[:3, :3] = spacing * cloud.axes
    working[:3, 3] = cloud.axes @ (along.min(axis=0) - _MARGIN * spacing)
    return tuple((np.ceil(extent / spacing) + 2 * _MARGIN + 1).astype(int).tolist()), working


def _blurred(ranks: Volume, sigma: float) -> Volume:
    sigmas = sigma / voxel_sizes(ranks.affine)
    margins = np.ceil(3 * sigmas).astype(int)
    mask = np.pad(ranks.data > 0, np.column_stack([margins, margins])).astype(np.float32)
    affine = ranks.affine.copy()
    affine[:3, 3] = apply_affine(affine, -margins)
    return Volume(scipy.ndimage.gaussian_filter(mask, sigmas, truncate=3), affine)


def _sample(data: FloatArray, voxels: FloatArray) -> FloatArray:
    return scipy.ndimage.map_coordinates(data, np.moveaxis(voxels, -1, 0), order=1)
