"""Stand-in for the layout manager. It makes the real view nodes and slice logics, but no view widgets."""

from types import SimpleNamespace
from xml.etree import ElementTree

import slicer
import vtk
from PySide6 import QtCore

from .pythonqt import StandIn

_SLICE_VIEWS = ("Red", "Green", "Yellow")


class qSlicerLayoutManager(StandIn, QtCore.QObject):
    PROPERTIES = {"layout": 0}  # noqa: RUF012
    METHODS = (
        *("setLayout", "layoutLogic", "sliceViewNames", "sliceWidget", "mrmlSliceLogics"),
        *("resetSliceViews", "resetThreeDViews"),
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
