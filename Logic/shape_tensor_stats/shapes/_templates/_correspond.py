"""From segmentations to corresponding landmarks (Koch, Marron and Chen 2003, section 2)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_between, check_count
from ..._errors import InputError
from ..._parallel import map_tasks
from ..._progress import Progress, advance, stages
from ..._record import warn
from ..._types import BoolArray, FloatArray
from ..._volume import Volume, apply_affine, voxel_sizes
from . import _cohort, _doubts, _posing
from ._cohort import named
from ._overlap import Overlap, overlap
from ._registration import Registered, Registration
from ._selection import SEEDS, landmark_order
from ._solid import solid_of
from ._structure import Structure
from ._surface import Surface, nearest_on
from ._template import Template

MOST_POINTS = 400
_VOTERS = 48  # subjects that decide where the points go
_FIRST_COUNT = 25
_COUNT_PRECISION = 1.07
_TOLERANCE_IN_RADII = 0.03
_TOLERANCE_IN_VOXELS = 0.5


@dataclass(frozen=True, eq=False)
class Correspondence:
    """The same k landmarks on each of n subjects.

    Attributes
    ----------
    points : (n, k, 3) in each subject's own RAS space, the most useful landmarks first.
    ids : the subjects' names.
    template : its landmarks, label map and any surface, ready for `draw_shapes`.
    template_id : the subject that is the template, or None if it is none of them.
    dice : (n,) overlap of each subject with the template, warped by the k landmarks alone.
    distances : (n,) mean distance in mm between those two boundaries.
    shape_distances : (n,) Procrustes distance of each subject, as registered, from their median shape.
    volumes : (n,) each subject's volume in mm³.
    problems : why each subject's landmarks are in doubt, or an empty string.
    tolerance : the mean distance that was aimed at, or None if the number of points was given.
    """

    points: FloatArray
    ids: list[str]
    template: Template
    template_id: str | None
    dice: FloatArray
    distances: FloatArray
    shape_distances: FloatArray
    volumes: FloatArray
    problems: list[str]
    tolerance: float | None
    _template: Structure = field(repr=False)
    _subjects: list[Structure] = field(repr=False)
    _overlaps: list[Overlap] = field(repr=False)
    _curve: dict[int, float] = field(repr=False)  # mean distance by number of points
    _dice_limit: float = field(repr=False)
    _shape_limit: float = field(repr=False)
    _fixed: Sequence[str] = field(default=(), repr=False)  # poses set by the user's points
    _turned: Sequence[str] = field(default=(), repr=False)  # and changed by the population

    @property
    def flagged(self) -> BoolArray:
        """(n,) whether a subject's registration is in doubt."""
        return np.array([bool(problem) for problem in self.problems])


def correspond(
    segmentations: Sequence[Volume | Surface],
    *,
    ids: Sequence[str] | None = None,
    template: Volume | Surface | None = None,
    n_points: int | None = None,
    tolerance: float | None = None,
    pose_points: Mapping[str, ArrayLike] | None = None,
    progress: Progress = None,
) -> Correspondence:
    """Place corresponding landmarks on segmentations of one structure, on any grids and in any poses.

    A template is registered to every subject. Landmarks start at its points of high curvature; each further
    one goes where it most improves the shapes that a thin-plate spline rebuilds from the landmarks.
    Nothing is random. Check ``flagged`` before using the points.

    Parameters
    ----------
    segmentations : label maps, 0 outside, or surfaces meshed in any way. Where label maps have the
        template's labels, like is matched with like.
    ids : their names; by default their own ``ids`` if they come from `io.read_segmentations`, else numbers.
    template : a label map or a surface; by default a typical subject.
    n_points : a fixed number of landmarks, from 8 to 400.
    tolerance : instead, add landmarks until the mean distance between rebuilt and true boundaries, over the
        subjects, is at most this many mm. By default it is half a voxel, or 3% of the radius of a ball
        of the template's volume if that is more.
    pose_points : by id, three or more points (3, 3) at the same rough places of some subjects, which fix
        their poses. The template needs them too, under its own id or as "template".
    """
    _check_settings(n_points, tolerance)
    names = _cohort.names_of(segmentations, ids)
    loading, choosing, registering, measuring = stages(progress, 5, 8, 60, 12 if n_points else 35)
    subjects, surfaces = _cohort.load(segmentations, names, loading)
    marks = _posing.checked_points(pose_points, names)
    if template is None:
        template = segmentations[_posing.marked_template(subjects, names, marks, choosing)]
    model = template if isinstance(template, Surface) else None
    labels = solid_of(template, "The template").labels if isinstance(template, Surface) else template
    source = Structure.of(labels, "The template")
    template_id = names[subjects.index(source)] if source in subjects else None
    registration = Registration(source)
    turns = _posing.turns_of(marks, dict(zip(names, subjects, strict=True)), source, template_id)
    registered, turned = _posing.register(registration, subjects, list(map(turns.get, names)), registering)
    _say_what_was_assumed(source, subjects, registered, names)
    candidates = registration.candidates
    if model is not None:
        candidates = _onto(solid_of(model, "The template").surface, candidates)
    for index in surfaces:
        surface = solid_of(cast(Surface, segmentations[index]), names[index]).surface
        registered[index] = replace(registered[index], points=_onto(surface, registered[index].points))
    shape_distances, shape_limit = _doubts.shape_distances(candidates, registered)
    problems = [
        _doubts.pose_problem(each.pose) or (_doubts.UNLIKE if distance > shape_limit else "")
        for each, distance in zip(registered, shape_distances, strict=True)
    ]

    # The template rebuilds itself perfectly, and a failed registration would only ask for more points.
    others = [index for index, subject in enumerate(subjects) if subject != source]
    sound = [index for index in others if not problems[index]] or others or [0]
    trial = _Trial(source, registration, candidates, subjects, registered, sound)
    if n_points is None:
        tolerance = tolerance or _default_tolerance(source, subjects)
        n_points = _fewest_points(trial.mean_distance, tolerance, measuring)
    else:
        trial.mean_distance(n_points, measuring)
    chosen, overlaps = trial.chosen(n_points), trial.overlaps[n_points]
    dice = np.array([each.dice for each in overlaps])
    dice_limit = _doubts.dice_limit(dice[sound])
    problems = [
        why or (_doubts.LOW_OVERLAP if value < dice_limit else "")
        for why, value in zip(problems, dice, strict=True)
    ]
    if doubtful := [name for name, why in zip(names, problems, strict=True) if why]:
        warn(f"The registration is in doubt for {len(doubtful)} of {len(names)} subjects: {named(doubtful)}.")
    advance(progress, 1.0)
    return Correspondence(
        points=np.array([each.points[chosen] for each in registered]),
        ids=names,
        template=Template(candidates[chosen], labels=labels, model=model),
        template_id=template_id,
        dice=dice,
        distances=np.array([each.distance for each in overlaps]),
        shape_distances=shape_distances,
        volumes=np.array([subject.volume for subject in subjects]),
        problems=problems,
        tolerance=tolerance,
        _template=source,
        _subjects=subjects,
        _overlaps=overlaps,
        _curve=dict(sorted(trial.curve.items())),
        _dice_limit=dice_limit,
        _shape_limit=shape_limit,
        _fixed=[name for name in names if name in turns],
        _turned=[names[index] for index in turned],
    )


def _onto(surface: Surface, points: FloatArray) -> FloatArray:
    """Move points from the voxels' boundary to the surface itself, unless two would meet at a corner."""
    nearest = nearest_on(surface, points)
    _, place, counts = np.unique(nearest.astype(np.float32), axis=0, return_inverse=True, return_counts=True)
    return np.where(counts[place].reshape(-1, 1) > 1, points, nearest)


class _Trial:
    """Tries the first landmarks of the order on every subject, and remembers the outcome by their number."""

    def __init__(
        self,
        template: Structure,
        registration: Registration,
        candidates: FloatArray,
        subjects: list[Structure],
        registered: list[Registered],
        sound: list[int],
    ) -> None:
        self._template, self._candidates = template, candidates
        self._cases, self._sound = list(zip(subjects, registered, strict=True)), sound
        voters = [registered[sound[row]] for row in _cohort.evenly(len(sound), _VOTERS)]
        posed = np.array([apply_affine(np.linalg.inv(each.pose.matrix), each.points) for each in voters])
        self._order: Iterator[int] = landmark_order(
            self._candidates, registration.convexities(), registration.normals(), posed
        )
        self._chosen: list[int] = []
        self.overlaps: dict[int, list[Overlap]] = {}
        self.curve: dict[int, float] = {}

    def chosen(self, count: int) -> list[int]:
        self._chosen += islice(self._order, max(0, count - len(self._chosen)))
        return self._chosen[:count]

    def mean_distance(self, count: int, progress: Progress) -> float:
        chosen = self.chosen(count)
        measure = partial(overlap, self._template, self._candidates[chosen])
        tasks = [(subject, each.points[chosen]) for subject, each in self._cases]
        self.overlaps[count] = overlaps = list(map_tasks(measure, tasks, progress=progress))
        self.curve[count] = float(np.mean([overlaps[index].distance for index in self._sound]))
        return self.curve[count]


def _fewest_points(distance: Callable[[int, Progress], float], tolerance: float, progress: Progress) -> int:
    """Double the number of points until the tolerance is met, then bisect."""
    steps = iter(stages(progress, *[1] * 10))
    too_few, enough = SEEDS - 1, _FIRST_COUNT
    while (reached := distance(enough, next(steps))) > tolerance:
        if enough == MOST_POINTS:
            warn(
                f"The tolerance of {tolerance:.3g} mm was not reached: with the most points allowed, "
                f"{MOST_POINTS}, the mean distance is {reached:.3g} mm."
            )
            return enough
        too_few, enough = enough, min(2 * enough, MOST_POINTS)
    while enough > max(too_few + 1, _COUNT_PRECISION * too_few):
        middle = (too_few + enough) // 2
        too_few, enough = (middle, enough) if distance(middle, next(steps)) > tolerance else (too_few, middle)
    return enough


def _default_tolerance(template: Structure, subjects: list[Structure]) -> float:
    voxel = np.median([np.cbrt(voxel_sizes(each.affine).prod()) for each in subjects])
    radius = np.cbrt(3 * template.volume / (4 * np.pi))
    return float(f"{max(_TOLERANCE_IN_VOXELS * voxel, _TOLERANCE_IN_RADII * radius):.2g}")


def _check_settings(n_points: int | None, tolerance: float | None) -> None:
    if tolerance is not None:
        check_between(tolerance, "The tolerance", 0)
    if n_points is not None:
        check_count(n_points, "The number of points", minimum=SEEDS)
        if n_points > MOST_POINTS:
            raise InputError(f"The number of points can be at most {MOST_POINTS}; got {n_points}.")
        if tolerance is not None:
            raise InputError("Give a number of points or a tolerance, not both.")


def _say_what_was_assumed(
    template: Structure, subjects: list[Structure], registered: list[Registered], ids: list[str]
) -> None:
    unlike = [
        name
        for name, subject in zip(ids, subjects, strict=True)
        if subject.values != template.values and len(subject.values + template.values) > 2
    ]
    if unlike:
        warn(
            f"Subjects with other labels than the template's ({named(map(str, template.values))}) were "
            f"matched by their outer boundary only: {named(unlike)}."
        )
    if specked := [name for name, each in zip(ids, registered, strict=True) if each.has_islands]:
        warn(f"Specks under 1% of their label were left out of the registration of {named(specked)}.")
