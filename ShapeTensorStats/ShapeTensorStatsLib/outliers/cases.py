"""The table of cases and the bagplot, for the chosen subspace."""

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats.studies import OutlierResult

from ..nodes.plots import Series, write_chart
from ..nodes.tables import TABLE, write_table
from ..outputs import Outputs
from .settings import Settings
from .shapes import COLOURS, row_of

_CURVE_STEPS = 13
_MOST_LISTED = 10


def write_cases(result: OutlierResult, settings: Settings, outputs: Outputs) -> None:
    """Write a row per subject: the clear cases, the possible ones, others outside a fence, and the rest."""
    from shape_tensor_stats import report as words

    found, subspace, labels = result.outliers, result.outliers[settings.subspace], result.pairs.after.labels
    flagged = words.flagged_cases(found)
    rows = list(dict.fromkeys([*flagged, *range(len(result.pairs.ids))]))
    unflagged = [""] * (len(rows) - len(flagged))
    columns: dict[str, ArrayLike] = {
        "id": [result.pairs.ids[row] for row in rows],
        "score_1": subspace.scores[rows, 0],
        "score_2": subspace.scores[rows, 1],
        "fence_ratio": subspace.bagplot.fence_ratios[rows],
        "outlier": subspace.outliers[rows],
        "relaxed": subspace.relaxation_weights[rows] > 0,
        "responsible": [
            words.responsible_text(subspace, row, labels) if subspace.outliers[row] else "" for row in rows
        ],
        "tier": [words.case_tier(found, row) for row in rows],
        "outlier_in": [", ".join(words.flagging_subspaces(found, row)) for row in flagged] + unflagged,
        "screened": [
            sts.io.listed((labels[j] for j in words.screened_landmarks(found, row)), _MOST_LISTED)
            for row in flagged
        ]
        + unflagged,
        "reading": [words.case_reading(found, row) for row in flagged] + unflagged,
    }
    name = _("Cases ({subspace})").format(subspace=settings.subspace)
    write_table(outputs.node("cases", TABLE, name), columns)


def write_bagplot(result: OutlierResult, settings: Settings, outputs: Outputs) -> None:
    subspace, ids = result.outliers[settings.subspace], np.array(result.pairs.ids)
    plot, scores, outside = subspace.bagplot, subspace.scores, subspace.outliers

    def dots(name: str, points: FloatArray, colour: str, labels: list[str], size: float = 7) -> Series:
        x, y = np.atleast_2d(points).T
        return Series(name, x, y, colour, line="None", marker="Circle", marker_size=size, labels=labels)

    def closed(polygon: FloatArray) -> FloatArray:
        return np.concatenate([polygon, polygon[:1]]).T

    (bag_x, bag_y), (fence_x, fence_y) = closed(plot.bag), closed(plot.fence)
    series = [
        Series(_("Bag"), bag_x, bag_y, "#56B4E9"),
        Series(_("Fence"), fence_x, fence_y, "#0072B2", line="Dash"),
        Series(_("Median"), plot.median[:1], plot.median[1:], "#0072B2", "None", "Plus", 12),
        dots(_("Inliers"), scores[~outside], "#444444", ids[~outside].tolist()),
        dots(_("Outliers"), scores[outside], COLOURS["second"], ids[outside].tolist()),
    ]
    if settings.view == "case":
        row = row_of(result, settings.case)
        x, y = subspace.scores_at(row, np.linspace(0, 1, _CURVE_STEPS)).T
        series.append(Series(_("Relaxing"), x, y, COLOURS["relaxed"]))
        name, place = settings.case, subspace.scores_at(row, settings.position)
    else:
        name, place = (
            _("Warp shown"),
            scores.std(axis=0, ddof=1) * (settings.first_warp, settings.second_warp),
        )
    series.append(dots(name, place, COLOURS["on_curve"], [name], size=12))
    axis = _("Relative warp {number} ({share} of the variance)")
    x_title, y_title = (
        axis.format(number=n + 1, share=f"{subspace.explained_variance_ratio[n]:.0%}") for n in range(2)
    )
    title = _("Bagplot of the changes ({subspace})").format(subspace=settings.subspace)
    write_chart(outputs, "bagplot", series, title=title, x_title=x_title, y_title=y_title)
