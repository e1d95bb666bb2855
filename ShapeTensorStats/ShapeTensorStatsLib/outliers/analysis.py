"""From the settings to a study, and from there to nodes, views and a report."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress

from .. import views
from ..analysis import Analysis
from ..landmarks import LANDMARK_OPTIONS
from ..nodes.points import read_points
from ..outputs import Outputs
from .cases import write_bagplot, write_cases
from .settings import Settings
from .shapes import write_shapes
from .study import Study, pairing


class FindOutliers(Analysis[Settings, Study]):
    name = "outliers"
    inputs = ("source", "before", "after", "before_path", "after_path", "pair_by_order", *LANDMARK_OPTIONS)
    views = ("subspace", "view", "case", "position", "first_warp", "second_warp", "magnification")

    def lacks(self, settings: Settings) -> str | None:
        before, after = settings.occasions
        if not before:
            return _("Choose the landmarks of the first occasion, or press Load sample.")
        if not after:
            return _("Choose the landmarks of the second occasion.")
        if before == after or (settings.source == "scene" and set(settings.before) & set(settings.after)):
            return _("The same landmarks are chosen for both occasions. Choose each for one only.")
        return None

    def prepare(self, settings: Settings) -> Callable[[Progress], Study]:
        pair = pairing(settings)

        def work(progress: Progress) -> Study:
            pairs = pair()
            found = sts.shapes.paired_outliers(pairs.before.points, pairs.after.points, progress=progress)
            return Study(pairs, found)

        return work

    def first_view(self, result: Study) -> dict[str, Any]:
        from shape_tensor_stats.report import flagged_cases, flagging_subspaces

        case = next(iter(flagged_cases(result.outliers)), 0)
        subspace = next(iter(flagging_subspaces(result.outliers, case)), "shape")
        return {"view": "case", "case": result.pairs.ids[case], "subspace": subspace, "position": 0.0}

    def show(self, result: Study, settings: Settings, outputs: Outputs) -> None:
        write_shapes(result, settings, outputs)
        write_cases(result, settings, outputs)
        write_bagplot(result, settings, outputs)

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        if settings.source == "scene":
            views.set_visible([*settings.before, *settings.after], False)  # they would bury the chosen case
        views.set_layout(views.PLOT_3D_AND_SLICES)
        views.show_chart(outputs["bagplot"])
        self.follow(self.views, settings, outputs)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        if "view" in changed or "case" in changed:
            grid = slicer.util.arrayFromModelPoints(outputs["grid"])
            points = read_points(outputs["second" if settings.view == "case" else "reference"])[0]
            views.look_at(np.concatenate([points, grid]), facing_as=points)
            views.frame_slices(points)
            if settings.view == "case" and len(named := read_points(outputs["named"])[0]):
                views.centre_slices(named[0])

    def findings(self, result: Study) -> list[str]:
        from shape_tensor_stats.report import outlier_findings

        return outlier_findings(result.outliers, result.pairs.ids, result.pairs.after.labels)

    def caveats(self, result: Study) -> list[str]:
        from shape_tensor_stats.report import outlier_caveats

        return outlier_caveats(result.outliers)

    def numbers(self, result: Study) -> Iterable[ArrayLike]:
        return result.pairs.before.points, result.pairs.after.points, result.relaxed_set("affine")

    def save(self, result: Study, settings: Settings, folder: Path, progress: Progress) -> None:
        sts.report.save_outliers(result.outliers, folder, pairs=result.pairs, progress=progress)

    def unused(self, settings: Settings) -> Collection[str]:
        return ("before_path", "after_path") if settings.source == "scene" else ("before", "after")
