"""The subjects of a correspondence as a group: loading them, the typical one, and the odd ones."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..._errors import InputError
from ..._progress import Progress, stages, tracked
from ..._record import warn
from ..._types import FloatArray
from ..._volume import Volume
from ._pose import Pose, rough_misfit
from ._structure import Cloud, Structure, without_islands

_SHORTLIST = 4
_JUDGES = 12  # subjects against which the shortlist is tried
_MOST_NAMED = 5
_LOW_DICE = 0.7
_DICE_GAP = 0.06  # below the median, and at least this many robust standard deviations:
_DEVIATIONS = 4
_UNLIKE = 2.0  # misfit, in medians
_ALWAYS_ALIKE, _NEVER_ALIKE = 0.06, 0.2  # misfit
_SIZE_RATIO = 2.0  # in length

MIRRORED = "it fits the template's mirror image better, so it may be from the other side"
UNLIKE = "its shape is unlike the template's"
OTHER_SIZE = "its size is far from the template's"
AMBIGUOUS = "it fits about as well when turned another way"
LOW_OVERLAP = "its overlap with the warped template is low"


def load(segmentations: Sequence[Volume], ids: Sequence[str], progress: Progress) -> list[Structure]:
    """Read each segmentation once, and keep only its packed structure."""
    if not len(segmentations):
        raise InputError("No segmentation was given.")
    if len(ids) != len(segmentations):
        raise InputError(f"{len(ids)} ids were given for {len(segmentations)} segmentations.")
    structures = [
        Structure.of(segmentations[index], f"The segmentation {name!r}")
        for index, name in tracked(enumerate(ids), len(ids), progress)
    ]
    first: dict[tuple[object, ...], str] = {}
    copies = [
        f"{name} repeats {first[each.shape, each.packed]}"
        for name, each in zip(ids, structures, strict=True)
        if first.setdefault((each.shape, each.packed), name) != name
    ]
    if copies:
        warn(f"Some segmentations are identical, and count twice in any statistics: {named(copies)}.")
    return structures


def typical(structures: Sequence[Structure], progress: Progress) -> int:
    """Return the index of a typical subject.

    Among those with the commonest set of labels, a shortlist is nearest the median in volume and in extent
    along the principal axes. Of these, the one that a similarity fits best to the others is taken.
    """
    commonest = Counter(each.values for each in structures).most_common(1)[0][0]
    usual = [index for index, each in enumerate(structures) if each.values == commonest]
    measuring, judging = stages(progress, len(usual), _SHORTLIST * _JUDGES)
    sizes = np.log([_sizes(structures[index]) for index in tracked(usual, len(usual), measuring)])
    nearest = np.argsort(np.linalg.norm(sizes - np.median(sizes, axis=0), axis=1), kind="stable")
    shortlist = [usual[row] for row in nearest[:_SHORTLIST]]
    judges = [_cloud(structures[usual[row]]) for row in evenly(len(usual), _JUDGES)]
    misfits = [
        np.median([rough_misfit(cloud, judge) for judge in judges])
        for cloud in tracked((_cloud(structures[index]) for index in shortlist), len(shortlist), judging)
    ]
    return shortlist[int(np.argmin(misfits))]


def pose_problems(poses: Sequence[Pose]) -> list[str]:
    """Return what is wrong with each subject before any bending, or an empty string.

    Overlap alone cannot tell: a supple registration makes almost any two blobs overlap.
    """
    others = [pose.misfit for pose in poses if pose.misfit > 0]
    limit = np.clip(_UNLIKE * np.median(others or [0]), _ALWAYS_ALIKE, _NEVER_ALIKE)

    def problem(pose: Pose) -> str:
        if pose.mirrored:
            return MIRRORED
        if not 1 / _SIZE_RATIO < pose.scale < _SIZE_RATIO:
            return OTHER_SIZE
        return UNLIKE if pose.misfit > limit else AMBIGUOUS if pose.ambiguous else ""

    return [problem(pose) for pose in poses]


def dice_limit(dice: FloatArray) -> float:
    """Return the Dice coefficient below which a subject is flagged."""
    median = np.median(dice)
    deviation = 1.4826 * np.median(np.abs(dice - median))
    return float(max(_LOW_DICE, median - max(_DICE_GAP, _DEVIATIONS * deviation)))


def evenly(length: int, most: int) -> list[int]:
    return np.linspace(0, length - 1, min(length, most)).round().astype(int).tolist()


def named(names: Iterable[str]) -> str:
    texts = list(names)
    return ", ".join(texts[:_MOST_NAMED]) + (
        f" and {len(texts) - _MOST_NAMED} more" if texts[_MOST_NAMED:] else ""
    )


def _cloud(structure: Structure) -> Cloud:
    return Cloud.of(without_islands(structure.ranks()))


def _sizes(structure: Structure) -> list[float]:
    cloud = _cloud(structure)
    return [np.cbrt(structure.volume), *(cloud.points @ cloud.axes).std(axis=0)]
