"""Pictures of the scene's views, off screen."""

import numpy as np
import slicer
import vtk
from PIL import Image
from vtk.util.numpy_support import vtk_to_numpy

_IN_3D = ("Camera", "View", "Model", "Markups", "ColorLegend")
_IN_SLICES = ("ModelSlice", "Markups", "ColorLegend")
_alive = []  # a displayable manager must outlive the nodes that it watches


def render_view(app, kind, tag, width, height):
    """Return a picture of the view with this node class and tag."""
    if kind == "vtkMRMLPlotViewNode":
        return _figure(_chart, app.layout_manager.plot.view, width, height)
    if kind == "vtkMRMLTableViewNode":
        return _figure(
            _table, app.scene.GetNodeByID(app.logic.GetSelectionNode().GetActiveTableID()), width, height
        )
    window, renderer = vtk.vtkRenderWindow(), vtk.vtkRenderer()
    window.SetOffScreenRendering(True)
    window.SetSize(width, height)
    window.AddRenderer(renderer)
    interactor = vtk.vtkGenericRenderWindowInteractor()
    interactor.SetRenderWindow(window)
    group = _three_d(app, renderer) if kind == "vtkMRMLViewNode" else _slice(app, tag, renderer)
    _alive.append((window, interactor, group))
    window.Render()
    shot = vtk.vtkWindowToImageFilter()
    shot.SetInput(window)
    shot.ReadFrontBufferOff()
    shot.Update()
    return Image.fromarray(
        vtk_to_numpy(shot.GetOutput().GetPointData().GetScalars()).reshape(height, width, 3)[::-1]
    )


def _managers(app, factory, names, dimension, renderer, node):
    factory.SetMRMLApplicationLogic(app.logic)
    classes = [f"vtkMRML{name}DisplayableManager" for name in names]
    classes += [f"vtkMRML{name}DisplayableManager{dimension}" for name in ("Transforms", "Segmentations")]
    for name in classes:
        if not factory.IsDisplayableManagerRegistered(name):
            factory.RegisterDisplayableManager(name)
    group = factory.InstantiateDisplayableManagers(renderer)
    group.SetMRMLDisplayableNode(node)
    return group


def _three_d(app, renderer):
    node = app.scene.GetSingletonNode("1", "vtkMRMLViewNode")
    node.SetBackgroundColor(node.GetBackgroundColor2())  # a gradient would make the file five times as large
    factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
    group = _managers(app, factory, _IN_3D, "3D", renderer, node)
    renderer.ResetCameraClippingRange()
    return group


def _slice(app, name, renderer):
    logic = app.layout_manager.slice_logics[name]
    if logic.GetImageDataConnection() is not None:
        mapper, actor = vtk.vtkImageMapper(), vtk.vtkActor2D()
        mapper.SetInputConnection(logic.GetImageDataConnection())
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        actor.SetMapper(mapper)
        renderer.AddViewProp(actor)
    factory = slicer.vtkMRMLSliceViewDisplayableManagerFactory.GetInstance()
    group = _managers(app, factory, _IN_SLICES, "2D", renderer, logic.GetSliceNode())
    layers = logic.GetSliceCompositeNode()  # a new view learns of legends only when a layer is chosen by hand
    layers.SetInteractionFlags(layers.BackgroundVolumeFlag)
    layers.Modified()
    layers.SetInteractionFlags(0)
    return group


def _figure(draw, source, width, height):
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with rc_context({"font.size": 8}):
        figure = Figure(figsize=(width / 100, height / 100), dpi=100, layout="constrained")
        draw(figure.subplots(), source)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _chart(axes, view):
    for series, points in view.curves().items():
        axes.plot(
            *points.T,
            color=series.GetColor(),
            linestyle=("", "-", "--", ":")[series.GetLineStyle()],
            marker=("", "x", "+", "s", "o", "D")[series.GetMarkerStyle()],
            markersize=0.72 * series.GetMarkerSize(),
            label=series.GetName(),
        )
    chart, (low, high) = view.chart(), view.ranges()
    x_range, y_range = np.transpose([low - 0.03 * (high - low), high + 0.03 * (high - low)])
    axes.set(title=chart.GetTitle(), xlabel=chart.GetXAxisTitle(), ylabel=chart.GetYAxisTitle())
    axes.set(xlim=x_range, ylim=y_range)
    axes.grid(alpha=0.3)
    if chart.GetLegendVisibility():
        axes.legend(loc="upper right")  # where Slicer puts it


def _table(axes, node):
    columns, rows = range(node.GetNumberOfColumns()), range(min(node.GetNumberOfRows(), 12))
    cells = [[node.GetCellText(row, column) for column in columns] for row in rows]
    axes.table(cells, colLabels=list(map(node.GetColumnName, columns)), loc="upper left")
    axes.axis("off")
