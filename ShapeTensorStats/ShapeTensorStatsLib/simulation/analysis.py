"""From nodes to the study's inputs, and from its result to nodes and views."""

from collections.abc import Iterable
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats.studies import SimulateResult

from .. import views
from ..analysis import Analysis
from ..landmarks import landmark_source
from ..nodes.label_maps import read_label_maps
from ..nodes.points import read_points
from ..nodes.surfaces import read_surface
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import read_volume
from ..outputs import Outputs
from ..subjects import SUBJECT_SOURCES, subject_source
from .settings import Settings
from .shapes import write_population, write_shown, write_template
from .subjects import write_subjects

TEMPLATE = ("template_landmarks", "template_image", "template_labels", "template_model")
_SOURCES = {"scene": "specimens", "files": "path", "model": "from_model"}


class Simulate(Analysis[Settings, SimulateResult]):
    name = "simulate"
    study = studies.SIMULATE
    sources = ("source", *_SOURCES.values(), "sliders", "alpha_fit", *TEMPLATE, *SUBJECT_SOURCES)
    renamed = MappingProxyType({"landmarks": "specimens"})
    views = ("view", "deviations", "case", "shown_group", "shown_at")
    libraries = ("sklearn",)

    def lacks(self, settings: Settings) -> str | None:
        if settings.source == "scene" and len(settings.specimens) < 3:
            return _(
                "Tick at least three point lists or models, one for each specimen, or press Load sample."
            )
        if not getattr(settings, _SOURCES[settings.source]):
            return _("Choose the file or folder to read.")
        if settings.template_landmarks is None and any(getattr(settings, name) for name in TEMPLATE):
            return _("Choose the template's landmarks too.")
        return None

    def read(self, settings: Settings) -> studies.SimulateInputs:
        chosen = getattr(settings, _SOURCES[settings.source])
        source = {"from_model": chosen}
        if settings.source != "model":
            source = {"landmarks": landmark_source(chosen), "subjects": subject_source(settings)}
        return studies.SimulateInputs(
            **source,
            sliders=settings.sliders,
            template_landmarks=settings.template_landmarks
            and _template_landmarks(settings.template_landmarks),
            template_image=settings.template_image and read_volume(settings.template_image),
            template_labels=settings.template_labels and read_label_maps([settings.template_labels])[0],
            template_model=settings.template_model and read_surface(settings.template_model),
        )

    def options(self, settings: Settings) -> studies.SimulateSettings:
        options = super().options(settings)
        if settings.source == "model":  # the panel hides what cannot change a saved model
            return replace(options, **{name: self.declared[name].default for name in self.study.of_fitting})
        return replace(options, alpha=settings.alpha or ("paper" if settings.alpha_fit == "paper" else None))

    def first_view(self, result: SimulateResult) -> dict[str, Any]:
        return {"view": "components", "deviations": (), "case": 0, "shown_group": None, "shown_at": ()}

    def store(self, result: SimulateResult, settings: Settings, outputs: Outputs) -> None:
        model = result.model
        columns: dict[str, ArrayLike] = {
            "component": np.arange(1, model.n_components_ + 1),
            "variance": model.explained_variance_,
            "share": model.explained_variance_ratio_,
        }
        write_table(outputs.node("components", TABLE, _("Components")), columns)
        write_population(result, outputs)
        write_subjects(result, outputs)
        if result.template is not None:
            write_template(result.template, outputs)

    def show(self, result: SimulateResult, settings: Settings, outputs: Outputs) -> None:
        write_shown(result, settings, outputs)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        given = [*settings.specimens, *(getattr(settings, name) for name in TEMPLATE)]
        drawn = [node for node in given if node is not None and not node.IsA("vtkMRMLVolumeNode")]
        views.set_visible(drawn, False)  # they would bury the shown shape
        image, labels, mean = outputs.get("image"), outputs.get("labels"), read_points(outputs["mean"])[0]
        views.set_layout(views.PLOT_3D_AND_SLICES)
        views.show_chart(outputs["scores"])
        if image or labels:
            views.show_volumes(image or labels)
            views.centre_slices(mean.mean(axis=0))
        else:
            views.frame_slices(mean)
        views.look_at(mean + 0.25 * (mean - mean.mean(axis=0)))  # room for the sliders' shapes

    def numbers(self, result: SimulateResult) -> Iterable[ArrayLike]:
        yield from (result.simulated, result.model.explained_variance_)
        if result.template is not None:
            for volume in filter(None, (result.template.image, result.template.labels)):
                yield [volume.data.sum(dtype=float), np.count_nonzero(volume.data)]
            if result.template.model is not None:
                yield result.template.model.points


def _template_landmarks(node: Any) -> "sts.io.Landmarks":
    points, labels = read_points(node)
    return sts.io.Landmarks(points, [node.GetName()], labels)
