"""Charts, with a table and a series node for each curve."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

from .. import views
from ..outputs import Outputs, our_references
from .style import drawable, restyle, rgb
from .tables import TABLE, write_table

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#8A8F98"
_BOUNDS = "ShapeTensorStats.Bounds"
_LEGEND_ROOM = 0.6  # of a cloud's width: in a laptop's plot view, the legend would cover its outliers


def nth_colour(n: int) -> str:
    """Return the colours of the reports' curves in turn."""
    return _COLOURS[n % len(_COLOURS)]


@dataclass(frozen=True)
class Series:
    """A curve or a cloud. ``colour`` is ``#rrggbb``; ``labels`` name the points under the pointer."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    line: Literal["None", "Solid", "Dash", "Dot"] = "Solid"
    marker: Literal["None", "Circle", "Cross", "Plus", "Square", "Diamond"] = "None"
    marker_size: float = 7.0
    labels: Sequence[str] | None = None


def write_chart(
    outputs: Outputs, role: str, series: Sequence[Series], *, title: str, x_title: str, y_title: str
) -> Any:
    """Write the chart of a role. Series n has the roles ``<role>_series_<n>`` and ``<role>_table_<n>``."""
    chart = outputs.node(role, "vtkMRMLPlotChartNode", title)
    drawn = {n: each for n, each in enumerate(series) if np.size(each.x)}
    nodes = [_write_series(outputs, role, n, each) for n, each in drawn.items()]
    for other in outputs:
        if (part := re.fullmatch(rf"{role}_(?:series|table)_(\d+)", other)) and int(part[1]) not in drawn:
            outputs.discard(other)
    with slicer.util.NodeModify(chart):
        titles = {"Title": title, "XAxisTitle": x_title, "YAxisTitle": y_title}
        for name, text in titles.items():
            getattr(chart, f"Set{name}")(drawable(text))
        restyle(chart, TitleFontSize=14, AxisTitleFontSize=12, AxisLabelFontSize=11, LegendFontSize=11)
        _link(chart, nodes)
    _follow_bounds(chart, list(drawn.values()))
    return chart


def relink_charts() -> None:
    """Give our charts their series again. As a scene opens, Slicer's plot controller unlinks the first."""
    for nodes in our_references():
        for role, chart in nodes.items():
            if chart.IsA("vtkMRMLPlotChartNode"):
                ours = [node for key, node in nodes.items() if key.startswith(f"{role}_series_")]
                _link(chart, ours + [node for node in _linked(chart) if node not in ours])


def _linked(chart: Any) -> list[Any]:
    return list(filter(None, map(chart.GetNthPlotSeriesNode, range(chart.GetNumberOfPlotSeriesNodes()))))


def _link(chart: Any, nodes: list[Any]) -> None:
    if nodes != _linked(chart):
        with slicer.util.NodeModify(chart):
            chart.RemoveAllPlotSeriesNodeIDs()
            for node in nodes:
                chart.AddAndObservePlotSeriesNodeID(node.GetID())


def _follow_bounds(chart: Any, series: Sequence[Series]) -> None:
    """Fit the axes if the data's bounds have changed. Until then, the user's zoom stays."""
    x, y = (np.concatenate([[], *(np.ravel(getattr(each, axis)) for each in series)]) for axis in "xy")
    x, y = (values[np.isfinite(x) & np.isfinite(y)] for values in (x, y))
    bounds = " ".join(f"{values.min():.6g} {values.max():.6g}" for values in (x, y) if values.size)
    if bounds != chart.GetAttribute(_BOUNDS):
        chart.SetAttribute(_BOUNDS, bounds)
        chart.RemoveAttribute(views.X_RANGE)
        if bounds and np.ptp(x) and any(each.line == "None" and np.size(each.x) > 1 for each in series):
            low, high = x.min() - 0.04 * np.ptp(x), x.max() + _LEGEND_ROOM * np.ptp(x)
            chart.SetAttribute(views.X_RANGE, f"{low} {high}")
        views.fit_chart(chart)


def _write_series(outputs: Outputs, role: str, n: int, series: Series) -> Any:
    columns: dict[str, Any] = {"x": series.x, "y": series.y}
    if series.labels is not None:
        columns["label"] = series.labels
    if np.size(series.x) == 1:  # VTK logs an error at each repaint of a line through one point
        columns = {name: np.repeat(values, 2) for name, values in columns.items()}
    table = outputs.node(f"{role}_table_{n}", TABLE, _("{name} (plotted)").format(name=series.name))
    write_table(table, columns)
    node = outputs.node(f"{role}_series_{n}", "vtkMRMLPlotSeriesNode", series.name)
    with slicer.util.NodeModify(node):
        node.SetAndObserveTableNodeID(table.GetID())
        node.SetPlotType(node.PlotTypeScatter)
        node.SetXColumnName("x")
        node.SetYColumnName("y")
        node.SetLabelColumnName("" if series.labels is None else "label")
        restyle(
            node,
            Color=rgb(series.colour),
            LineStyle=getattr(node, f"LineStyle{series.line}"),
            MarkerStyle=getattr(node, f"MarkerStyle{series.marker}"),
            MarkerSize=series.marker_size,
        )
    return node
