"""From nodes to the study's inputs, and from its result to nodes and views."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from types import MappingProxyType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats._checks import check_between
from shape_tensor_stats._volume import apply_affine
from shape_tensor_stats.studies import FamisResult

from .. import views
from ..analysis import Analysis
from ..nodes.segments import SEGMENTATION, Segments
from ..nodes.sequences import read_sequence
from ..nodes.tables import TABLE, write_table
from ..nodes.volumes import read_volume
from ..outputs import Outputs
from .patient import write_renal_charts, write_renal_regions, write_shifts
from .pictures import write_curves, write_evidence, write_images, write_limits
from .settings import Settings


class FindFactors(Analysis[Settings, FamisResult]):
    name = "factors"
    study = studies.FAMIS
    sources = (
        *("source", "sequence", "path", "totals", "totals_segments", "kidneys", "variance"),
        *("regions", "regions_segments", "mask", "mask_segment"),
        *("known_factor", "known_factor_of", "known_image", "known_image_of"),
    )
    renamed = MappingProxyType({"source": "sequence", "level": None})
    views = ("confidence", "rule", "factor", "layer", "band")

    def lacks(self, settings: Settings) -> str | None:
        if settings.source == "scene" and settings.sequence is None:
            return _("Choose a sequence or a MultiVolume, or press Load sample.")
        if settings.source == "file" and settings.path is None:
            return _("Choose the file or folder of a sequence.")
        return None

    def read(self, settings: Settings) -> studies.FamisInputs:
        curve, image = settings.known_factor, settings.known_image
        from_file = settings.source == "file" and settings.path
        return studies.FamisInputs(
            source=from_file or read_sequence(settings.sequence),
            totals=Segments.of(settings.totals, settings.totals_segments),
            kidneys=Segments.of(settings.kidneys),
            regions=Segments.of(settings.regions, settings.regions_segments),
            mask=Segments.of(settings.mask, settings.mask_segment),
            known_factor={str(settings.known_factor_of): curve} if curve else None,
            known_image=image and {str(settings.known_image_of): read_volume(image)},
            variance=settings.variance and read_volume(settings.variance),
        )

    def options(self, settings: Settings) -> studies.FamisSettings:
        """The paper's settings count only once its iteration is chosen."""
        idle: dict[str, Any] = {} if settings.constraint else dict.fromkeys(studies.PAPERS_SETTINGS)
        entries = tuple(filter(str.strip, settings.zero_frames.split(";")))
        return replace(super().options(settings), zero_frames=entries, **idle)

    def as_shown(self, result: FamisResult, settings: Settings) -> FamisResult:
        check_between(settings.confidence, "confidence", 0, 100)
        return result.with_settings(level=settings.level, rule=settings.rule)

    def for_console(self, result: FamisResult) -> Any:
        return SimpleNamespace(study=result.found, affine=result.affine)

    def first_view(self, result: FamisResult) -> dict[str, Any]:
        """Begin with the factor whose image is brightest, which is seldom the background."""
        return {"factor": int(result.found.result.images.max(axis=(0, 1, 2)).argmax())}

    def store(self, result: FamisResult, settings: Settings, outputs: Outputs) -> None:
        found = result.found
        write_images(found, result.affine, outputs)
        write_evidence(found, outputs)
        if found.corrected is not None or found.shifts.any():
            write_shifts(found, outputs)
        if found.renal is not None:
            write_renal_charts(found.renal, found.curve_unit, outputs)
            if settings.kidneys is None:
                node = outputs.node("renal_regions", SEGMENTATION, _("Proposed renal regions"))
                write_renal_regions(node, found.renal, result.affine)

    def show(self, result: FamisResult, settings: Settings, outputs: Outputs) -> None:
        report = self.as_shown(result, settings).report
        if settings.factor not in range(len(report.names)):
            raise sts.InputError(_("factor counts from 0 to {last}.").format(last=len(report.names) - 1))
        write_limits(report, result.affine, outputs)
        write_curves(report, settings, outputs)
        captions = {
            "factors": _("Factors by frame"),
            "measures": _("Measures of the factors"),
            "regions": _("Totals by region"),
            "shifts": _("Shifts by frame"),
            "renal": _("Renal function"),
            "renogram": _("Kidneys by frame"),
        }
        for role, columns in sts.report.famis_tables(report).items():
            write_table(outputs.node(role, TABLE, captions[role]), columns)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        image = read_volume(outputs[f"image_{settings.factor + 1}"])
        views.set_layout(views.PLOT_AND_SLICES)
        views.show_chart(outputs.get("kidney_curves") or outputs["curves"])
        _show_images(settings, outputs, fit=True)
        views.centre_slices(
            apply_affine(image.affine, np.unravel_index(image.data.argmax(), image.data.shape))
        )
        renal = settings.kidneys or outputs.get("renal_regions")
        for node in filter(None, (settings.regions, renal or settings.totals, settings.mask)):
            views.as_outline(node)
        views.set_visible(filter(None, [renal]), True)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "factor" in changed or "layer" in changed:
            _show_images(settings, outputs, fit=False)

    def numbers(self, result: FamisResult) -> Iterable[ArrayLike]:
        found = result.found
        by_region = [] if found.by_region is None else [found.by_region[0].value]
        return found.result.factors, found.result.images, found.totals.variance, result.affine, *by_region


def _show_images(settings: Settings, outputs: Outputs, *, fit: bool) -> None:
    """Show the chosen factor. Planar images need one view each, so the next factors take the others."""
    layers = [node for role, node in outputs.items() if role.rstrip("_0123456789") == settings.layer]
    layers = layers[settings.factor :] + layers[: settings.factor]
    if layers:
        views.show_volumes(layers[0], fit=fit)
        if min(layers[0].GetImageData().GetDimensions()) == 1:
            views.show_side_by_side(layers)
