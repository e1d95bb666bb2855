"""The pose of a subject: the similarity that brings the template onto it, however it is turned.

Iterative closest points (Besl and McKay 1992) starts from the pose as given and from all 24 ways to lay
the principal axes on each other. The mirror images of these starts tell a structure from the other side.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._types import FloatArray
from ..._volume import apply_affine
from .._procrustes import fit_rigid
from ._structure import Cloud, Matcher

_COARSE_POINTS, _COARSE_STEPS = 100, 6
_FINE_POINTS, _FINE_STEPS = 300, 12
_FINALISTS = 3
_DISTINCT = np.radians(50)
_UPRIGHT = np.radians(60)
_UPRIGHT_ALLOWANCE = 1.25  # the pose as given wins unless its misfit is this much above the best
_TIE = 1.15
_RIVAL = 1.6  # misfit, in the best's, up to which another pose is tried against the population too
_MIRRORED = 0.8
_MIRROR = np.diag([-1.0, 1, 1])


@dataclass(frozen=True, eq=False)
class Pose:
    """``misfit`` is the root mean square distance between the boundaries, as a share of their radius.

    An ``ambiguous`` pose has a rival that fits about as well; an ``upright`` one is near the template's own.
    ``rivals`` are all the other poses that are worth a try.
    """

    matrix: FloatArray
    misfit: float
    ambiguous: bool = False
    mirrored: bool = False
    rivals: tuple["Pose", ...] = ()

    @property
    def scale(self) -> float:
        return float(np.cbrt(abs(np.linalg.det(self.matrix))))

    @property
    def rotation(self) -> FloatArray:
        return self.matrix[:3, :3] / self.scale

    @property
    def upright(self) -> bool:
        return _angle(self.rotation, np.eye(3)) < _UPRIGHT


def find_pose(template: Cloud, subject: Cloud) -> Pose:
    search = _Search(template, subject)
    poses = search.poses(np.eye(3), _FINALISTS)
    best = min(poses, key=lambda pose: pose.misfit)
    mirrored = min(pose.misfit for pose in search.poses(_MIRROR, 1)) < _MIRRORED * best.misfit
    given = min((pose for pose in poses if pose.upright), key=lambda pose: pose.misfit, default=None)
    if given is not None and given.misfit < _UPRIGHT_ALLOWANCE * best.misfit:
        best = given
    kept = [best]
    for pose in sorted(poses, key=lambda pose: pose.misfit):
        distinct = all(_angle(pose.rotation, other.rotation) > _DISTINCT for other in kept)
        if distinct and pose.misfit < _RIVAL * best.misfit:
            kept.append(replace(pose, mirrored=mirrored))
    ambiguous = any(pose.misfit < _TIE * best.misfit for pose in kept[1:])
    return Pose(best.matrix, best.misfit, ambiguous, mirrored, tuple(kept[1:]))


def fixed_pose(template: Cloud, subject: Cloud, turn: FloatArray) -> Pose:
    """Return the pose that fits best near the rotation ``turn``, or that one if the fit would leave it."""
    start = np.eye(4)
    start[:3, :3] = turn * subject.radius / template.radius
    start[:3, 3] = subject.centre - start[:3, :3] @ template.centre
    search = _Search(template, subject)
    pose = search.refined(start, Matcher(template.points, template.labels))
    return Pose(pose.matrix if _angle(pose.rotation, turn) < _DISTINCT else start, pose.misfit)


def rough_misfit(template: Cloud, subject: Cloud) -> float:
    """Return the misfit of the best start, quickly."""
    return float(_Search(template, subject).coarse(np.eye(3))[1].min())


class _Search:
    def __init__(self, template: Cloud, subject: Cloud) -> None:
        self._template, self._subject = template, subject
        self._in_subject = Matcher(subject.points, subject.labels)

    def poses(self, handedness: FloatArray, count: int) -> list[Pose]:
        """Refine the pose as given, and the ``count`` best starts that differ from each other."""
        matrices, misfits = self.coarse(handedness)
        chosen: list[Pose] = []
        for start in np.argsort(misfits):
            pose = Pose(matrices[start], misfits[start])
            if len(chosen) < count and all(
                _angle(pose.rotation, other.rotation) > _DISTINCT for other in chosen
            ):
                chosen.append(pose)
        in_template = Matcher(self._template.points, self._template.labels)
        return [
            self.refined(matrix, in_template) for matrix in (matrices[0], *(pose.matrix for pose in chosen))
        ]

    def coarse(self, handedness: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the matrix and misfit that every start reaches in a few rigid steps, all in one batch."""
        template, subject = self._template, self._subject
        turns = scipy.spatial.transform.Rotation.create_group("O").as_matrix()
        starts = np.concatenate([handedness[None], subject.axes @ turns @ handedness @ template.axes.T])
        linear = starts * subject.radius / template.radius
        shifts = subject.centre - linear @ template.centre
        points, labels = template.points[:_COARSE_POINTS], template.labels[:_COARSE_POINTS]
        for _ in range(_COARSE_STEPS):
            moved = points @ linear.mT + shifts[:, None]
            targets = subject.points[self._in_subject(moved, labels)]
            u, _, vt = np.linalg.svd((targets - targets.mean(axis=1, keepdims=True)).mT @ moved)
            u[..., -1] *= np.sign(np.linalg.det(u @ vt))[:, None]
            linear = u @ vt @ linear
            shifts = targets.mean(axis=1) - linear @ points.mean(axis=0)
        matrices = np.tile(np.eye(4), (len(linear), 1, 1))
        matrices[:, :3, :3], matrices[:, :3, 3] = linear, shifts
        return matrices, _rms(points @ linear.mT + shifts[:, None] - targets) / subject.radius

    def refined(self, matrix: FloatArray, in_template: Matcher) -> Pose:
        """Match both ways, so that the template can neither shrink nor leave a part uncovered."""
        template, subject, some = self._template, self._subject, slice(_FINE_POINTS)
        for _ in range(_FINE_STEPS):
            forth = self._in_subject(apply_affine(matrix, template.points[some]), template.labels[some])
            back = in_template(
                apply_affine(np.linalg.inv(matrix), subject.points[some]), subject.labels[some]
            )
            sources = np.vstack([template.points[some], template.points[back]])
            targets = np.vstack([subject.points[forth], subject.points[some]])
            matrix = fit_rigid(apply_affine(matrix, sources), targets, scale=True) @ matrix
        return Pose(matrix, float(_rms(apply_affine(matrix, sources) - targets)) / subject.radius)


def _rms(differences: FloatArray) -> FloatArray:
    return np.sqrt((differences**2).sum(axis=-1).mean(axis=-1))


def _angle(first: FloatArray, second: FloatArray) -> float:
    return float(np.arccos(np.clip((np.vdot(first, second) - 1) / 2, -1, 1)))
