"""Pictures of changes of shape: deformation grids with shading, vectors and creases."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._types import FloatArray
from ...shapes._outliers import PairedOutliers
from ...shapes._outliers._deformation import CREASE, Deformation, deform_grid
from ...shapes._spline import ThinPlateSpline
from .._figures import BLUE, GREY, ORANGE, RED, Picture, picture
from ._findings import Names, flagging_subspaces, reading, screened_landmarks

GRID_KEY = (
    "Each grid is the thin-plate spline of a change. Darker places move farther, blue arrows show the "
    f"direction, and orange marks a crease, where some length is squeezed below {CREASE:.0%} and the grid "
    "nearly folds. In 3D there are two views, each a plane through the landmark that moves most."
)
_CELLS, _CELLS_PER_LINE, _CELLS_PER_ARROW = 72, 3, 6
_VISIBLE = 0.07  # the largest displacement is magnified up to this share of the shape's extent
_MAGNIFICATIONS = (1, 2, 3, 5, 10, 20, 50, 100, 1000)
_DEVIATIONS = 3
_PANEL_WIDTH = 3.0


def mean_change_picture(result: PairedOutliers, names: Names) -> Picture:
    reference, change = result._pairs.reference, result._pairs.changes.mean(axis=0)
    factor, views = _magnification(reference, change), _views(reference)
    caption = (
        f"The mean change of shape{_magnified(factor)}. Size changed by a factor of "
        f"{np.exp(np.log(result.size_ratios).mean()):.3g} on average."
    )
    with picture(caption, height=len(views) * 1.5 * _panel_height(reference)) as drawn:
        spline = ThinPlateSpline(reference, reference + factor * change)
        for (left, right), view in zip(_panels(drawn, views, 2), views, strict=True):
            left.plot(*reference[:, view].T, "o", color="black", markersize=3)
            if len(reference) <= 40:
                _name_landmarks(left, reference[:, view], dict(enumerate(names.labels)), "black")
            _draw_grids([right], [spline], view)
            left.update_datalim(right.dataLim.get_points())
        _title(drawn, ["Landmarks, first occasion", "Mean change"])
    return drawn


def warps_picture(result: PairedOutliers, name: str) -> Picture:
    """Draw the first two components of a subspace and their sum (Katina 2012, eq. 1)."""
    reference, axes = result._pairs.reference, result._pairs.axes
    steps = _DEVIATIONS * np.array([[1, 0], [0, 1], [1, 1]])
    changes = np.array([result[name].warp(*step) @ axes.T - reference for step in steps])
    factor, views = _magnification(reference, changes), _views(reference)
    caption = (
        f"{name.capitalize()}: +{_DEVIATIONS} standard deviations of each component{_magnified(factor)}."
    )
    first, second = result[name].explained_variance_ratio[:2]
    with picture(caption, height=len(views) * _panel_height(reference)) as drawn:
        splines = [ThinPlateSpline(reference, reference + factor * change) for change in changes]
        for row, view in zip(_panels(drawn, views, 3), views, strict=True):
            _draw_grids(row, splines, view)
        _title(
            drawn, [f"{name.capitalize()} 1 ({first:.0%})", f"{name.capitalize()} 2 ({second:.0%})", "Both"]
        )
    return drawn


def case_picture(result: PairedOutliers, case: int, names: Names) -> Picture:
    """Draw a case's change, its curve décolletage and its relaxed change (Katina 2012, figure 3)."""
    pairs, flagging = result._pairs, flagging_subspaces(result, case)
    relaxing = next((name for name in flagging if result[name].relaxation_weights[case] > 0), None)
    start, reference = pairs.first[case], pairs.reference
    changes = pairs.changes[case][None]
    if relaxing:
        path = result[relaxing].relaxed_at(case, np.linspace(0, result[relaxing].fence_positions[case], 6))
        changes = changes + (path - pairs.after[case]) @ np.linalg.pinv(pairs.to_own[case])
        grids, titles = changes[[0, -1]], ["Observed change", "Curve décolletage", "Relaxed onto the fence"]
    else:
        grids = np.array([changes[0], changes[0] - pairs.changes.mean(axis=0)])
        titles = ["Observed change", "Landmarks", "Less the mean change"]
    blamed = screened_landmarks(result, case) or list(result[flagging[0]].responsible(case))
    factor, views = _magnification(reference, grids), _views(reference)
    caption = f"{names.ids[case]}{_magnified(factor)}. {reading(result, case)}. " + (
        f"Relaxed in {relaxing}." if relaxing else "Not relaxed."
    )
    with picture(caption, height=len(views) * _panel_height(reference)) as drawn:
        # The grids start from the reference, as the analysis does; a subject's own landmarks may coincide.
        splines = [ThinPlateSpline(reference, reference + factor * change) for change in grids]
        for (left, middle, right), view in zip(_panels(drawn, views, 3), views, strict=True):
            _draw_grids([left, right], splines, view)
            shapes = (start + factor * changes)[..., view]
            _draw_curve(middle, start[:, view], shapes)
            _name_landmarks(middle, shapes[0], {j: names.labels[j] for j in blamed[:3]}, RED)
            middle.update_datalim(left.dataLim.get_points())
        _title(drawn, [f"{names.ids[case]}: {titles[0].lower()}", *titles[1:]])
    return drawn


def _draw_grids(panels: Sequence[Any], splines: Sequence[ThinPlateSpline], view: tuple[int, int]) -> None:
    """Draw splines side by side, with one scale of length and one of grey."""
    fields = [deform_grid(spline, view, _CELLS) for spline in splines]
    darkest = max(field.sizes[field.inside].max() for field in fields)
    for axes, spline, field in zip(panels, splines, fields, strict=True):
        _draw_grid(axes, field, view, max(darkest, 1e-9))
        axes.plot(*spline.target[:, view].T, "o", color="black", markersize=_dot_size(spline.target))
        for other in fields:
            axes.update_datalim(other.moved[..., view].reshape(-1, 2))


def _draw_grid(axes: Any, field: Deformation, view: tuple[int, int], darkest: float) -> None:
    from matplotlib.collections import LineCollection

    nodes, moved = field.nodes[..., view], field.moved[..., view]
    x, y = np.moveaxis(moved, -1, 0)
    shades = np.ma.masked_where(~field.inside, field.sizes)[:-1, :-1]
    axes.pcolormesh(x, y, shades, cmap="Greys", vmin=0, vmax=1.7 * darkest, shading="flat")
    lines = [*moved[::_CELLS_PER_LINE], *moved.transpose(1, 0, 2)[::_CELLS_PER_LINE]]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.4))
    axes.plot(*moved[field.creases].T, "s", color=ORANGE, markersize=2.5)
    arrows = np.zeros_like(field.inside)
    arrows[::_CELLS_PER_ARROW, ::_CELLS_PER_ARROW] = True
    arrows &= field.inside & (field.sizes > 0.05 * darkest)
    tails, shifts = nodes[arrows].T, (moved - nodes)[arrows].T
    axes.quiver(*tails, *shifts, color=BLUE, angles="xy", scale_units="xy", scale=1, width=0.005, zorder=2)


def _draw_curve(axes: Any, start: FloatArray, shapes: FloatArray) -> None:
    """Draw the first occasion, the second, which is ``shapes[0]``, and the relaxed shapes that follow."""
    size = _dot_size(start)
    axes.plot(*np.stack([start, shapes[0]]).transpose(2, 0, 1), color=GREY, linewidth=0.5)
    axes.plot(*start.T, "x", color=GREY, markersize=1.4 * size)
    axes.plot(*shapes[0].T, "o", color="black", markersize=1.4 * size)
    axes.plot(*shapes[1:].reshape(-1, 2).T, "o", color=RED, markersize=0.7 * size, markeredgewidth=0)


def _name_landmarks(axes: Any, points: FloatArray, labels: Mapping[int, str], colour: str) -> None:
    """Write each name on the side that faces away from the landmark's nearest neighbour."""
    for landmark, label in labels.items():
        offsets = points[landmark] - np.delete(points, landmark, axis=0)
        side = 1 if offsets[np.linalg.norm(offsets, axis=1).argmin(), 0] >= 0 else -1
        axes.annotate(
            label[:24],
            points[landmark],
            xytext=(5 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=7.5,
            color=colour,
        ).set_in_layout(False)


def _panels(drawn: Picture, views: Sequence[tuple[int, int]], columns: int) -> Any:
    panels = drawn.figure.subplots(len(views), columns, squeeze=False)
    for row, (across, up) in zip(panels, views, strict=True):
        for axes in row:
            axes.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
            axes.use_sticky_edges = False
            axes.margins(0.02)
        if len(views) > 1:
            row[0].set_ylabel(f"{'xyz'[across]} across, {'xyz'[up]} up")
    return panels


def _title(drawn: Picture, titles: Sequence[str]) -> None:
    for axes, title in zip(drawn.figure.axes, titles, strict=False):
        axes.set_title(title)


def _views(reference: FloatArray) -> list[tuple[int, int]]:
    """Return the pairs of axes to draw: in 3D, the longest with each of the others."""
    if reference.shape[1] == 2:
        return [(0, 1)]
    longest, *others = np.argsort(-np.ptp(reference, axis=0)).tolist()
    return [(longest, other) for other in others]


def _panel_height(reference: FloatArray) -> float:
    width, height = np.ptp(reference[:, _views(reference)[0]], axis=0)
    return 0.3 + _PANEL_WIDTH * float(np.clip(height / width, 0.5, 1.2))


def _dot_size(landmarks: FloatArray) -> float:
    return 3.0 if len(landmarks) <= 100 else 1.0


def _magnification(reference: FloatArray, changes: FloatArray) -> int:
    largest = np.linalg.norm(changes, axis=-1).max() / np.ptp(reference, axis=0).max()
    return max((factor for factor in _MAGNIFICATIONS if factor * largest <= _VISIBLE), default=1)


def _magnified(factor: int) -> str:
    return ", at true size" if factor == 1 else f", magnified {factor} times"
