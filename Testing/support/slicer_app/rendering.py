"""Pictures of the scene's views, off screen."""

import numpy as np
import slicer
import vtk
from PIL import Image
from vtk.util.numpy_support import vtk_to_numpy

_IN_3D = ("Camera", "View", "Model", "Markups")
_IN_SLICES = ("ModelSlice", "Markups")
_alive = []  # a displayable manager must outlive the nodes that it watches


def render_view(app, view, width, height):
    """Return a picture of "plot", "3D", or the slice view of that name."""
    if view == "plot":
        return _chart(
            app.scene.GetNodeByID(app.logic.GetSelectionNode().GetActivePlotChartID()), width, height
        )
    window, renderer = vtk.vtkRenderWindow(), vtk.vtkRenderer()
    window.SetOffScreenRendering(True)
    window.SetSize(width, height)
    window.AddRenderer(renderer)
    interactor = vtk.vtkGenericRenderWindowInteractor()
    interactor.SetRenderWindow(window)
    group = _three_d(app, renderer) if view == "3D" else _slice(app, view, renderer, width, height)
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


def _slice(app, name, renderer, width, height):
    logic = app.layout_manager.slice_logics[name]
    logic.ResizeSliceNode(width, height)
    offset = logic.GetSliceOffset()
    logic.FitSliceToAll()
    logic.SetSliceOffset(offset)
    if logic.GetImageDataConnection() is not None:
        mapper, actor = vtk.vtkImageMapper(), vtk.vtkActor2D()
        mapper.SetInputConnection(logic.GetImageDataConnection())
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        actor.SetMapper(mapper)
        renderer.AddViewProp(actor)
    factory = slicer.vtkMRMLSliceViewDisplayableManagerFactory.GetInstance()
    return _managers(app, factory, _IN_SLICES, "2D", renderer, logic.GetSliceNode())


def _chart(chart, width, height):
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width / 100, height / 100), dpi=100, layout="constrained")
    axes = figure.subplots()
    for n in range(chart.GetNumberOfPlotSeriesNodes()):
        series = chart.GetNthPlotSeriesNode(n)
        columns = series.GetXColumnName(), series.GetYColumnName()
        axes.plot(
            *(slicer.util.arrayFromTableColumn(series.GetTableNode(), name) for name in columns),
            color=series.GetColor(),
            linestyle=("", "-", "--", ":")[series.GetLineStyle()],
            marker=("", "x", "+", "s", "o", "D")[series.GetMarkerStyle()],
            markersize=0.72 * series.GetMarkerSize(),
            label=series.GetName(),
        )
    axes.set(title=chart.GetTitle(), xlabel=chart.GetXAxisTitle(), ylabel=chart.GetYAxisTitle())
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="upper right")  # where Slicer puts it
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
