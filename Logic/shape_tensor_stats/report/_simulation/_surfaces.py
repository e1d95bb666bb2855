"""Simulated shapes as surfaces, where the model's landmarks are the vertices of a mesh."""

from pathlib import Path

import numpy as np

from ... import io
from ..._progress import Progress, tracked
from ..._types import FloatArray, IntArray
from ...shapes import Surface
from .._figures import PAGE_WIDTH, picture
from .._page import Section
from .._templates._views import View

MOST_LISTED = 5000  # vertices in a point list; it takes 150 bytes for each, and Slicer slows down with them
_SHOWN = 5
_TALLEST_ROW = 2.2  # inches


def write_surfaces(
    folder: Path, mean: Surface, points: FloatArray, ids: list[str], progress: Progress
) -> str:
    """Write ``mean.vtk`` and ``models/<id>.vtk``, and return a sentence that says so."""
    io.write_surface(folder / "mean.vtk", mean)
    for name, shape in tracked(zip(ids, points, strict=True), len(ids), progress):
        io.write_surface(folder / "models" / f"{name}.vtk", Surface(shape, mean.triangles))
    return (
        f"The shapes are surfaces in models/, each with the specimens' {len(mean.points):,} vertices and "
        f"{len(mean.triangles):,} triangles."
    )


def surfaces_section(mean: FloatArray, triangles: IntArray, simulated: FloatArray) -> Section:
    shapes = [mean, *simulated[:_SHOWN]]
    views = [View.around(np.vstack(shapes), margin=0.05, facing=facing) for facing in (0, 1)]
    heights = [min(_TALLEST_ROW, view.aspect * PAGE_WIDTH / (_SHOWN + 1)) for view in views]
    caption = "The mean surface and the first simulated ones, from two sides and to one scale."
    with picture(caption, height=sum(heights) + 0.4) as drawn:
        grid = drawn.figure.subplots(2, len(shapes), squeeze=False, height_ratios=heights)
        for number, (column, shape) in enumerate(zip(grid.T, shapes, strict=True)):
            column[0].set_title(f"Simulated {number}" if number else "Mean", fontsize=9)
            for axes, view in zip(column, views, strict=True):
                view.show(axes, view.shaded(Surface(shape, triangles)), "gray", -0.8, 1.15)
    return Section("Simulated surfaces", [drawn])
