"""Arranging Slicer's views around a result. Without a main window nothing is arranged."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike

from shape_tensor_stats._types import FloatArray

# Saved scenes name their layout by this number, so it must never change.
PLOT_AND_3D = 73410
PLOT_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotView
PLOT_3D_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutConventionalPlotView
SLICES_AND_3D = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView

_PLANAR = 1e-3
_PLOT_AND_3D = """
<layout type="horizontal" split="true">
 <item splitSize="500"><view class="vtkMRMLPlotViewNode" singletontag="PlotView1">
  <property name="viewlabel" action="default">P</property></view></item>
 <item splitSize="500"><view class="vtkMRMLViewNode" singletontag="1">
  <property name="viewlabel" action="default">1</property></view></item>
</layout>
"""


def register_layouts() -> None:
    manager = slicer.app.layoutManager()
    if manager is not None:
        node = manager.layoutLogic().GetLayoutNode()
        if not node.IsLayoutDescription(PLOT_AND_3D):
            node.AddLayoutDescription(PLOT_AND_3D, _PLOT_AND_3D)


def set_layout(layout: int) -> None:
    register_layouts()
    if slicer.app.layoutManager() is not None:
        slicer.app.layoutManager().setLayout(layout)


def show_chart(chart: Any) -> None:
    """Show a chart in the plot view of the present layout."""
    application = slicer.app.applicationLogic()
    application.GetSelectionNode().SetActivePlotChartID(chart.GetID())
    application.PropagatePlotChartSelection()


def show_volumes(background: Any, *, foreground: Any = None, label: Any = None, opacity: float = 0.5) -> None:
    """Show volumes in the slice views, turned to the background's own planes and fitted to it."""
    if slicer.app.layoutManager() is not None:
        slicer.util.setSliceViewerLayers(
            background, foreground, label, foregroundOpacity=opacity, rotateToVolumePlane=True, fit=True
        )


def set_visible(nodes: Iterable[Any], visible: bool) -> None:
    for node in nodes:
        node.SetDisplayVisibility(visible)


def look_at(points: ArrayLike) -> None:
    """Fill the 3D view with points (n, 3), seen as `facing` says."""
    view = slicer.mrmlScene.GetSingletonNode("1", "vtkMRMLViewNode")
    camera = None if view is None else slicer.modules.cameras.logic().GetViewActiveCameraNode(view)
    if camera is None:
        return
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    centre, radius = (low + high) / 2, np.linalg.norm(high - low) / 2
    _, up, towards_viewer = facing(points)
    view.SetBoxVisible(False)
    view.SetAxisLabelsVisible(False)
    camera.SetFocalPoint(*centre)
    camera.SetPosition(*(centre + 5 * radius * towards_viewer))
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
