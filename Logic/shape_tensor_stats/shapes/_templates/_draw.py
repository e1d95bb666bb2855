"""Simulated shapes that a template can be warped to: in its place, and without folds."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import check_count
from ..._errors import InputError
from ..._parallel import map_tasks
from ..._progress import Progress
from ..._random import generator, task_seeds
from ..._record import warn
from ..._types import Array, FloatArray, IntArray, RandomState
from ..._volume import apply_affine
from .._simulation._law import Cases
from ._folds import FoldCheck
from ._placement import template_placement
from ._template import Template

if TYPE_CHECKING:
    from .._simulation._model import ShapeModel

_MOST_DRAWS = 200  # for one case
_CASES_PER_TASK = 16


@dataclass(frozen=True, eq=False)
class DrawnShapes:
    """Shapes for `Template.warp`.

    Attributes
    ----------
    points : (n, k, 3) in the template's place.
    redraws : (n,) how many draws were discarded for each case because their warp folded.
    smallest_jacobians : (n,) the least Jacobian determinant of each warp, above 0.
    folds : (k,) how many of the discarded draws folded nearest to each landmark.
    placement : the 4×4 map that took the shapes from the model's space to the template's.
    subjects : columns of the named ``group`` and the covariates of each case, if the model has any.
    """

    points: FloatArray
    redraws: IntArray
    smallest_jacobians: FloatArray
    folds: IntArray
    placement: FloatArray
    subjects: dict[str, Array] = field(default_factory=dict)

    @property
    def unplaced(self) -> FloatArray:
        """(n, k, 3) the shapes in the model's space."""
        return apply_affine(np.linalg.inv(self.placement), self.points)


def draw_shapes(
    model: "ShapeModel",
    template: Template,
    n: int,
    *,
    random_state: RandomState = None,
    group: object = None,
    covariates: Mapping[str, Any] | None = None,
    progress: Progress = None,
) -> DrawnShapes:
    """Draw ``n`` shapes from a fitted model, in the template's place, drawing again where the warp folds.

    Cases that need no second draw are those of `ShapeModel.sample` with the same ``random_state``, ``group``
    and ``covariates``, moved by `template_placement`. A second draw keeps its group and covariates.
    """
    check_count(n, "n")
    placement = template_placement(model, template)
    rng = generator(random_state)
    seed_of_redraws = rng.spawn(1)[0]
    shapes, whom = model._draw(n, rng, model._cases(group, covariates))
    cases = [(shapes[i], whom[[i]], seed) for i, seed in enumerate(task_seeds(seed_of_redraws, n))]
    tasks = [cases[start : start + _CASES_PER_TASK] for start in range(0, n, _CASES_PER_TASK)]
    settle = partial(_settle_all, model, placement, template._fold_check)
    points, jacobians, folds = zip(
        *(case for task in map_tasks(settle, tasks, progress=progress) for case in task), strict=True
    )
    redraws = np.array([len(places) for places in folds])
    places = np.bincount([place for places in folds for place in places], minlength=len(template.landmarks))
    if redraws.any():
        warn(f"{redraws.sum()} of {n + redraws.sum()} drawn shapes folded the template and were drawn again.")
    return DrawnShapes(
        np.array(points), redraws, np.array(jacobians), places, placement, model._law.columns(whom)
    )


def _settle_all(
    model: "ShapeModel", placement: FloatArray, check: FoldCheck, cases: list[tuple[FloatArray, Cases, int]]
) -> list[tuple[FloatArray, float, list[int]]]:
    return [_settle(model, placement, check, *case) for case in cases]


def _settle(
    model: "ShapeModel", placement: FloatArray, check: FoldCheck, shape: FloatArray, whom: Cases, seed: int
) -> tuple[FloatArray, float, list[int]]:
    """Return the first shape that does not fold, its least Jacobian, and where the earlier ones folded."""
    rng = generator(seed)
    folds: list[int] = []
    while len(folds) < _MOST_DRAWS:
        placed = apply_affine(placement, shape)
        jacobian, landmark = check.smallest(placed)
        if jacobian > 0:
            return placed, jacobian, folds
        folds.append(landmark)
        shape = model._draw(1, rng, whom)[0][0]
    raise InputError(
        f"{_MOST_DRAWS} simulated shapes in a row folded the template, most often near landmark "
        f"{Counter(folds).most_common(1)[0][0] + 1} (counting from 1). Check that the template's landmarks "
        "are in the order of the others, leave out one of any very close pair, or choose a more typical "
        "template."
    )
