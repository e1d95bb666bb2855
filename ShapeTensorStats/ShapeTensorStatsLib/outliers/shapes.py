"""What the 3D view shows: a case's change, its relaxation and its flagged landmarks, or a relative warp."""

import numpy as np
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._types import FloatArray
from shape_tensor_stats.studies import OutlierResult

from ..nodes.lines import MODEL, write_lines
from ..nodes.points import POINT_LIST, in_space, read_points, style_points, write_points
from ..nodes.splines import TRANSFORM, Spline
from ..nodes.style import restyle, show_if
from ..nodes.surfaces import colour_surface, write_surface
from ..nodes.tables import as_cell
from ..outputs import Outputs
from .settings import Settings

COLOURS = {
    **dict.fromkeys(("first", "reference"), "#0072B2"),
    "second": "#D55E00",
    **dict.fromkeys(("on_curve", "warped"), "#F0C000"),
    "relaxed": "#009E73",
    "named": "#FFFFFF",
    "expected": "#56E9E9",
}
_MOST_NAMED, _MOST_FLAGGED = 4, 10
_MOST_KNOTS = 500  # of the spline through a mesh


def row_of(result: OutlierResult, case: str) -> int:
    """Return the row of an id, as given or as the table of cases spells it."""
    for ids in (result.pairs.ids, [as_cell(name) for name in result.pairs.ids]):
        if case in ids:
            return ids.index(case)
    text = _("There is no subject {case}. The ids are like {example}.")
    raise sts.InputError(text.format(case=repr(case), example=repr(result.pairs.ids[0])))


def write_shapes(result: OutlierResult, settings: Settings, outputs: Outputs) -> None:
    """Write the shapes of both views, and the deformation of the chosen one."""
    row = row_of(result, settings.case)
    shapes = _case_shapes(result, settings, row) | _warp_shapes(result, settings)
    start, end = (shapes[role] for role in _ends(settings))
    _write_flagged(result, settings, row, outputs)
    used, mesh = result.outliers._bending.used, result.pairs.after.triangles is not None
    knots = used[:: -(-len(used) // _MOST_KNOTS)] if mesh else used
    spline = Spline(start[knots], end[knots])
    spline.write_transform(outputs.node("transform", TRANSFORM, _("Shown change")))
    if mesh:
        _write_mesh(result, settings, row, start, end, outputs)
        return
    _write_lists(result, settings, row, shapes, outputs)
    spline.write_grid(outputs.node("grid", MODEL, _("Shown change: grid")), settings.magnification)
    vectors = np.stack([start, start + settings.magnification * (end - start)], axis=1)
    write_lines(outputs.node("vectors", MODEL, _("Shown change: vectors")), list(vectors), "#FFFFFF", width=3)


def flagged_places(outputs: Outputs) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Return where each flagged landmark of the shown case is, and where it is expected."""
    if "expected" not in outputs or "named" not in outputs:
        return {}
    (expected, labels), found = read_points(outputs["expected"]), read_points(outputs["named"])[0]
    return {label: (at, due) for label, at, due in zip(labels, found, expected, strict=False)}


def _ends(settings: Settings) -> tuple[str, str]:
    return ("first", "on_curve") if settings.view == "case" else ("reference", "warped")


def _case_shapes(result: OutlierResult, settings: Settings, row: int) -> dict[str, FloatArray]:
    subspace = result.outliers[settings.subspace]
    shapes = {
        "first": result.outliers.superimposed[row],
        "second": result.pairs.after.points[row],
        "relaxed": subspace.relaxed[row],
        "on_curve": subspace.relaxed_at(row, settings.position),
    }
    return {role: in_space(result.in_world(shape, row)) for role, shape in shapes.items()}


def _warp_shapes(result: OutlierResult, settings: Settings) -> dict[str, FloatArray]:
    """Relative warps have unit size; they are drawn at the mean size and place of the first occasion."""
    before, subspace = result.pairs.before.points, result.outliers[settings.subspace]
    centres = before.mean(axis=1, keepdims=True)
    size = np.linalg.norm(before - centres, axis=(1, 2)).mean()
    shapes = {
        "reference": result.outliers.reference,
        "warped": subspace.warp(settings.first_warp, settings.second_warp),
    }
    return {role: in_space(result.in_world(centres.mean(axis=0) + size * x)) for role, x in shapes.items()}


def _write_lists(
    result: OutlierResult, settings: Settings, row: int, shapes: dict[str, FloatArray], outputs: Outputs
) -> None:
    used, case = result.outliers._bending.used, settings.view == "case"
    labels = [result.pairs.after.labels[j] for j in used]
    is_relaxed = result.outliers[settings.subspace].relaxation_weights[row] > 0
    for role, name, visible in (
        ("first", _("{case}: first occasion, superimposed"), case),
        ("second", _("{case}: second occasion"), case),
        ("relaxed", _("{case}: relaxed"), case and is_relaxed),
        ("on_curve", _("{case}: along the curve"), case and settings.position > 0),
        ("reference", _("Mean of the first occasion"), not case),
        ("warped", _("Relative warp"), not case),
    ):
        node = outputs.node(role, POINT_LIST, name.format(case=settings.case))
        write_points(node, shapes[role][used], labels)
        style_points(node, COLOURS[role], size=2.8)
        show_if(node, visible)


def _write_flagged(result: OutlierResult, settings: Settings, row: int, outputs: Outputs) -> None:
    """Write the landmarks to check, flagged ones first, and where each flagged one is expected."""
    found, labels = result.outliers, result.pairs.after.labels
    if settings.landmark and settings.landmark not in labels:
        raise sts.InputError(_("There is no landmark {name}.").format(name=repr(settings.landmark)))
    subspace, mesh = found[settings.subspace], result.pairs.after.triangles is not None
    flagged = sts.report.screened_landmarks(found, row)[: 1 if mesh else _MOST_FLAGGED]
    responsible = subspace.responsible(row).tolist() if subspace.outliers[row] and not mesh else []
    named = list(dict.fromkeys(flagged + responsible))[: max(_MOST_NAMED, len(flagged))]
    for role, name, shape, rows in (
        ("named", _("{case}: landmarks to check"), result.pairs.after.points[row], named),
        ("expected", _("{case}: where they are expected"), found.screen.repaired[row], flagged),
    ):
        node = outputs.node(role, POINT_LIST, name.format(case=settings.case))
        write_points(node, in_space(result.in_world(shape, row))[rows], [labels[j] for j in rows])
        style_points(node, COLOURS[role], size=1.3 if role == "named" else 2.8, labels=role == "named")
        # A slice through a landmark seldom holds its expected place, and a surface may cover it.
        restyle(node.GetDisplayNode(), SliceProjection=role == "expected", OccludedVisibility=True)
        show_if(node, settings.view == "case")


def _write_mesh(
    result: OutlierResult, settings: Settings, row: int, start: FloatArray, end: FloatArray, outputs: Outputs
) -> None:
    """Draw the surface itself: a case's by how unusual each vertex is, a warp's by how far it moves."""
    screen, triangles = result.outliers.screen, result.pairs.after.triangles
    assert triangles is not None
    if settings.view == "case":
        name, values, top = settings.case, screen.distances[row], screen.limit
        legend = _("Unusual change (SD)")
    else:
        name, values, legend = _("Relative warp"), np.linalg.norm(end - start, axis=1), _("Moved by")
        top = values.max()
    node = outputs.node("surface", MODEL, _("{name}: surface").format(name=name))
    shown = start + settings.magnification * (end - start)
    write_surface(node, sts.shapes.Surface(shown, triangles), COLOURS["second"])
    colour_surface(node, values, top, legend)
