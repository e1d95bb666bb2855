"""Pictures of the synthetic cases."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ..._types import Array, FloatArray
from ...shapes import DrawnShapes, SyntheticCase, Template
from .._figures import BLUE, ORANGE, PAGE_WIDTH, PURPLE, RED, SKY, Picture, picture
from .._page import Section, Table
from ._views import View

_CASES_SHOWN = 5
_LABEL_COLOURS = (ORANGE, SKY, PURPLE, "#2BD9A5", "#F0E442", RED)
_MOST_OUTLINES = 30
_SPARSE = 0.3  # an image with a smaller share of content is shown as a projection


def synthesis_section(
    template: Template,
    drawn: DrawnShapes,
    ids: Sequence[str],
    volumes: Mapping[int, FloatArray],
    progress: Progress,
) -> Section:
    content: list[str | Picture | Table] = [
        "Each case is the template, warped by a thin-plate spline to a simulated shape. Its landmarks, "
        "in shapes/, are known exactly. cases.csv lists each case's Jacobian and the volumes of any labels."
    ]
    if template.image or template.labels or template.model:
        content.append(_gallery(template, drawn, ids, progress))
    if len(ids) > 1:
        content.append(_distributions(drawn, volumes))
    if len(volumes) > 1 and len(ids) > 1:
        mm3 = np.array(list(volumes.values()))
        columns = {
            "Label": list(volumes),
            "Mean": mm3.mean(axis=1),
            "Standard deviation": mm3.std(axis=1, ddof=1),
        }
        columns |= {"Smallest": mm3.min(axis=1), "Largest": mm3.max(axis=1)}
        content.append(Table("Volume of each label over the cases, in mm³.", columns))
    return Section("Synthetic cases", content)


def _gallery(template: Template, drawn: DrawnShapes, ids: Sequence[str], progress: Progress) -> Picture:
    """Show the template, the first cases, and the case that is farthest from the template."""
    farthest = int(np.linalg.norm(drawn.points - template.landmarks, axis=(1, 2)).argmax())
    shown = [
        *[index for index in range(min(len(ids), _CASES_SHOWN)) if index != farthest][: _CASES_SHOWN - 1],
        farthest,
    ]
    points = np.vstack([template.landmarks, *drawn.points[shown]])
    if template.model is not None:
        points = np.vstack([points, template.model.points[:: 1 + len(template.model.points) // 500]])
    views = [View.around(points, margin=0.2, facing=facing) for facing in (0, 1)]
    painter = _Painter(template)
    rows = [(paint, view) for paint in painter.kinds for view in views]
    ratios = [view.aspect for _, view in rows]
    panel = min(PAGE_WIDTH / (len(shown) + 1), 8 / sum(ratios))
    caption = (
        f"The template, the first cases and, on the right, the most deformed one, at one scale and from two "
        f"sides. {painter.legend}"
    )
    with picture(caption, height=panel * sum(ratios) + 0.5) as result:
        grid = result.figure.subplots(len(rows), len(shown) + 1, squeeze=False, height_ratios=ratios)
        for column, index in tracked(enumerate([None, *shown]), len(shown) + 1, progress):
            case = template if index is None else template.warp(drawn.points[index])
            grid[0, column].set_title("Template" if index is None else ids[index])
            for axes, (paint, view) in zip(grid[:, column], rows, strict=True):
                paint(axes, view, case)
    return result


class _Painter:
    """Draws cases with the template's grey levels and label colours."""

    def __init__(self, template: Template) -> None:
        self._outside = template._background
        self._values: Array = np.empty(0)
        self._levels, self._projected = (0.0, 1.0), False
        self.kinds, legend = [], []
        if template.labels is not None:
            self._values = np.unique(template.labels.data[template.labels.data != 0])[:_MOST_OUTLINES]
        if template.image is not None:
            content = template.image.data[template.image.data != self._outside]
            low, high = np.percentile(content[:: 1 + content.size // 10**6], [0.5, 99.5])
            self._levels = (min(low, self._outside), max(high, self._outside))
            self._projected = template.labels is None and content.size < _SPARSE * template.image.data.size
            legend.append(
                "Images are maximum projections." if self._projected else "Images are central slices."
            )
        if template.labels is not None:
            legend.append("Coloured lines bound the labels.")
        if template.image or template.labels:
            self.kinds.append(self._volumes)
        if template.model is not None:
            self.kinds.append(self._model)
            legend.append("Dots on the surface models are the landmarks, hidden ones too.")
        self.legend = " ".join(legend)

    def _volumes(self, axes: Any, view: View, case: Template | SyntheticCase) -> None:
        if case.image is not None and self._projected:
            view.show(axes, view.projection(case.image, self._outside), "gray", *self._levels)
        elif case.image is not None:
            view.show(axes, view.section(case.image, order=1, outside=self._outside), "gray", *self._levels)
        if case.labels is not None:
            labels = view.section(case.labels, order=0)
            if case.image is None:
                view.show(axes, labels != 0, "gray", 0, 3)
            for index, value in enumerate(self._values):
                view.outline(axes, labels == value, _LABEL_COLOURS[index % len(_LABEL_COLOURS)])

    def _model(self, axes: Any, view: View, case: Template | SyntheticCase) -> None:
        if case.model is not None:
            view.show(axes, view.shaded(case.model), "gray", -0.25, 1.15)
            axes.plot(*view.flat(case.landmarks)[:, :2].T, ".", color=RED, markersize=2.5)


def _distributions(drawn: DrawnShapes, volumes: Mapping[int, FloatArray]) -> Picture:
    panels = {"Smallest Jacobian determinant of the warp": drawn.smallest_jacobians}
    if volumes:
        panels = {"Labelled volume (mm³)": np.sum(list(volumes.values()), axis=0), **panels}
    caption = (
        "The Jacobian determinant is the local change of volume: 1 is none, and at 0 the warp would fold. "
        "For images and labels it belongs to the map from the case back to the template."
    )
    with picture(caption, height=2.4, width=PAGE_WIDTH if volumes else PAGE_WIDTH * 0.6) as result:
        row = result.figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (name, values) in zip(row, panels.items(), strict=True):
            axes.hist(values, bins=min(30, int(2 * np.sqrt(len(values))) + 1), color=BLUE)
            axes.set(xlabel=name, ylabel="Cases")
            axes.yaxis.get_major_locator().set_params(integer=True)
        row[-1].set_xlim(left=0)
    return result
