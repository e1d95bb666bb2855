"""Charts, with a table and a series node for each curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Literal

import numpy as np
import slicer
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

from ..outputs import Outputs
from .points import rgb
from .tables import TABLE, write_table

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#8A8F98"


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
    drawn = [each for each in series if np.size(each.x)]
    ids = [_write_series(outputs, role, n, each).GetID() for n, each in enumerate(drawn)]
    with slicer.util.NodeModify(chart):
        chart.SetTitle(title)
        chart.SetXAxisTitle(x_title)
        chart.SetYAxisTitle(y_title)
        chart.SetTitleFontSize(16)
        chart.SetLegendFontSize(12)
        chart.SetXAxisRangeAuto(True)
        chart.SetYAxisRangeAuto(True)
        if ids != [chart.GetNthPlotSeriesNodeID(n) for n in range(chart.GetNumberOfPlotSeriesNodes())]:
            chart.RemoveAllPlotSeriesNodeIDs()
            for series_id in ids:
                chart.AddAndObservePlotSeriesNodeID(series_id)
    for n in takewhile(lambda n: f"{role}_series_{n}" in outputs, count(len(drawn))):
        outputs.discard(f"{role}_series_{n}")
        outputs.discard(f"{role}_table_{n}")
    return chart


def _write_series(outputs: Outputs, role: str, n: int, series: Series) -> Any:
    columns: dict[str, Any] = {"x": series.x, "y": series.y}
    if series.labels is not None:
        columns["label"] = series.labels
    table = outputs.node(f"{role}_table_{n}", TABLE, _("{name} (plotted)").format(name=series.name))
    write_table(table, columns)
    node = outputs.node(f"{role}_series_{n}", "vtkMRMLPlotSeriesNode", series.name)
    with slicer.util.NodeModify(node):
        node.SetAndObserveTableNodeID(table.GetID())
        node.SetPlotType(node.PlotTypeScatter)
        node.SetXColumnName("x")
        node.SetYColumnName("y")
        node.SetLabelColumnName("" if series.labels is None else "label")
        node.SetColor(*rgb(series.colour))
        node.SetLineStyle(getattr(node, f"LineStyle{series.line}"))
        node.SetMarkerStyle(getattr(node, f"MarkerStyle{series.marker}"))
        node.SetMarkerSize(series.marker_size)
    return node
