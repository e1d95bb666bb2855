"""Pictures of changes of shape: deformation grids with shading, vectors and creases."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ...shapes import CREASE, Deformation, PairedOutliers, ThinPlateSpline, deform_grid
from .._figures import BLUE, GREEN, GREY, PAGE_WIDTH, RED, Picture, picture
from ._cases import Names, called, case_reading, flagging_subspaces, screened_landmarks

_CELLS, _CELLS_PER_LINE, _CELLS_PER_ARROW = 72, 3, 6
_VISIBLE = 0.1  # the largest displacement is magnified up to this share of the shape's extent
_MAGNIFICATIONS = (1, 2, 3, 5, 10, 20, 50, 100, 1000)
_DEVIATIONS = 3
_MOST_NAMED = 40
_SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])

_View = tuple[int, int]


def grid_key(result: PairedOutliers) -> str:
    key = (
        "Each grid is the thin-plate spline of a change. Darker places move farther, and blue arrows show "
        f"the direction. Green marks a crease: at true size, some length there is squeezed below "
        f"{CREASE:.0%} and the grid nearly folds."
    )
    if len(views_of(result._pairs.reference)) > 1:
        key += " The two rows are two planes through the landmark that moves most."
    return key


def mean_change_picture(result: PairedOutliers, names: Names) -> Picture:
    used = result._bending.used
    reference, change = result._pairs.reference[used], result._pairs.changes.mean(axis=0)[used]
    factor, views = _magnification(reference, change), views_of(reference)
    caption = (
        f"The mean change of shape{_magnified(factor)}. Size changed by a factor of "
        f"{np.exp(np.log(result.size_ratios).mean()):.3f} on average."
    )
    with picture(caption, height=_height(reference, 2)) as drawn:
        spline = ThinPlateSpline(reference, reference + change)
        for (left, right), view in zip(_panels(drawn, views, 2), views, strict=True):
            _draw_grids([right], [spline], view, factor)
            left.plot(*reference[:, view].T, "o", color="black", markersize=_dot_size(reference))
            _same_limits([left, right])
            if len(reference) <= _MOST_NAMED:
                _name_landmarks(left, reference[:, view], dict(enumerate(names.labels)), "black")
        _title(drawn, ["Landmarks, first occasion", f"Mean change{_times(factor)}"])
    return drawn


def warps_picture(result: PairedOutliers, name: str) -> Picture:
    """Draw the first two components of a subspace and their sum (Katina 2012, eq. 1)."""
    used, axes = result._bending.used, result._pairs.axes
    reference = result._pairs.reference[used]
    steps = _DEVIATIONS * np.array([[1, 0], [0, 1], [1, 1]])
    targets = np.array([result[name].warp(*step)[used] @ axes.T for step in steps])
    factor, views = _magnification(reference, targets - reference), views_of(reference)
    title, (first, second) = name.capitalize(), result[name].explained_variance_ratio[:2]
    caption = f"{title}: +{_DEVIATIONS} standard deviations of each component{_magnified(factor)}."
    with picture(caption, height=_height(reference, 3)) as drawn:
        splines = [ThinPlateSpline(reference, target) for target in targets]
        for row, view in zip(_panels(drawn, views, 3), views, strict=True):
            _draw_grids(row, splines, view, factor)
        _title(drawn, [f"{title} 1 ({first:.0%})", f"{title} 2 ({second:.0%})", "Both together"])
    return drawn


def case_picture(result: PairedOutliers, case: int, names: Names) -> Picture:
    """Draw a case's change, its unusual part, and that part's relaxation (after Katina 2012, figure 3)."""
    pairs, flagging = result._pairs, flagging_subspaces(result, case)
    relaxing = next((name for name in flagging if result[name].relaxation_weights[case] > 0), None)
    reference, views = pairs.reference, views_of(pairs.reference)
    path = _unusual_changes(result, case, relaxing)
    splines = [ThinPlateSpline(reference, reference + path[step]) for step in ([0, -1] if relaxing else [0])]
    observed = _observed_spline(result, case)
    factor = _magnification(reference, path)
    whole = min(factor, _magnification(reference, pairs.changes[case]))
    blamed = screened_landmarks(result, case) or list(result[flagging[0]].responsible(case))
    subject = called(names.ids[case], "Subject")
    titles = [f"{subject[:16]}: change{_times(whole)}", f"Its unusual part{_times(factor)}"]
    titles += ["Curve décolletage", "After relaxation"] if relaxing else ["Landmarks"]
    caption = f"{subject}. {case_reading(result, case)}. " + (
        f"Relaxed in {relaxing}." if relaxing else "Not relaxed."
    )
    with picture(caption, height=_height(reference, len(titles))) as drawn:
        for row, view in zip(_panels(drawn, views, len(titles)), views, strict=True):
            first, second, curve, *last = row
            _draw_grids([first], [observed], view, whole)
            _draw_grids([second, *last], splines, view, factor)
            shapes = (reference + factor * path)[..., view]
            _draw_curve(curve, reference[:, view], shapes)
            _same_limits(row)
            _name_landmarks(curve, shapes[0], {j: names.labels[j] for j in blamed[:3]}, RED)
        _title(drawn, titles)
    return drawn


def _unusual_changes(result: PairedOutliers, case: int, relaxing: str | None) -> FloatArray:
    """Return a case's change less the usual one, as observed and then in steps to the fence: (m, k, p)."""
    pairs = result._pairs
    if relaxing is None:
        return result["shape"]._curves.unusual(case)[None]
    subspace = result[relaxing]
    shapes = subspace.relaxed_at(case, np.linspace(0, subspace.fence_positions[case], 6))
    removed = (pairs.after[case] - shapes) @ np.linalg.pinv(pairs.to_own[case])
    return subspace._curves.unusual(case) - removed


def _observed_spline(result: PairedOutliers, case: int) -> ThinPlateSpline:
    pairs = result._pairs
    try:
        return ThinPlateSpline(pairs.first[case], pairs.second[case])
    except InputError:  # two of this subject's landmarks coincide, though not in the mean
        return ThinPlateSpline(pairs.reference, pairs.reference + pairs.changes[case])


def _draw_grids(panels: Sequence[Any], splines: Sequence[ThinPlateSpline], view: _View, factor: int) -> None:
    """Draw splines side by side, with one scale of length and one of grey."""
    fields = [deform_grid(spline, view, _CELLS, magnification=factor) for spline in splines]
    darkest = max(field.sizes[field.inside].max() for field in fields)
    for axes, field in zip(panels, fields, strict=True):
        _draw_grid(axes, field, view, max(darkest, 1e-9))
    _same_limits(panels)


def _same_limits(panels: Sequence[Any]) -> None:
    corners = np.vstack([axes.dataLim.get_points() for axes in panels])
    for axes in panels:
        axes.update_datalim(corners)


def _draw_grid(axes: Any, field: Deformation, view: _View, darkest: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Polygon

    nodes, moved = field.nodes[..., view], field.moved[..., view]
    x, y = np.moveaxis(moved, -1, 0)
    shades = axes.pcolormesh(x, y, field.sizes[:-1, :-1], cmap="Greys", vmin=0, vmax=1.7 * darkest)
    shades.set_clip_path(Polygon(field.outline[:, view], transform=axes.transData))
    lines = [*moved[::_CELLS_PER_LINE], *moved.transpose(1, 0, 2)[::_CELLS_PER_LINE]]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.4))
    axes.plot(*moved[field.creases].T, "o", color=GREEN, markersize=4, markeredgewidth=0, alpha=0.45)
    arrows = np.zeros_like(field.inside)
    arrows[::_CELLS_PER_ARROW, ::_CELLS_PER_ARROW] = True
    arrows &= field.inside & (field.sizes > 0.1 * darkest)
    tails, shifts = nodes[arrows].T, (moved - nodes)[arrows].T
    axes.quiver(*tails, *shifts, color=BLUE, angles="xy", scale_units="xy", scale=1, width=0.006, zorder=2)
    axes.plot(*field.landmarks[:, view].T, "o", color="black", markersize=_dot_size(field.landmarks))


def _draw_curve(axes: Any, start: FloatArray, shapes: FloatArray) -> None:
    """Draw the usual places, the observed ones, which are ``shapes[0]``, and the relaxed ones after."""
    size = _dot_size(start)
    axes.plot(*np.stack([start, shapes[0]]).transpose(2, 0, 1), color=GREY, linewidth=0.5)
    axes.plot(*start.T, "x", color=GREY, markersize=1.4 * size)
    axes.plot(*shapes[0].T, "o", color="black", markersize=1.2 * size)
    axes.plot(*shapes[1:].reshape(-1, 2).T, "o", color=RED, markersize=0.7 * size, markeredgewidth=0)


def _name_landmarks(axes: Any, points: FloatArray, labels: Mapping[int, str], colour: str) -> None:
    """Write each name on the side where it covers the least: of landmarks, other names and the margin."""
    low, high = axes.dataLim.get_points()
    width = 0.9 * PAGE_WIDTH / axes.get_gridspec().ncols
    scale = width / (high - low)[0]  # inches, near enough: the layout is not made yet
    centres = (np.vstack([line.get_xydata() for line in axes.lines]) - low) * scale
    reaches = np.full_like(centres, 0.02)
    for landmark, label in sorted(labels.items(), key=lambda item: -len(item[1])):
        text = label[:24]
        reach = np.array([0.029 * len(text), 0.055])
        places = (points[landmark] - low) * scale + _SIDES * (reach + 0.05)
        covered = (np.abs(places[:, None] - centres) < reach + reaches).all(axis=2).sum(axis=1)
        best = (covered + 10 * (np.abs(places[:, 0] - width / 2) + reach[0] > width / 2)).argmin()
        centres, reaches = np.vstack([centres, places[best]]), np.vstack([reaches, reach])
        axes.annotate(
            text,
            points[landmark],
            xytext=4 * _SIDES[best],
            textcoords="offset points",
            ha=("left", "right", "center", "center")[best],
            va=("center", "center", "bottom", "top")[best],
            fontsize=7.5,
            color=colour,
        ).set_in_layout(False)


def _panels(drawn: Picture, views: Sequence[_View], columns: int) -> Any:
    drawn.figure.set_layout_engine("constrained", h_pad=0.12)  # a fixed aspect can push titles off the top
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


def views_of(reference: FloatArray) -> list[_View]:
    """Return the pairs of axes to draw: in 3D, the longest with each of the others."""
    if reference.shape[1] == 2:
        return [(0, 1)]
    longest, *others = np.argsort(-np.ptp(reference, axis=0)).tolist()
    return [(longest, other) for other in others]


def _height(reference: FloatArray, columns: int) -> float:
    extents = np.ptp(reference, axis=0)
    aspects = [np.clip(extents[up] / extents[across], 0.5, 1.2) for across, up in views_of(reference)]
    return 0.35 + len(aspects) * PAGE_WIDTH / columns * float(max(aspects))


def _dot_size(landmarks: FloatArray) -> float:
    return 3.0 if len(landmarks) <= 100 else 1.0


def _magnification(reference: FloatArray, changes: FloatArray) -> int:
    largest = np.linalg.norm(changes, axis=-1).max() / np.ptp(reference, axis=0).max()
    return max((factor for factor in _MAGNIFICATIONS if factor * largest <= _VISIBLE), default=1)


def _times(factor: int) -> str:
    return "" if factor == 1 else f" ×{factor}"


def _magnified(factor: int) -> str:
    return ", at true size" if factor == 1 else f", magnified {factor} times"
