"""Arranging Slicer's views around a result. Without a main window nothing is arranged."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import slicer
from numpy.typing import ArrayLike

from shape_tensor_stats._types import FloatArray

from .nodes.style import restyle
from .outputs import our_nodes

# Only Slicer's own layouts: a scene saved in another opens with no views where the extension is absent.
PLOT_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotView
PLOT_3D_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutConventionalPlotView
SLICES_AND_3D = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView
TABLE_AND_SLICES = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpTableView
X_RANGE = "ShapeTensorStats.XRange"  # the attribute of a chart that needs more room than its data take

_PLANAR = 1e-3
_MARGIN = 1.15  # the width of a view over that of the points which fill it
_FROM_THE_FRONT = np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])
_PUT_AWAY = "ShapeTensorStats.PutAway"
_LEGEND_ON_THE_LEFT = (0.03, 0.5)
_BESIDE_A_PLOT = """
<layout type="horizontal" split="true">
 <item splitSize="500"><view class="vtkMRMLPlotViewNode" singletontag="PlotView1">
  <property name="viewlabel" action="default">P</property></view></item>
 <item splitSize="500">{view}</item>
</layout>
"""
_FORMER_LAYOUTS = {
    73410: """<view class="vtkMRMLViewNode" singletontag="1">
        <property name="viewlabel" action="default">1</property></view>""",
    73411: """<view class="vtkMRMLSliceNode" singletontag="Red">
        <property name="orientation" action="default">Axial</property>
        <property name="viewlabel" action="default">R</property>
        <property name="viewcolor" action="default">#F34A33</property></view>""",
}


def register_former_layouts() -> None:
    """Let the scenes open that the first release saved in layouts of its own."""
    manager = slicer.app.layoutManager()
    if manager is not None:
        node = manager.layoutLogic().GetLayoutNode()
        for layout, view in _FORMER_LAYOUTS.items():
            if not node.IsLayoutDescription(layout):
                node.AddLayoutDescription(layout, _BESIDE_A_PLOT.format(view=view))


def set_layout(layout: int) -> None:
    if slicer.app.layoutManager() is not None:
        slicer.app.layoutManager().setLayout(layout)


def clear_for(wanted: Iterable[Any]) -> None:
    """Take the other results and samples out of the views, and bring back what was so taken of ``wanted``."""
    kept = set(wanted)
    others = our_nodes() - kept
    for node in others | kept:
        display = node.GetDisplayNode() if node.IsA("vtkMRMLDisplayableNode") else None
        if display is None or node.IsA("vtkMRMLVolumeNode"):
            continue
        if node in others and display.GetVisibility():
            display.SetVisibility(False)
            display.SetAttribute(_PUT_AWAY, "1")
        elif node in kept and display.GetAttribute(_PUT_AWAY):
            display.SetVisibility(True)
            display.RemoveAttribute(_PUT_AWAY)
    ids = {node.GetID() for node in others}
    for layers in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
        for layer in ("Background", "Foreground", "Label"):
            if getattr(layers, f"Get{layer}VolumeID")() in ids:
                getattr(layers, f"Set{layer}VolumeID")(None)
    _update_legends()
    for node in kept:
        if node.IsA("vtkMRMLSequenceBrowserNode"):
            slicer.modules.sequences.showSequenceBrowser(node)


def show_chart(chart: Any) -> None:
    """Show a chart in the plot view of the present layout."""
    application = slicer.app.applicationLogic()
    application.GetSelectionNode().SetActivePlotChartID(chart.GetID())
    application.PropagatePlotChartSelection()
    fit_chart(chart)


def fit_chart(chart: Any) -> None:
    """Fit the axes of the views that show a chart. By themselves they keep those of the data before."""
    manager = slicer.app.layoutManager()
    for widget in map(manager.plotWidget, range(manager.plotViewCount)) if manager is not None else ():
        if widget.mrmlPlotViewNode().GetPlotChartNodeID() == chart.GetID():
            widget.plotView().fitToContent()
    with slicer.util.NodeModify(chart):
        if x_range := chart.GetAttribute(X_RANGE):
            chart.SetXAxisRange(*map(float, x_range.split()))
        chart.SetXAxisRangeAuto(not x_range)
        chart.SetYAxisRangeAuto(True)


def show_table(table: Any) -> None:
    """Show a table in the table view of the present layout."""
    application = slicer.app.applicationLogic()
    application.GetSelectionNode().SetActiveTableID(table.GetID())
    application.PropagateTableSelection()


def show_volumes(
    background: Any, *, foreground: Any = None, label: Any = None, opacity: float = 0.5, fit: bool = True
) -> None:
    """Show volumes in the slice views. ``fit`` turns the views to the background's planes and frames it."""
    if slicer.app.layoutManager() is None or background is None:
        return
    if fit:
        _reset_slices()
        parent = background.GetParentTransformNode()
        if parent is None or parent.IsTransformToWorldLinear():
            for node in _slice_nodes():
                _turn_to(node, background)
    slicer.util.setSliceViewerLayers(background, foreground, label, foregroundOpacity=opacity, fit=fit)
    if foreground is not None and (
        legend := slicer.modules.colors.logic().GetColorLegendDisplayNode(foreground)
    ):
        restyle(legend, Position=_LEGEND_ON_THE_LEFT)  # the background's is on the right
    _update_legends()


def show_side_by_side(volumes: Sequence[Any]) -> None:
    """After `show_volumes` of a single slice, which all slice views face, give each a volume of its own."""
    if (manager := slicer.app.layoutManager()) is not None:
        for name, volume in zip(("Red", "Green", "Yellow"), volumes, strict=False):
            if (widget := manager.sliceWidget(name)) is not None and volume is not None:
                widget.mrmlSliceCompositeNode().SetBackgroundVolumeID(volume.GetID())
        _update_legends()


def centre_slices(point: ArrayLike) -> None:
    """Make all slice views pass through a point."""
    for node in _slice_nodes():
        node.JumpSliceByOffsetting(*np.asarray(point, dtype=float))


def frame_slices(points: ArrayLike) -> None:
    """Turn the slice views to their usual planes, and fill them with points (n, 3)."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    _reset_slices()
    for node in _slice_nodes():
        width, height, depth = node.GetFieldOfView()
        scale = _MARGIN * (high - low).max() / min(width, height)
        node.SetFieldOfView(scale * width, scale * height, depth)
        node.SetXYZOrigin(0, 0, 0)
        node.JumpSliceByCentering(*(low + high) / 2)


def as_outline(segmentation: Any) -> None:
    """Keep an input segmentation from tinting the result under it."""
    if segmentation.GetDisplayNode() is not None:
        restyle(segmentation.GetDisplayNode(), Visibility2DFill=False)


def set_visible(nodes: Iterable[Any], visible: bool) -> None:
    for node in nodes:
        node.SetDisplayVisibility(visible)


def look_at(points: ArrayLike, *, from_the_front: bool = False, facing_as: ArrayLike | None = None) -> None:
    """Fill the 3D view with points (n, 3), by default seen as `facing` says of them, or of ``facing_as``."""
    view = slicer.mrmlScene.GetSingletonNode("1", "vtkMRMLViewNode")
    camera = None if view is None else slicer.modules.cameras.logic().GetViewActiveCameraNode(view)
    if camera is None:
        return
    axes = _FROM_THE_FRONT if from_the_front else facing(points if facing_as is None else facing_as)
    local = np.asarray(points, dtype=float) @ axes.T
    low, high = local.min(axis=0), local.max(axis=0)
    centre, (across, upward, deep) = (low + high) / 2 @ axes, (high - low) / 2
    half_height = _MARGIN * max(upward, across / _aspect(view))
    distance = deep + half_height / np.tan(np.radians(camera.GetViewAngle() / 2))
    view.SetBoxVisible(False)
    view.SetAxisLabelsVisible(False)
    camera.SetFocalPoint(*centre)
    camera.SetPosition(*(centre + distance * axes[2]))
    camera.SetViewUp(*axes[1])
    camera.SetParallelScale(half_height)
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


def _aspect(view: Any) -> float:
    """Return the width of a 3D view over its height."""
    manager = slicer.app.layoutManager()
    for widget in map(manager.threeDWidget, range(manager.threeDViewCount)) if manager is not None else ():
        if widget.mrmlViewNode() is view:
            return float(max(widget.threeDView().width, 1) / max(widget.threeDView().height, 1))
    return 1.0


def _update_legends() -> None:
    """A slice view looks for the legend of its volume only when that is chosen by hand."""
    for legend in slicer.util.getNodesByClass("vtkMRMLColorLegendDisplayNode"):
        legend.Modified()


def _slice_nodes() -> list[Any]:
    return list(slicer.util.getNodesByClass("vtkMRMLSliceNode"))


def _reset_slices() -> None:
    """Undo what a single slice did, which turns every view to itself."""
    for node in _slice_nodes():
        node.SetOrientationToDefault()


def _turn_to(node: Any, volume: Any) -> None:
    """Turn a slice view to a volume's planes, by name if the plane has one.

    Slicer logs an error on opening a scene with a plane of no name, and may show one mirrored.
    """
    node.RotateToVolumePlane(volume)
    axes = np.abs(slicer.util.arrayFromVTKMatrix(node.GetSliceToRAS())[:3, :3])
    if np.allclose(axes.max(axis=0), 1, rtol=0, atol=1e-8):
        node.SetOrientation(("Sagittal", "Coronal", "Axial")[axes[:, 2].argmax()])
