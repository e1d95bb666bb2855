"""Arranging Slicer's views around a result. Without a main window nothing is arranged."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike

from shape_tensor_stats._types import FloatArray

# Saved scenes name their layout by these numbers, so they must never change.
PLOT_AND_3D, PLOT_AND_SLICE = 73410, 73411
PLOT_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotView
PLOT_3D_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutConventionalPlotView
SLICES_AND_3D = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView
TABLE_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpTableView

_PLANAR = 1e-3
_BESIDE_A_PLOT = """
<layout type="horizontal" split="true">
 <item splitSize="500"><view class="vtkMRMLPlotViewNode" singletontag="PlotView1">
  <property name="viewlabel" action="default">P</property></view></item>
 <item splitSize="500">{view}</item>
</layout>
"""
_OUR_LAYOUTS = {
    PLOT_AND_3D: """<view class="vtkMRMLViewNode" singletontag="1">
        <property name="viewlabel" action="default">1</property></view>""",
    PLOT_AND_SLICE: """<view class="vtkMRMLSliceNode" singletontag="Red">
        <property name="orientation" action="default">Axial</property>
        <property name="viewlabel" action="default">R</property>
        <property name="viewcolor" action="default">#F34A33</property></view>""",
}


def register_layouts() -> None:
    manager = slicer.app.layoutManager()
    if manager is not None:
        node = manager.layoutLogic().GetLayoutNode()
        for layout, view in _OUR_LAYOUTS.items():
            if not node.IsLayoutDescription(layout):
                node.AddLayoutDescription(layout, _BESIDE_A_PLOT.format(view=view))


def set_layout(layout: int) -> None:
    register_layouts()
    if slicer.app.layoutManager() is not None:
        slicer.app.layoutManager().setLayout(layout)


def show_chart(chart: Any) -> None:
    """Show a chart in the plot view of the present layout."""
    application = slicer.app.applicationLogic()
    application.GetSelectionNode().SetActivePlotChartID(chart.GetID())
    application.PropagatePlotChartSelection()


def show_table(table: Any) -> None:
    """Show a table in the table view of the present layout."""
    application = slicer.app.applicationLogic()
    application.GetSelectionNode().SetActiveTableID(table.GetID())
    application.PropagateTableSelection()


def show_volumes(
    background: Any, *, foreground: Any = None, label: Any = None, opacity: float = 0.5, fit: bool = True
) -> None:
    """Show volumes in the slice views. ``fit`` turns the views to the background's planes and frames it."""
    if slicer.app.layoutManager() is not None and background is not None:
        parent = background.GetParentTransformNode()
        turn = fit and (parent is None or bool(parent.IsTransformToWorldLinear()))
        slicer.util.setSliceViewerLayers(
            background, foreground, label, foregroundOpacity=opacity, rotateToVolumePlane=turn, fit=fit
        )


def centre_slices(point: ArrayLike) -> None:
    """Make all slice views pass through a point."""
    for node in slicer.util.getNodesByClass("vtkMRMLSliceNode"):
        node.JumpSliceByOffsetting(*np.asarray(point, dtype=float))


def as_outline(segmentation: Any) -> None:
    """Keep an input segmentation from tinting the result under it."""
    if segmentation.GetDisplayNode() is not None:
        segmentation.GetDisplayNode().SetVisibility2DFill(False)


def set_visible(nodes: Iterable[Any], visible: bool) -> None:
    for node in nodes:
        node.SetDisplayVisibility(visible)


def look_at(points: ArrayLike, *, from_the_front: bool = False) -> None:
    """Fill the 3D view with points (n, 3), by default seen as `facing` says."""
    view = slicer.mrmlScene.GetSingletonNode("1", "vtkMRMLViewNode")
    camera = None if view is None else slicer.modules.cameras.logic().GetViewActiveCameraNode(view)
    if camera is None:
        return
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    centre, radius = (low + high) / 2, np.linalg.norm(high - low) / 2
    up, towards_viewer = np.eye(3)[[2, 1]] if from_the_front else facing(points)[1:]
    view.SetBoxVisible(False)
    view.SetAxisLabelsVisible(False)
    camera.SetFocalPoint(*centre)
    camera.SetPosition(*(centre + 4.2 * radius * towards_viewer))
    camera.SetViewUp(*up)
    camera.ResetClippingRange()


def facing(points: ArrayLike) -> FloatArray:
    """Return the rows right, up and towards the viewer that show points (n, 3) best.

    Planar points are seen face on, others along the world axis in which they spread least.
    """
    array = np.asarray(points, dtype=float)
    centred = array - array.mean(axis=0)
    _, spreads, directions = np.linalg.svd(centred, full_matrices=False)
    planar = len(spreads) == 3 and spreads[2] <= _PLANAR * spreads[0]
    normal = directions[2] if planar else np.eye(3)[np.ptp(centred, axis=0).argmin()]
    nearest = np.abs(normal).argmax()
    normal = normal * np.sign(normal[nearest])
    right = np.cross((0, 1, 0) if nearest == 2 else (0, 0, 1), normal)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(normal, right), normal])
