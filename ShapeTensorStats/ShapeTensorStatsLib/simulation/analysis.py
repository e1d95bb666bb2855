"""From the settings to a shape model, and from there to nodes, views and a report."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress

from .. import views
from ..analysis import Analysis
from ..landmarks import LANDMARK_OPTIONS
from ..nodes.points import read_points
from ..nodes.tables import TABLE, write_table
from ..outputs import Outputs
from .settings import Settings
from .shapes import write_population, write_shown, write_template
from .study import FITTING, TEMPLATE, Study, simulation

_SOURCES = {"scene": "specimens", "files": "path", "model": "from_model"}


class Simulate(Analysis[Settings, Study]):
    name = "simulate"
    inputs = ("source", *_SOURCES.values(), "count", "seed", *FITTING, *TEMPLATE, *LANDMARK_OPTIONS)
    views = ("view", "deviations", "case")
    libraries = ("sklearn",)

    def lacks(self, settings: Settings) -> str | None:
        if settings.source == "scene" and len(settings.specimens) < 3:
            return _("Tick at least three point lists, one for each specimen, or press Load sample.")
        if not getattr(settings, _SOURCES[settings.source]):
            return _("Choose the file or folder to read.")
        if settings.template_landmarks is None and any(getattr(settings, name) for name in TEMPLATE):
            return _("Choose the template's landmarks too.")
        if settings.components and settings.tolerance and settings.source != "model":
            return _("Give a number of components or a tolerance, not both.")
        return None

    def prepare(self, settings: Settings) -> Callable[[Progress], Study]:
        return simulation(settings)

    def first_view(self, result: Study) -> dict[str, Any]:
        return {"view": "components", "deviations": (), "case": 0}

    def store(self, result: Study, settings: Settings, outputs: Outputs) -> None:
        model = result.model
        columns: dict[str, ArrayLike] = {
            "component": np.arange(1, model.n_components_ + 1),
            "variance": model.explained_variance_,
            "share": model.explained_variance_ratio_,
        }
        write_table(outputs.node("components", TABLE, _("Components")), columns)
        write_population(result, outputs)
        if result.template is not None:
            write_template(result.template, outputs)

    def show(self, result: Study, settings: Settings, outputs: Outputs) -> None:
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

    def findings(self, result: Study) -> list[str]:
        return sts.report.simulation_findings(result.model, result.checks)

    def caveats(self, result: Study) -> list[str]:
        warped = [] if result.drawn is None else sts.report.synthesis_caveats(result.model, result.drawn, {})
        return [*sts.report.simulation_caveats(result.model, result.checks), *warped]

    def numbers(self, result: Study) -> Iterable[ArrayLike]:
        yield from (result.simulated, result.model.explained_variance_)
        if result.template is not None:
            for volume in filter(None, (result.template.image, result.template.labels)):
                yield [volume.data.sum(dtype=float), np.count_nonzero(volume.data)]
            if result.template.model is not None:
                yield result.template.model.points

    def save(self, result: Study, settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_simulation(
            result.model,
            folder,
            count=settings.count,
            seed=settings.seed,
            checks=result.checks,
            template=result.template,
            progress=progress,
        )

    def unused(self, settings: Settings) -> Collection[str]:
        sources = [name for source, name in _SOURCES.items() if source != settings.source]
        return [*sources, *((*FITTING, *LANDMARK_OPTIONS) if settings.source == "model" else ())]
