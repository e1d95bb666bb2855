"""Which registrations are in doubt, and why.

Overlap alone cannot tell, since a supple registration makes almost any two blobs overlap. A subject that
is cut off or turned end for end stands out by the shape of its landmarks instead.
"""

from collections.abc import Sequence

import numpy as np

from ..._types import FloatArray
from ..._volume import apply_affine
from .._procrustes import fit_rigid
from ._pose import Pose
from ._registration import Registered

_SIZE_RATIO = 2.0  # in length
_NEVER_ALIKE = 0.2  # misfit of the pose
_MOSTLY = 0.75
_SHAPE_POINTS = 200
_UNLIKE = 2.0  # shape distance, in medians; but the limit stays within:
_SHAPE_LIMITS = (0.1, 0.3)
_LOW_DICE = 0.7
_DICE_GAP = 0.06  # below the median, and at least this many robust standard deviations:
_DEVIATIONS = 4

MIRRORED = "it fits the template's mirror image better, so it may be from the other side"
OTHER_SIZE = "its size is far from the template's"
UNRELATED = "its shape is unlike the template's"
AMBIGUOUS_POSE = "it fits about as well when turned another way"
UNLIKE = "its shape is unlike the other subjects'"
LOW_OVERLAP = "its overlap with the warped template is low"


def open_poses(poses: Sequence[Pose]) -> list[bool]:
    """Return whether each subject has rival poses that nothing has ruled out.

    That a subject lies as the template does rules them out only if most subjects lie so.
    """
    lie_alike = np.mean([pose.upright for pose in poses]) >= _MOSTLY
    return [bool(pose.rivals) and not (pose.upright and lie_alike) for pose in poses]


def pose_problem(pose: Pose) -> str:
    """Return what is wrong with a subject before any bending, or an empty string."""
    return _gross_problem(pose) or (AMBIGUOUS_POSE if pose.ambiguous else "")


def _gross_problem(pose: Pose) -> str:
    if pose.mirrored:
        return MIRRORED
    if not 1 / _SIZE_RATIO < pose.scale < _SIZE_RATIO:
        return OTHER_SIZE
    return UNRELATED if pose.misfit > _NEVER_ALIKE else ""


def shape_distances(candidates: FloatArray, registered: Sequence[Registered]) -> tuple[FloatArray, float]:
    """Return each subject's Procrustes distance from the median shape, and the distance that raises doubt."""
    sound = [index for index, each in enumerate(registered) if not _gross_problem(each.pose)] or slice(None)
    shapes = np.array(
        [_fitted(each.points[:_SHAPE_POINTS], candidates[:_SHAPE_POINTS]) for each in registered]
    )
    median = np.median(shapes[sound], axis=0)
    distances = np.array([procrustes_distance(shape, median) for shape in shapes])
    return distances, float(np.clip(_UNLIKE * np.median(distances[sound]), *_SHAPE_LIMITS))


def dice_limit(dice: FloatArray) -> float:
    """Return the Dice coefficient below which a subject is in doubt."""
    median = np.median(dice)
    deviation = 1.4826 * np.median(np.abs(dice - median))
    return float(max(_LOW_DICE, median - max(_DICE_GAP, _DEVIATIONS * deviation)))


def procrustes_distance(source: FloatArray, target: FloatArray) -> float:
    """Return what the best similarity leaves of the difference, as a share of the target's size."""
    return float(
        np.linalg.norm(_fitted(source, target) - target) / np.linalg.norm(target - target.mean(axis=0))
    )


def _fitted(source: FloatArray, target: FloatArray) -> FloatArray:
    return apply_affine(fit_rigid(source, target, scale=True), source)
