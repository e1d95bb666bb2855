"""From the settings to factors, and from there to nodes, views and a report."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._checks import check_between
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._volume import apply_affine

from .. import views
from ..analysis import Analysis
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import read_volume
from ..outputs import Outputs
from .pictures import write_curves, write_evidence, write_images, write_limits
from .settings import Inputs, Settings
from .study import PAPERS_SETTINGS, Factors, factor_analysis


class FindFactors(Analysis[Settings, Factors]):
    name = "factors"
    inputs = tuple(field.name for field in fields(Inputs))
    views = ("confidence", "rule", "factor", "layer", "band")

    def lacks(self, settings: Settings) -> str | None:
        if settings.source == "scene" and settings.sequence is None:
            return _("Choose a sequence or a MultiVolume, or press Load sample.")
        if settings.source == "file" and settings.path is None:
            return _("Choose the file or folder of a sequence.")
        return None

    def prepare(self, settings: Settings) -> Callable[[Progress], Factors]:
        return factor_analysis(settings)

    def first_view(self, result: Factors) -> dict[str, Any]:
        """Begin with the factor whose image is brightest, which is seldom the background."""
        return {"factor": int(result.study.result.images.max(axis=(0, 1, 2)).argmax())}

    def store(self, result: Factors, settings: Settings, outputs: Outputs) -> None:
        write_images(result, outputs)
        write_evidence(result.study, outputs)

    def show(self, result: Factors, settings: Settings, outputs: Outputs) -> None:
        check_between(settings.confidence, "confidence", 0, 100)
        study = result.at(settings)
        if settings.factor not in range(len(study.names)):
            raise sts.InputError(_("factor counts from 0 to {last}.").format(last=len(study.names) - 1))
        write_limits(study, result.affine, outputs)
        write_curves(study, settings, outputs)
        write_table(
            outputs.node("factors", TABLE, _("Factors by frame")), sts.report.famis_curve_columns(study)
        )
        write_table(
            outputs.node("measures", TABLE, _("Measures of the factors")),
            sts.report.famis_measure_columns(study),
        )
        if study.regions is not None:
            write_table(
                outputs.node("regions", TABLE, _("Totals by region")), sts.report.famis_region_columns(study)
            )

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        image = read_volume(outputs[f"image_{settings.factor + 1}"])
        views.set_layout(views.PLOT_AND_SLICES)
        views.show_chart(outputs["curves"])
        _show_images(settings, outputs, fit=True)
        views.centre_slices(
            apply_affine(image.affine, np.unravel_index(image.data.argmax(), image.data.shape))
        )
        for node in filter(None, (settings.regions, settings.totals, settings.mask)):
            views.as_outline(node)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "factor" in changed or "layer" in changed:
            _show_images(settings, outputs, fit=False)

    def findings(self, result: Factors) -> list[str]:
        return sts.report.famis_findings(result.study)

    def caveats(self, result: Factors) -> list[str]:
        return sts.report.famis_caveats(result.study)

    def numbers(self, result: Factors) -> Iterable[ArrayLike]:
        study = result.study
        by_region = [] if study.by_region is None else [study.by_region[0].value]
        return study.result.factors, study.result.images, study.totals.variance, result.affine, *by_region

    def save(self, result: Factors, settings: Settings, folder: Path, progress: Progress) -> None:
        study = result.study
        sts.report.save_famis(
            study.result,
            folder,
            affine=result.affine,
            names=study.names,
            regions=study.regions,
            region_names=study.region_names,
            bootstrap=study.bootstrap,
            level=settings.level,
            rule=settings.rule,
            progress=progress,
        )

    def reported_settings(self, settings: Settings) -> dict[str, Any]:
        return super().reported_settings(settings) | {"level": settings.level, "rule": settings.rule}

    def unused(self, settings: Settings) -> Collection[str]:
        source = ("path", "detector", "window") if settings.source == "scene" else ("sequence",)
        return source + (() if settings.constraint else PAPERS_SETTINGS)


def _show_images(settings: Settings, outputs: Outputs, *, fit: bool) -> None:
    """Show the chosen factor. Planar images need one view each, so the next factors take the others."""
    layers = [node for role, node in outputs.items() if role.rstrip("_0123456789") == settings.layer]
    layers = layers[settings.factor :] + layers[: settings.factor]
    if layers:
        views.show_volumes(layers[0], fit=fit)
        if min(layers[0].GetImageData().GetDimensions()) == 1:
            views.show_side_by_side(layers)
