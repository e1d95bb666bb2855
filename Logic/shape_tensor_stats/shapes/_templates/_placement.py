"""From the space of a shape model to that of a template, and the checks that the two belong together."""

from typing import TYPE_CHECKING

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from .._procrustes import fit_rigid
from ._doubts import procrustes_distance
from ._template import Template

if TYPE_CHECKING:
    from .._simulation._model import ShapeModel

_MOST_SIZE_RATIO = 3.0
_UNRELATED = 0.5  # misfit, as a share of the template's size
_UNUSUAL = 3.0  # misfit, in those of a typical simulated shape
_MIRROR = np.array([-1, 1, 1])


def template_placement(model: "ShapeModel", template: Template) -> FloatArray:
    """Return the 4×4 map that puts the shapes of a fitted model in the template's place.

    It is the rigid map that best fits the model's mean to the template's landmarks, so shapes keep their
    size. If the model was aligned by similarity, its mean takes the template's size. A template whose
    landmarks cannot be those of the model is refused.
    """
    _check_alike(model, template)
    ratio = _radius(template.landmarks) / _radius(model.mean_) if model.align == "similarity" else 1.0
    return fit_rigid(model.mean_ * ratio, template.landmarks) @ np.diag([ratio, ratio, ratio, 1])


def _check_alike(model: "ShapeModel", template: Template) -> None:
    """Refuse a template whose landmarks cannot be those of the model."""
    mean, landmarks = model.mean_, template.landmarks
    if mean.shape != landmarks.shape:
        raise InputError(
            f"The template has {len(landmarks)} landmarks in 3D, but the shapes have {len(mean)} in "
            f"{mean.shape[1]}D. Place the same landmarks on the template, in the same order."
        )
    own, theirs = list(template.landmark_labels or ()), list(model.landmark_labels_ or ())
    if own != theirs and sorted(own) == sorted(theirs):
        first, wanted = next(pair for pair in zip(own, theirs, strict=True) if pair[0] != pair[1])
        raise InputError(
            f"The template's landmarks are in another order: it has {first!r} where the shapes have "
            f"{wanted!r}. Put them in the same order."
        )
    ratio = _radius(landmarks) / _radius(mean)
    if model.align != "similarity" and not 1 / _MOST_SIZE_RATIO < ratio < _MOST_SIZE_RATIO:
        raise InputError(
            f"The template is {ratio:.3g} times the size of the mean shape. Give both in the same units, "
            "or align by similarity, which gives the shapes the template's size."
        )
    _check_shape(model, landmarks)


def _check_shape(model: "ShapeModel", landmarks: FloatArray) -> None:
    misfit = procrustes_distance(model.mean_, landmarks)
    if procrustes_distance(model.mean_ * _MIRROR, landmarks) < misfit / 2:
        raise InputError(
            "The template is a mirror image of the shapes. Take a template from the same side of the body, "
            "and check that left and right landmarks are not exchanged."
        )
    typical = np.median(
        [procrustes_distance(model.mean_, shape) for shape in model.sample(50, random_state=0)]
    )
    if misfit > max(_UNRELATED, _UNUSUAL * typical):
        raise InputError(
            "The template's landmarks do not resemble the mean shape. Place the same landmarks on the "
            "template, in the same order."
        )
    if misfit > _UNUSUAL * typical:
        warn(
            f"The template differs from the mean shape {misfit / typical:.1f} times as much as a typical "
            "simulated shape does, so every case is strongly warped. Check its landmarks and their order."
        )


def _radius(points: FloatArray) -> float:
    return float(np.sqrt(points.var(axis=0).sum()))
