"""The poses of a cohort: found one by one, fixed by the user's points, and settled against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._parallel import map_tasks
from ..._progress import Progress, stages
from ..._record import warn
from ..._types import FloatArray
from .._procrustes import fit_rigid
from ._cohort import named, typical
from ._doubts import open_poses
from ._registration import Registered, Registration
from ._settling import settle
from ._structure import Cloud, Structure

TEMPLATE = "template"
_SLENDER = 0.1  # width of the pose points' triangle over its length; below, they leave the roll open
_REACH = 1.5  # times the structure's own greatest distance from its centre


def register(
    registration: Registration,
    subjects: Sequence[Structure],
    turns: Sequence[FloatArray | None],
    progress: Progress,
) -> tuple[list[Registered], list[int]]:
    """Return each subject as registered from its best pose, and those whose pose the population changed.

    A pose comes back ambiguous only if neither the way that the subjects lie nor their mean has settled it.
    """
    finding, trying = stages(progress, 3, 1)
    first = list(map_tasks(registration, list(zip(subjects, turns, strict=True)), progress=finding))
    is_open = open_poses([each.pose for each in first])
    rivals = [
        (index, pose) for index, each in enumerate(first) if is_open[index] for pose in each.pose.rivals
    ]
    tried = map_tasks(registration, [(subjects[index], pose) for index, pose in rivals], progress=trying)
    options = [[each] for each in first]
    for (index, _), each in zip(rivals, tried, strict=True):
        options[index].append(each)
    chosen, sure, likely = settle(
        registration.candidates, [np.array([x.points for x in own]) for own in options]
    )
    registered = []
    for index, (own, choice) in enumerate(zip(options, chosen, strict=True)):
        is_clear = not is_open[index] or sure[index] or (likely[index] and not own[0].pose.ambiguous)
        registered.append(replace(own[choice], pose=replace(own[choice].pose, ambiguous=not is_clear)))
    return registered, np.flatnonzero(chosen).tolist()


def checked_points(given: Mapping[str, ArrayLike] | None, ids: Sequence[str]) -> dict[str, FloatArray]:
    if not isinstance(given, Mapping | None):
        raise InputError("Give the pose points as a dict, by the ids of their subjects.")
    marks = {str(name): as_floats(own, f"The pose points of {name}") for name, own in (given or {}).items()}
    if strangers := [name for name in marks if name not in (*ids, TEMPLATE)]:
        raise InputError(
            f"There are pose points for {named(strangers)}, but the subjects are {named(ids)}. "
            "Name the points as their subject is named."
        )
    for name, points in marks.items():
        if points.shape != (max(3, len(np.atleast_1d(next(iter(marks.values()))))), 3):
            raise InputError(f"Give {name} three pose points in 3D, or more if all have as many.")
        length, width, _ = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if width <= _SLENDER * length:
            raise InputError(f"The pose points of {name} lie nearly on a line. Move one to the side.")
    return marks


def marked_template(
    subjects: Sequence[Structure], ids: Sequence[str], marks: Mapping[str, FloatArray], progress: Progress
) -> int:
    """Return the index of a typical subject; if there are pose points, of one that has them."""
    best = typical(subjects, progress)
    marked = [index for index, name in enumerate(ids) if name in marks]
    if not marked or best in marked or TEMPLATE in marks:
        return best
    other = marked[typical([subjects[index] for index in marked], None)]
    warn(f"{ids[other]} is the template, since {ids[best]}, which is more typical, has no pose points.")
    return other


def turns_of(
    marks: Mapping[str, FloatArray],
    subjects: Mapping[str, Structure],
    template: Structure,
    own_id: str | None,
) -> dict[str, FloatArray]:
    """Return the rotation from the template to each other subject that has pose points."""
    if not marks:
        return {}
    key = own_id if own_id and own_id in marks else TEMPLATE
    if key not in marks or len(marks) < 2:
        raise InputError(
            f"Pose points are needed on the template, under the name {own_id or TEMPLATE!r}, and at the same "
            "places on each subject whose pose they are to fix."
        )
    for name, points in marks.items():
        cloud = Cloud.of(subjects.get(name, template).ranks())
        farthest, reach = (np.linalg.norm(x - cloud.centre, axis=1).max() for x in (points, cloud.points))
        if farthest > _REACH * reach:
            raise InputError(f"The pose points of {name} lie beside it. Place them on that subject.")
    return {name: fit_rigid(marks[key], own)[:3, :3] for name, own in marks.items() if name != key}
