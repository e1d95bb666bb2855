"""What the 3D view shows: a case's change and its relaxation, or a relative warp."""

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats import InputError
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats.studies import OutlierResult

from ..nodes.lines import MODEL, write_lines
from ..nodes.points import POINT_LIST, in_space, style_points, write_points
from ..nodes.splines import TRANSFORM, Spline
from ..nodes.style import show_if
from ..nodes.tables import as_cell
from ..outputs import Outputs
from .settings import Settings

COLOURS = {
    **dict.fromkeys(("first", "reference"), "#0072B2"),
    "second": "#D55E00",
    **dict.fromkeys(("on_curve", "warped"), "#F0C000"),
    "relaxed": "#009E73",
    "named": "#FFFFFF",
}
_MOST_NAMED = 4


def row_of(result: OutlierResult, case: str) -> int:
    """Return the row of an id, as given or as the table of cases spells it."""
    for ids in (result.pairs.ids, [as_cell(name) for name in result.pairs.ids]):
        if case in ids:
            return ids.index(case)
    text = _("There is no subject {case}. The ids are like {example}.")
    raise InputError(text.format(case=repr(case), example=repr(result.pairs.ids[0])))


def write_shapes(result: OutlierResult, settings: Settings, outputs: Outputs) -> None:
    """Write the point lists of both views, and the deformation of the chosen one."""
    case, warp = _write_case(result, settings, outputs), _write_warp(result, settings, outputs)
    start, end = case if settings.view == "case" else warp
    spline = Spline(start, end)
    spline.write_transform(outputs.node("transform", TRANSFORM, _("Shown change")))
    spline.write_grid(outputs.node("grid", MODEL, _("Shown change: grid")), settings.magnification)
    vectors = np.stack([start, start + settings.magnification * (end - start)], axis=1)
    write_lines(outputs.node("vectors", MODEL, _("Shown change: vectors")), list(vectors), "#FFFFFF", width=3)


def _write_case(result: OutlierResult, settings: Settings, outputs: Outputs) -> tuple[FloatArray, FloatArray]:
    from shape_tensor_stats.report import screened_landmarks

    row, subspace, labels = (
        row_of(result, settings.case),
        result.outliers[settings.subspace],
        result.pairs.after.labels,
    )
    first, second, relaxed, on_curve = (
        in_space(result.in_world(shape, row))
        for shape in (
            result.outliers.superimposed[row],
            result.pairs.after.points[row],
            subspace.relaxed[row],
            subspace.relaxed_at(row, settings.position),
        )
    )
    responsible = subspace.responsible(row).tolist() if subspace.outliers[row] else []
    named = list(dict.fromkeys(screened_landmarks(result.outliers, row) + responsible))[:_MOST_NAMED]
    for role, name, points, names, shown in (
        ("first", _("{case}: first occasion, superimposed"), first, labels, True),
        ("second", _("{case}: second occasion"), second, labels, True),
        ("relaxed", _("{case}: relaxed"), relaxed, labels, subspace.relaxation_weights[row] > 0),
        ("on_curve", _("{case}: along the curve"), on_curve, labels, settings.position > 0),
        ("named", _("{case}: landmarks to check"), second[named], [labels[j] for j in named], True),
    ):
        visible = settings.view == "case" and bool(shown)
        _write_list(outputs, role, name.format(case=settings.case), points, names, visible)
    return first, on_curve


def _write_warp(result: OutlierResult, settings: Settings, outputs: Outputs) -> tuple[FloatArray, FloatArray]:
    """Relative warps have unit size; they are drawn at the mean size and place of the first occasion."""
    before, subspace = result.pairs.before, result.outliers[settings.subspace]
    centres = before.points.mean(axis=1, keepdims=True)
    size = np.linalg.norm(before.points - centres, axis=(1, 2)).mean()
    reference, warped = (
        in_space(result.in_world(centres.mean(axis=0) + size * shape))
        for shape in (result.outliers.reference, subspace.warp(settings.first_warp, settings.second_warp))
    )
    visible = settings.view == "warps"
    _write_list(outputs, "reference", _("Mean of the first occasion"), reference, before.labels, visible)
    _write_list(outputs, "warped", _("Relative warp"), warped, before.labels, visible)
    return reference, warped


def _write_list(
    outputs: Outputs, role: str, name: str, points: FloatArray, labels: list[str], visible: bool
) -> None:
    node = outputs.node(role, POINT_LIST, name)
    write_points(node, points, labels)
    style_points(node, COLOURS[role], size=1.3 if role == "named" else 2.8, labels=role == "named")
    show_if(node, visible)
