"""From the settings to a fitted model and simulated shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress, stages
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats._volume import apply_affine

from ..landmarks import landmark_reader
from ..nodes.label_maps import read_label_maps
from ..nodes.points import in_space, read_points
from ..nodes.surfaces import read_surface
from ..nodes.volumes import read_volume
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.shapes import DrawnShapes, ModelChecks, ShapeModel, Template

FITTING = (
    "components",
    "tolerance",
    "alpha_fit",
    "alpha",
    "align",
    "match_covariance",
    "contrast",
    "null_samples",
)
TEMPLATE = ("template_landmarks", "template_image", "template_labels", "template_model")


@dataclass(frozen=True, eq=False)
class Study:
    """``simulated`` (n, k, 3) are in world space. With a template, `shapes.draw_shapes` gave ``drawn``."""

    model: "ShapeModel"
    checks: "ModelChecks | None"
    template: "Template | None"
    drawn: "DrawnShapes | None"
    simulated: FloatArray

    def shape_at(self, scores: FloatArray) -> FloatArray:
        """Return the shape (k, 3) in world space that has these scores."""
        shape = in_space(self.model.inverse_transform(scores))
        return shape if self.drawn is None else apply_affine(self.drawn.placement, shape)

    def simulated_scores(self) -> FloatArray:
        shapes = self.simulated
        if self.drawn is not None:
            shapes = apply_affine(np.linalg.inv(self.drawn.placement), shapes)
        return self.model._scores(shapes[..., : self.model.mean_.shape[1]])


def simulation(settings: Settings) -> Callable[[Progress], Study]:
    """Copy the nodes, and return the work, which is safe in any thread."""
    fit, make_template = _fitting(settings), _template(settings)

    def work(progress: Progress) -> Study:
        template = make_template()
        fitting, drawing = stages(progress, 3, template is not None)
        model, checks = fit(fitting)
        if template is None:
            return Study(model, checks, None, None, in_space(model.sample(settings.count, settings.seed)))
        drawn = sts.shapes.draw_shapes(
            model, template, settings.count, random_state=settings.seed, progress=drawing
        )
        return Study(model, checks, template, drawn, drawn.points)

    return work


def _fitting(settings: Settings) -> Callable[[Progress], tuple["ShapeModel", "ModelChecks | None"]]:
    if settings.source == "model":
        return lambda progress: (sts.io.read_shape_model(str(settings.from_model)), None)
    read = landmark_reader(
        settings.specimens if settings.source == "scene" else settings.path or (), settings
    )

    def fit(progress: Progress) -> tuple["ShapeModel", "ModelChecks"]:
        fitting, checking = stages(progress, 1, 4)
        landmarks = sts.io.prepare_landmarks(read(), missing=settings.missing, suspect=settings.suspect)
        model = sts.shapes.ShapeModel(
            n_components=settings.components,
            tolerance=settings.tolerance,
            alpha=settings.alpha or ("paper" if settings.alpha_fit == "paper" else None),
            align=settings.align,
            match_covariance=settings.match_covariance,
        ).fit(landmarks.points, ids=landmarks.ids, labels=landmarks.labels, progress=fitting)
        return model, sts.shapes.check_model(
            model,
            landmarks.points,
            ids=landmarks.ids,
            contrast=settings.contrast,
            n_null=settings.null_samples,
            random_state=settings.seed,
            progress=checking,
        )

    return fit


def _template(settings: Settings) -> Callable[[], "Template | None"]:
    if settings.template_landmarks is None:
        return lambda: None
    points, labels = read_points(settings.template_landmarks)
    if np.isnan(points).any():
        text = _("{name} has points that are not placed. A template needs them all.")
        raise sts.InputError(text.format(name=settings.template_landmarks.GetName()))
    return partial(
        sts.shapes.Template,
        points,
        landmark_labels=labels,
        image=settings.template_image and read_volume(settings.template_image),
        labels=settings.template_labels and read_label_maps([settings.template_labels])[0],
        model=settings.template_model and read_surface(settings.template_model),
    )
