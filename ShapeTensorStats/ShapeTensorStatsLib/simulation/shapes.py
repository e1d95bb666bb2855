"""What the views show of a model: one shape, the template warped to it, and its place among the others."""

from typing import TYPE_CHECKING, Any

import numpy as np
import slicer
from slicer.i18n import tr as _

from shape_tensor_stats import InputError
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats.studies import SimulateResult, named_values

from ..nodes.lines import MODEL, write_lines
from ..nodes.plots import GREY, Series, nth_colour, write_chart
from ..nodes.points import POINT_LIST, style_points, write_points
from ..nodes.sequences import write_browsable
from ..nodes.splines import TRANSFORM, Spline
from ..nodes.style import show_if
from ..nodes.surfaces import write_surface
from ..nodes.volumes import LABEL_VOLUME, SCALAR_VOLUME, write_volume
from ..outputs import Outputs
from .meshes import listed_landmarks, write_deformed
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.shapes import Template

MOST_BROWSED = 100  # a scene saves each as a file of its own
COLOURS = {"mean": "#0072B2", "shape": "#F0C000", "model": "#E3B8A0"}


def write_population(study: SimulateResult, outputs: Outputs) -> None:
    """Write the mean shape, and the first simulated shapes as a sequence."""
    some = listed_landmarks(study)
    labels = study.model.landmark_labels_ and study.model.landmark_labels_[some]
    mean = outputs.node("mean", POINT_LIST, _("Mean shape"))
    write_points(mean, study.shape_at(np.zeros(study.model.n_components_))[some], labels)
    style_points(mean, COLOURS["mean"], size=1.8)
    show_if(mean, study.model.triangles_ is None)

    def item(shape: FloatArray) -> Any:
        node = slicer.vtkMRMLMarkupsFiducialNode()
        write_points(node, shape[some], labels)
        node.SetLocked(True)
        return node

    items = ((str(n), item(shape)) for n, shape in enumerate(study.simulated[:MOST_BROWSED], start=1))
    write_browsable(outputs, "simulated", _("Simulated shapes"), items, POINT_LIST, _("shape"))
    style_points(outputs["simulated_item"], COLOURS["shape"])


def write_template(template: "Template", outputs: Outputs) -> None:
    """Write copies of the template's parts, so that the user's own nodes stay as they are."""
    if template.image is not None:
        write_volume(outputs.node("image", SCALAR_VOLUME, _("Warped image")), template.image)
    if template.labels is not None:
        write_volume(outputs.node("labels", LABEL_VOLUME, _("Warped labels")), template.labels)
    if template.model is not None:
        write_surface(outputs.node("model", MODEL, _("Warped surface")), template.model, COLOURS["model"])


def write_shown(study: SimulateResult, settings: Settings, outputs: Outputs) -> None:
    """Write the sliders' shape or a group's mean; then warp the template to that, or to a simulated one."""
    model, browsing = study.model, settings.view == "simulated"
    if len(settings.deviations) > model.n_components_:
        raise InputError(_("The model has only {n} components.").format(n=model.n_components_))
    if settings.case not in range(last := min(len(study.simulated), MOST_BROWSED)):
        raise InputError(_("case counts from 0 to {last}.").format(last=last - 1))
    deviations = np.pad(
        np.array(settings.deviations, float), (0, model.n_components_ - len(settings.deviations))
    )
    scores = deviations * np.sqrt(model.explained_variance_)
    chosen = study.shape_at(scores)
    if settings.view == "subjects":
        mean = model.mean_shape(group=settings.shown_group, covariates=named_values(settings.shown_at))
        chosen, scores = study.in_world(mean), model._scores(mean[None])[0]
    slid = outputs.node("shape", POINT_LIST, _("Shape along the components"))
    some, as_points = listed_landmarks(study), model.triangles_ is None
    write_points(slid, chosen[some], model.landmark_labels_ and model.landmark_labels_[some])
    style_points(slid, COLOURS["shape"])
    show_if(slid, as_points and not browsing)
    if browser := outputs.get("simulated_browser"):
        browser.SetSelectedItemNumber(settings.case)
    if item := outputs.get("simulated_item"):
        show_if(item, as_points and browsing)

    shape = study.simulated[settings.case] if browsing else chosen
    if as_points:
        vectors = np.stack([study.shape_at(0 * scores), shape], axis=1)
        write_lines(outputs.node("vectors", MODEL, _("From the mean shape")), list(vectors), "#000000")
    write_deformed(study, shape, COLOURS["model"], outputs)
    if study.template is not None:
        _warp_template(study.template.landmarks, shape, outputs)
    simulated = study.simulated_scores()
    _write_scores(study, simulated, simulated[settings.case] if browsing else scores, outputs)


def _warp_template(landmarks: FloatArray, shape: FloatArray, outputs: Outputs) -> None:
    """As in `Template.warp`, a surface follows the spline to the shape, and an image the spline back."""
    if surface := outputs.written("model"):
        forth = outputs.node("surface_warp", TRANSFORM, _("Template to shape, for surfaces"))
        Spline(landmarks, shape).write_transform(forth)
        surface.SetAndObserveTransformNodeID(forth.GetID())
    if volumes := list(filter(None, map(outputs.written, ("image", "labels")))):
        back = outputs.node("image_warp", TRANSFORM, _("Template to shape, for images"))
        Spline(shape, landmarks).write_resampling(back)
        for volume in volumes:
            volume.SetAndObserveTransformNodeID(back.GetID())


def _write_scores(study: SimulateResult, simulated: FloatArray, shown: FloatArray, outputs: Outputs) -> None:
    def dots(
        name: str, scores: FloatArray, colour: str, size: float, labels: list[str] | None = None
    ) -> Series:
        x, y = np.pad(np.atleast_2d(scores), ((0, 0), (0, 1))).T[:2]  # a model may have one component
        return Series(name, x, y, colour, line="None", marker="Circle", marker_size=size, labels=labels)

    series = [dots(_("Simulated"), simulated, GREY, 4)]
    if study.checks is not None:
        series.append(dots(_("Specimens"), study.checks.scores, nth_colour(0), 7, study.checks.ids))
    series.append(dots(_("Shown"), shown, COLOURS["shape"], 12))
    axis = _("Component {number} ({share} of the variance)")
    shares = [*study.model.explained_variance_ratio_, 0]
    x_title, y_title = (axis.format(number=n + 1, share=f"{shares[n]:.0%}") for n in range(2))
    write_chart(outputs, "scores", series, title=_("Scores of the shapes"), x_title=x_title, y_title=y_title)
