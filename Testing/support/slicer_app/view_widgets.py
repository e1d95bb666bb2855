"""Stand-ins for the plot and 3D views, with the habits that the real ones were seen to have."""

import numpy as np
import slicer
import vtk
from PySide6 import QtWidgets

from .pythonqt import StandIn


class _View(StandIn, QtWidgets.QWidget):
    def __init__(self, node):
        QtWidgets.QWidget.__init__(self)
        self.start()
        self.node = node


class qMRMLThreeDView(_View):
    pass


class qMRMLThreeDWidget(_View):
    METHODS = ("mrmlViewNode", "threeDView")

    def __init__(self, node):
        super().__init__(node)
        self.view = qMRMLThreeDView(node)
        self.mrmlViewNode, self.threeDView = lambda: node, lambda: self.view


class qMRMLPlotView(_View):
    """``axes``, the bounds of x and y, fit the first data painted, and then stay until refitted."""

    METHODS = ("fitToContent",)
    axes = None

    def chart(self):
        return self.node.GetPlotChartNode()

    def curves(self):
        """Return the points (n, 2) of each series node."""
        chart = self.chart()
        nodes = map(chart.GetNthPlotSeriesNode, range(chart.GetNumberOfPlotSeriesNodes())) if chart else ()
        return {
            node: np.column_stack(
                [
                    slicer.util.arrayFromTableColumn(node.GetTableNode(), name)
                    for name in (node.GetXColumnName(), node.GetYColumnName())
                ]
            )
            for node in nodes
        }

    def fitToContent(self):
        if curves := self.curves():
            points = np.concatenate(list(curves.values()))
            self.axes = np.nanmin(points, axis=0), np.nanmax(points, axis=0)

    def paint(self):
        if self.axes is None:
            self.fitToContent()
        if any(len(points) == 1 for points in self.curves().values()):
            vtk.vtkOutputWindow.GetInstance().DisplayErrorText("vtkContext2D: a line needs two points\n")

    def ranges(self):
        """Return the lowest and the highest x and y in view. A range that the chart node sets wins."""
        chart, ranges = self.chart(), np.transpose(self.axes)
        for row, axis in enumerate("XY"):
            if not getattr(chart, f"Get{axis}AxisRangeAuto")():
                ranges[row] = getattr(chart, f"Get{axis}AxisRange")()
        return ranges.T

    def off_screen(self):
        """Return the names of the series with a point beyond the axes."""
        low, high = self.ranges()
        slack = 1e-4 * (high - low)
        return [
            node.GetName()
            for node, points in self.curves().items()
            if ((points < low - slack) | (points > high + slack)).any()
        ]


class qMRMLPlotWidget(_View):
    METHODS = ("mrmlPlotViewNode", "plotView")

    def __init__(self, node):
        super().__init__(node)
        self.view = qMRMLPlotView(node)
        self.mrmlPlotViewNode, self.plotView = lambda: node, lambda: self.view
        node.GetScene().AddObserver(slicer.vtkMRMLScene.EndImportEvent, self._controller_catches_up)

    def _controller_catches_up(self, scene, event):
        if (chart := self.view.chart()) is not None and chart.GetNumberOfPlotSeriesNodes():
            chart.RemoveNthPlotSeriesNodeID(0)
