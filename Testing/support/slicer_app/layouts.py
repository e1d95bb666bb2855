"""Stand-in for the layout manager, with the real view nodes and slice logics."""

from types import SimpleNamespace
from xml.etree import ElementTree

import slicer
import vtk
from PySide6 import QtCore

from .pythonqt import StandIn, wrap
from .view_widgets import qMRMLPlotWidget, qMRMLThreeDWidget
from .window import VIEWS_SIZE

_SLICE_VIEWS = ("Red", "Green", "Yellow")
_BAR = 20  # pixels; the controller above each view


class qSlicerLayoutManager(StandIn, QtCore.QObject):
    PROPERTIES = {"layout": 0, "plotViewCount": 0, "threeDViewCount": 1}  # noqa: RUF012
    METHODS = (
        *("setLayout", "layoutLogic", "sliceViewNames", "sliceWidget", "mrmlSliceLogics"),
        *("resetSliceViews", "resetThreeDViews", "plotWidget", "threeDWidget"),
    )

    def __init__(self, scene, application_logic):
        QtCore.QObject.__init__(self)
        self.start()
        self.scene = scene
        self.logic = slicer.vtkMRMLLayoutLogic()
        self.logic.SetMRMLScene(scene)
        self.slice_logics = {name: self._slice_logic(name, application_logic) for name in _SLICE_VIEWS}
        collection = vtk.vtkCollection()
        for logic in self.slice_logics.values():
            collection.AddItem(logic)
        application_logic.SetSliceLogics(collection)
        self.collection = collection
        self.view_logic = slicer.vtkMRMLViewLogic()
        self.view_logic.SetMRMLApplicationLogic(application_logic)
        self.view_logic.SetMRMLScene(scene)
        self.view_logic.AddViewNode("1")
        self.three_d, self.plot = qMRMLThreeDWidget(scene.GetSingletonNode("1", "vtkMRMLViewNode")), None
        camera = slicer.vtkMRMLCameraNode()  # in the application, the 3D view's widget adds it
        camera.SetLayoutName("1")
        scene.AddNode(camera)

    def _slice_logic(self, name, application_logic):
        logic = slicer.vtkMRMLSliceLogic()
        logic.SetMRMLApplicationLogic(application_logic)
        logic.SetMRMLScene(self.scene)
        logic.SetSliceNode(self.scene.GetSingletonNode(name, "vtkMRMLSliceNode"))  # the layout logic made it
        logic.ResizeSliceNode(400, 400)
        return logic

    def assign_layout(self, layout):
        node = self.logic.GetLayoutNode()
        assert node.IsLayoutDescription(layout), f"layout {layout} is not registered"
        for view in ElementTree.fromstring(node.GetLayoutDescription(layout)).iter("view"):
            if self.scene.GetSingletonNode(view.get("singletontag"), view.get("class")) is None:
                view_node = getattr(slicer, view.get("class"))()
                view_node.SetSingletonTag(view.get("singletontag"))
                self.scene.AddNode(view_node)
        node.SetViewArrangement(layout)
        self.state["layout"] = layout
        for (kind, tag), (_x, _y, width, height) in self.panes().items():
            if kind == "vtkMRMLViewNode":
                self.three_d.view.resize(width, height)
            elif kind == "vtkMRMLSliceNode":
                self.slice_logics[tag].ResizeSliceNode(width, height)
            elif kind == "vtkMRMLPlotViewNode" and self.plot is None:
                self.plot = qMRMLPlotWidget(self.scene.GetSingletonNode(tag, kind))
                self.state["plotViewCount"] = 1

    def panes(self):
        """Return x, y, width and height of each view of the layout, by its class and tag."""
        description = self.logic.GetLayoutNode().GetCurrentLayoutDescription()
        return dict(_panes(ElementTree.fromstring(description), 0, 0, *VIEWS_SIZE))

    def restart(self):
        if self.plot is not None:
            self.plot.view.axes = None
        for logic in self.slice_logics.values():
            logic.GetSliceNode().SetOrientationToDefault()

    def repaint(self):
        if self.plot is not None:
            self.plot.view.paint()

    def plotWidget(self, index):
        return wrap([self.plot][index])

    def threeDWidget(self, index):
        return wrap([self.three_d][index])

    def setLayout(self, layout):
        self.assign("layout", layout)

    def layoutLogic(self):
        return self.logic

    def sliceViewNames(self):
        return list(self.slice_logics)

    def sliceWidget(self, name):
        logic = self.slice_logics[name]
        return SimpleNamespace(
            sliceLogic=lambda: logic,
            mrmlSliceNode=logic.GetSliceNode,
            mrmlSliceCompositeNode=logic.GetSliceCompositeNode,
        )

    def mrmlSliceLogics(self):
        return self.collection

    def resetSliceViews(self):
        for logic in self.slice_logics.values():
            logic.FitSliceToAll()

    def resetThreeDViews(self):
        pass


def _panes(element, x, y, width, height):
    if element.tag == "view":
        yield (element.get("class"), element.get("singletontag")), (x, y + _BAR, width, height - _BAR)
        return
    shares = [int(item.get("splitSize", 1)) for item in element]
    for item, share in zip(element, shares, strict=True):
        if element.get("type") == "horizontal":
            yield from _panes(item[0], x, y, part := width * share // sum(shares), height)
            x += part
        else:
            yield from _panes(item[0], x, y, width, part := height * share // sum(shares))
            y += part
