"""Pictures of a correspondence: where the landmarks lie, and how well they rebuild each subject."""

from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ..._types import IntArray
from ..._volume import Volume, apply_affine
from ...shapes import Correspondence, evenly, fit_rigid, rebuild
from .._figures import BLUE, GREY, ORANGE, PAGE_WIDTH, RED, Picture, picture
from ._correspondence_findings import compared, rebuilt_volumes
from ._views import View

_COLUMNS = 6
_TALLEST_ROW = 2.6  # inches
_MOST_NAMED = 5
_LONGEST_TITLE = 18


def landmarks_picture(result: Correspondence, progress: Progress) -> Picture:
    """Show the template and some subjects from two sides, each landmark in a colour of its own."""
    others = np.flatnonzero(compared(result) & ~result.flagged)
    by_volume = others[np.argsort(result.volumes[others], kind="stable")]
    shown = by_volume[evenly(len(by_volume), _COLUMNS - 1)]
    landmarks = result.template.landmarks
    front = _view(result, shown, facing=0, scale=False)
    along = front.flat(landmarks)
    colours = (along - along.min(axis=0)) / np.ptp(along, axis=0)
    cases = [("Template", result._template, landmarks)]
    cases += [(result.ids[index], result._subjects[index], result.points[index]) for index in shown]
    caption = (
        "The template, and subjects from the smallest to the largest, turned alike and seen from both sides. "
        "A landmark has the same colour on all of them."
    )
    with picture(caption, height=2 * _row_height(front) + 0.4) as drawn:
        grid = drawn.figure.subplots(2, len(cases), squeeze=False)
        for column, (name, structure, points) in tracked(
            zip(grid.T, cases, strict=True), len(cases), progress
        ):
            column[0].set_title(_short(name), fontsize=9)
            view = front.moved(fit_rigid(landmarks, points))
            for axes, side in zip(column, (view, view.from_behind()), strict=True):
                light, depth = side.relief(structure.ranks())
                side.show(axes, light, "gray", -0.8, 1.15)
                seen = side.visible(points, depth)
                axes.scatter(*side.flat(points[seen])[:, :2].T, 16, colours[seen], edgecolors="k", lw=0.4)
    return drawn


def quality_picture(result: Correspondence) -> Picture:
    caption = (
        "Each dot is a subject; red ones are in doubt. Left: overlap with the warped template against how "
        "unlike the others its landmarks are. A failed registration lies below or to the right of the dashed "
        "lines. Right: whether the warp keeps its volume."
    )
    shown = np.flatnonzero(compared(result))
    colours = np.where(result.flagged[shown], RED, BLUE)
    with picture(caption, height=3.0) as drawn:
        fit, volume = drawn.figure.subplots(1, 2, width_ratios=(3, 2))
        fit.scatter(result.shape_distances[shown], result.dice[shown], 18, colours)
        fit.axhline(result._dice_limit, color=GREY, linestyle="--")
        fit.axvline(result._shape_limit, color=GREY, linestyle="--")
        for index in shown[result.flagged[shown]][:_MOST_NAMED]:
            place = (result.shape_distances[index], result.dice[index])
            fit.annotate(
                result.ids[index], place, (0, 5), textcoords="offset points", fontsize=8, ha="center"
            )
        fit.set(xlabel="Shape distance from the median subject", ylabel="Dice coefficient")
        fit.set_xlim(0, 1.2 * max(result.shape_distances.max(), result._shape_limit))
        fit.set_ylim(min(result.dice.min(), result._dice_limit) - 0.05, 1.01)
        volume.scatter(result.volumes[shown], rebuilt_volumes(result)[shown], 18, colours)
        volume.axline((result.volumes.mean(),) * 2, slope=1, color=GREY, linewidth=1, zorder=0)
        volume.set(xlabel="Volume of the subject (mm³)", ylabel="Volume as rebuilt (mm³)")
        volume.locator_params(nbins=5)
    return drawn


def worst_picture(result: Correspondence, progress: Progress) -> Picture:
    """Show the warped template over the subjects in doubt, and then over those of the lowest overlap."""
    others = np.flatnonzero(compared(result))
    shown = others[np.lexsort((result.dice[others], ~result.flagged[others]))][:_COLUMNS]
    landmarks = result.template.landmarks
    views = [_view(result, shown, facing=facing, scale=True) for facing in (0, 1)]
    caption = (
        "The subjects that fit worst, in two central slices. Grey is the segmentation, a shade per label; "
        "orange lines bound the labels of the warped template."
    )
    heights = [_row_height(view) for view in views]
    with picture(caption, height=2 * min(heights) + 0.6) as drawn:
        grid = drawn.figure.subplots(2, len(shown), squeeze=False)
        for column, index in tracked(zip(grid.T, shown, strict=True), len(shown), progress):
            title = f"{_short(result.ids[index])}\nDice {result.dice[index]:.3f}"
            column[0].set_title(title, fontsize=9, color=RED if result.flagged[index] else "black")
            pair = rebuild(result._template, landmarks, result._subjects[index], result.points[index])
            pose = fit_rigid(landmarks, result.points[index], scale=True)
            for axes, view in zip(column, views, strict=True):
                _overlay(axes, view.moved(pose), *pair)
    return drawn


def count_picture(result: Correspondence, tolerance: float) -> Picture:
    caption = (
        "The numbers of landmarks that were tried; the red one was taken. The distance is a mean over the "
        "subjects whose pose and shape raise no doubt."
    )
    count = result.points.shape[1]
    with picture(caption, height=2.6, width=0.6 * PAGE_WIDTH) as drawn:
        axes = drawn.figure.subplots()
        axes.plot(list(result._curve), list(result._curve.values()), "o-", markersize=4)
        axes.plot(count, result._curve[count], "o", color=RED)
        axes.axhline(tolerance, color=GREY, linestyle="--", label="Tolerance")
        axes.set(xlabel="Landmarks", ylabel="Distance between boundaries (mm)")
        axes.set_ylim(bottom=0)
        axes.locator_params("x", integer=True)
        axes.legend(loc="lower left")
    return drawn


def _overlay(axes: Any, view: View, truth: Volume, rebuilt: Volume) -> None:
    labels, warped = view.section(truth, order=0), view.section(rebuilt, order=0)
    top = truth.data.max()
    view.show(axes, np.where(labels > 0, labels + top, 0), "gray_r", 0, 4.0 * top)
    for rank in np.unique(warped[warped > 0]):
        view.outline(axes, warped == rank, ORANGE)


def _view(result: Correspondence, shown: IntArray, *, facing: int, scale: bool) -> View:
    """Return a view of the template that also holds the shown subjects, once they are turned like it."""
    landmarks = result.template.landmarks
    turned = [
        apply_affine(fit_rigid(points, landmarks, scale=scale), points) for points in result.points[shown]
    ]
    outline = result.template._outline
    return View.around(np.vstack([outline, *turned]), margin=0.15, facing=facing)


def _row_height(view: View) -> float:
    return min(_TALLEST_ROW, view.aspect * PAGE_WIDTH / _COLUMNS)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_TITLE else f"…{name[1 - _LONGEST_TITLE :]}"
