"""The subjects of a correspondence as a group: loading them, and choosing a typical one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..._errors import InputError
from ..._progress import Progress, stages, tracked
from ..._record import warn
from ..._volume import Volume, voxel_sizes
from ._pose import rough_misfit
from ._solid import solid_of
from ._structure import Cloud, Structure, without_islands
from ._surface import Surface

_SHORTLIST = 4
_JUDGES = 12  # subjects against which the shortlist is tried
_MOST_NAMED = 5


def names_of(segmentations: Sequence[Volume | Surface], ids: Sequence[str] | None) -> list[str]:
    if isinstance(segmentations, str) or not isinstance(segmentations, Sequence):
        raise InputError("Give a list of Volumes or Surfaces, or what io.read_segmentations returns.")
    if not len(segmentations):
        raise InputError("No segmentation was given.")
    own = getattr(segmentations, "ids", range(1, len(segmentations) + 1))
    names = [str(name) for name in (own if ids is None else ids)]
    if not len(set(names)) == len(names) == len(segmentations):
        raise InputError(f"Give a different id for each of the {len(segmentations)} segmentations.")
    return names


def load(
    segmentations: Sequence[Volume | Surface], ids: Sequence[str], progress: Progress
) -> tuple[list[Structure], list[int]]:
    """Read each segmentation once, and keep only its packed structure. Also returns which are surfaces."""
    structures, surfaces, repaired = [], [], defaultdict(list)
    for index, name in tracked(enumerate(ids), len(ids), progress):
        if isinstance(given := segmentations[index], Surface):
            solid = solid_of(given, f"The surface {name!r}")
            given = solid.labels
            surfaces.append(index)
            for repair in solid.repairs:
                repaired[repair].append(name)
        structures.append(Structure.of(given, f"The segmentation {name!r}"))
    for repair, names in repaired.items():
        warn(f"To tell inside from outside, {repair} in {named(names)}.")
    first: dict[tuple[object, ...], str] = {}
    copies = []
    for name, each in zip(ids, structures, strict=True):
        original = first.setdefault(
            (each.shape, each.packed, *voxel_sizes(each.affine).astype(np.float32)), name
        )
        if original != name:
            copies.append(f"{name} repeats {original}")
    if copies:
        warn(f"Some segmentations are identical, and count twice in any statistics: {named(copies)}.")
    return structures, surfaces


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
    shortlist = [usual[row] for row in nearest[: min(_SHORTLIST, 1 + len(usual) // 4)]]
    judges = [_cloud(structures[usual[row]]) for row in evenly(len(usual), _JUDGES)]
    misfits = [
        np.median([rough_misfit(cloud, judge) for judge in judges])
        for cloud in tracked((_cloud(structures[index]) for index in shortlist), len(shortlist), judging)
    ]
    return shortlist[int(np.argmin(misfits))]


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
