"""From nodes to the study's inputs, and from its result to nodes and views."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

from shape_tensor_stats import studies
from shape_tensor_stats.studies import OutlierResult

from .. import views
from ..analysis import Analysis
from ..landmarks import landmark_source
from ..nodes.points import read_points
from ..outputs import Outputs
from ..subjects import SUBJECT_SOURCES, subject_source
from .cases import write_bagplot, write_cases
from .settings import Settings
from .shapes import flagged_places, write_shapes

_CLOSE_UP = 0.12  # of the subject's extent, on each side of a chosen landmark


class FindOutliers(Analysis[Settings, OutlierResult]):
    name = "outliers"
    study = studies.OUTLIERS
    sources = ("source", "before", "after", "before_path", "after_path", "sliders", *SUBJECT_SOURCES)
    views = ("subspace", "view", "case", "landmark", "position", "first_warp", "second_warp", "magnification")

    def lacks(self, settings: Settings) -> str | None:
        before, after = settings.occasions
        if not before:
            return _("Choose the landmarks of the first occasion, or press Load sample.")
        if not after:
            return _("Choose the landmarks of the second occasion.")
        if before == after or (settings.source == "scene" and set(settings.before) & set(settings.after)):
            return _("The same landmarks are chosen for both occasions. Choose each for one only.")
        return None

    def read(self, settings: Settings) -> studies.OutlierInputs:
        before, after = map(landmark_source, settings.occasions)
        return studies.OutlierInputs(
            before=before, after=after, sliders=settings.sliders, subjects=subject_source(settings)
        )

    def first_view(self, result: OutlierResult) -> dict[str, Any]:
        from shape_tensor_stats.report import flagged_cases, flagging_subspaces

        case = next(iter(flagged_cases(result.outliers)), 0)
        subspace = next(iter(flagging_subspaces(result.outliers, case)), "shape")
        return {
            "view": "case",
            "case": result.pairs.ids[case],
            "landmark": "",
            "subspace": subspace,
            "position": 0.0,
        }

    def show(self, result: OutlierResult, settings: Settings, outputs: Outputs) -> None:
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
        if not {"view", "case", "landmark"} & set(changed):
            return
        if "surface" in outputs:
            points = framed = slicer.util.arrayFromModelPoints(outputs["surface"])
        else:
            points = read_points(outputs["second" if settings.view == "case" else "reference"])[0]
            framed = np.concatenate([points, slicer.util.arrayFromModelPoints(outputs["grid"])])
        places = flagged_places(outputs) if settings.view == "case" else {}
        if settings.landmark in places:
            found, expected = places[settings.landmark]
            reach = max(_CLOSE_UP * np.ptp(points, axis=0).max(), 1.5 * np.linalg.norm(found - expected))
            close_up = found + reach * np.vstack([np.eye(3), -np.eye(3)])
            views.look_at(close_up, facing_as=points)
            views.frame_slices(close_up)
            return
        views.look_at(framed, facing_as=points)
        views.frame_slices(points)
        if settings.view == "case" and len(named := read_points(outputs["named"])[0]):
            views.centre_slices(named[0])

    def numbers(self, result: OutlierResult) -> Iterable[ArrayLike]:
        return result.pairs.before.points, result.pairs.after.points, result.relaxed_set("affine")
