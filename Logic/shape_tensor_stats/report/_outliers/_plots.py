"""The bagplots and the map of the landmark screen."""

from typing import Any

import numpy as np

from ...shapes import PairedOutliers, SubspaceOutliers
from .._figures import BLUE, GREY, RED, SKY, Picture, picture
from ._cases import Names, called, case_reading
from ._grids import views_of

_MOST_LABELS = 5
_MOST_TICKS = 50


def bagplots_picture(result: PairedOutliers, names: Names) -> Picture:
    less = "" if result._expectation.is_plain else ", less the one expected of it"
    caption = (
        f"Each point is one subject's change{less}. Shape is the whole change at unit size; affine its "
        "uniform stretch and shear; large-scale and small-scale its bending, broad and local; form adds size."
    )
    if result._bending.is_partial:
        caption += f" Large-scale and small-scale use {len(result._bending.used)} of the points only."
    with picture(caption, height=6.2) as drawn:
        *panels, key = drawn.figure.subplots(2, 3).flat
        for axes, (name, subspace) in zip(panels, result.items(), strict=True):
            axes.set_title(name.capitalize())
            if subspace.explained_variance_ratio.any():
                _draw_bagplot(axes, subspace, names)
            else:
                axes.text(0.5, 0.5, "No variation", ha="center", color=GREY)
                axes.set_axis_off()
        entries: dict[str, object] = {}
        for axes in panels:
            handles, labels = axes.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        key.legend(entries.values(), entries, loc="center")
        key.set_axis_off()
    return drawn


def screen_picture(result: PairedOutliers, names: Names) -> Picture:
    screen = result.screen
    n, k = screen.distances.shape
    caption = (
        "How far each landmark's change is from its usual one, in robust standard deviations. Circles are "
        f"beyond the limit of {screen.limit:.1f}: filled if clear, open if possible."
    )
    with picture(caption, height=1.4 + 0.14 * min(max(k, 10), _MOST_TICKS)) as drawn:
        axes = drawn.figure.subplots()
        image = axes.imshow(screen.distances.T, cmap="Blues", vmin=0, vmax=screen.limit, aspect="auto")
        clear = result.tiers.clear_landmarks
        axes.plot(*np.nonzero(screen.flagged & ~clear), "o", color="white", markeredgecolor=RED, markersize=5)
        axes.plot(*np.nonzero(clear), "o", color=RED, markeredgecolor="white", markersize=7)
        for axis, labels in ((axes.xaxis, names.ids), (axes.yaxis, names.labels)):
            shown = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
            axis.set_ticks(shown, [labels[index][:24] for index in shown], fontsize=7.5)
        axes.tick_params(axis="x", rotation=90)
        axes.set(xlabel="Subject", ylabel="Landmark", xlim=(-0.5, n - 0.5), ylim=(k - 0.5, -0.5))
        drawn.figure.colorbar(image, label="Standard deviations", extend="max", pad=0.02)
    return drawn


def vertices_picture(result: PairedOutliers, case: int, names: Names) -> Picture:
    """Draw a mesh's vertices, seen through, coloured by how unusual their change is."""
    screen, shape = result.screen, result._pairs.second[case]
    order = np.argsort(screen.distances[case])
    caption = (
        f"{called(names.ids[case], 'Subject')}, seen through. {case_reading(result, case)}. Red vertices are "
        f"flagged, and off by up to {np.linalg.norm(screen.displacements[case], axis=1).max():.3g} in the "
        "units of the input."
    )
    if not screen.flagged[case].any():
        caption = caption.partition(" Red vertices")[0]
    with picture(caption, height=3) as drawn:
        views = views_of(shape)
        panels = drawn.figure.subplots(1, len(views), squeeze=False)[0]
        for axes, view in zip(panels, views, strict=True):
            x, y = shape[order][:, view].T
            dots = axes.scatter(
                x, y, 4, screen.distances[case, order], cmap="Blues", vmin=0, vmax=screen.limit
            )
            axes.plot(*shape[screen.flagged[case]][:, view].T, "o", color=RED, markersize=2)
            axes.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
            axes.set_xlabel(f"{'xyz'[view[0]]} across, {'xyz'[view[1]]} up")
        drawn.figure.colorbar(dots, ax=panels, label="Standard deviations", extend="max", shrink=0.8)
    return drawn


def _draw_bagplot(axes: Any, subspace: SubspaceOutliers, names: Names) -> None:
    plot, scores = subspace.bagplot, subspace.scores
    size = 3.5 if len(scores) <= 100 else 2
    axes.fill(*plot.bag.T, color=SKY, zorder=1.1, label="Bag: the central half")
    axes.fill(*plot.loop.T, color="#DDEEF8", label="Loop: all but the outliers")
    axes.fill(*plot.fence.T, fill=False, edgecolor=BLUE, linestyle="--", label="Fence: three times the bag")
    axes.plot(*scores[~plot.outliers].T, "o", color="#333333", markersize=size, markeredgewidth=0)
    axes.plot(*plot.median, "P", color="white", markeredgecolor="black", markersize=7, label="Tukey median")
    axes.plot(*scores[plot.outliers].T, "o", color=RED, markersize=size + 1, label="Outlier")
    farthest = [case for case in np.argsort(-plot.fence_ratios)[:_MOST_LABELS] if plot.outliers[case]]
    for case in farthest:
        if subspace.relaxation_weights[case] > 0:
            path = subspace.scores_at(case, np.linspace(0, subspace.fence_positions[case], 12))
            axes.plot(*path.T, color=RED, linewidth=0.9, label="Its relaxation onto the fence")
    axes.margins(0.1)
    _label_points(axes, scores[farthest], [names.ids[case][:16] for case in farthest])
    first, second = subspace.explained_variance_ratio[:2]
    axes.set(xlabel=f"Component 1 ({first:.0%})", ylabel=f"Component 2 ({second:.0%})")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)


def _label_points(axes: Any, points: Any, labels: list[str]) -> None:
    """Write each label above its point, or below if that place is taken; with no room, leave it out."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    taken: list[Any] = []
    for point, label in zip(points, labels, strict=True):
        for side in (1, -1):
            place = (point - low) / (high - low) + [0, 0.045 * side]
            if all((np.abs(place - other) > [0.03 * len(label), 0.05]).any() for other in taken):
                axes.text(*place, label, transform=axes.transAxes, ha="center", va="center", fontsize=8)
                taken.append(place)
                break
