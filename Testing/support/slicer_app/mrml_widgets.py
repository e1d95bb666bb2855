"""Stand-ins for Slicer's widgets. Like the real ones, they show nothing until they are given the scene."""

# ruff: noqa: RUF012

import vtk
from PySide6 import QtCore, QtWidgets

from .ctk_widgets import Composite, ctkSliderWidget
from .pythonqt import slot_errors

scene_observers = []  # (scene, tag); the application removes them when it restarts


class qMRMLWidget(Composite):
    METHODS = ("setMRMLScene", "mrmlScene")
    scene = None

    def setMRMLScene(self, scene):
        self.scene = scene

    def mrmlScene(self):
        return self.scene


class qMRMLSliderWidget(ctkSliderWidget):
    PROPERTIES = {"quantity": ""}


class _NodeChooser(qMRMLWidget):
    """Follows the scene as the real one does: without a "None" item it picks a node by itself."""

    SIGNALS = ("currentNodeChanged(vtkMRMLNode*)",)
    METHODS = ("currentNode", "setCurrentNode", "setCurrentNodeID")
    node = None

    def build(self):
        self.box = QtWidgets.QComboBox()
        self.row(self.box)

    def setMRMLScene(self, scene):
        super().setMRMLScene(scene)

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def node_event(caller, event, node):
            if self.accepts(node) and not scene.IsBatchProcessing():
                self.follow_scene()

        for event in (scene.NodeAddedEvent, scene.NodeRemovedEvent):
            scene_observers.append((scene, scene.AddObserver(event, node_event)))
        scene_observers.append((scene, scene.AddObserver(scene.EndBatchProcessEvent, self.follow_scene)))
        self.follow_scene()

    def accepts(self, node):
        raise NotImplementedError

    def offered(self):
        return [node for node in self.scene.GetNodes() if self.accepts(node)] if self.scene else []

    def follow_scene(self, *event):
        try:
            if self.node is None or not self.node.GetScene():
                self.setCurrentNode(None)
        except Exception as error:  # VTK would only print it
            slot_errors.append(error)

    def currentNode(self):
        return self.node

    def setCurrentNodeID(self, node_id):
        self.setCurrentNode(self.scene.GetNodeByID(node_id) if self.scene and node_id else None)

    def setCurrentNode(self, node):
        if node is None or not (self.scene and node.GetScene() and self.accepts(node)):
            node = None if self.state["noneEnabled"] else next(iter(self.offered()), None)
        if node is not self.node:
            self.node = node
            self.node_changed()
            self.redraw()

    def node_changed(self):
        self.send("currentNodeChanged(vtkMRMLNode*)", self.node)

    def caption(self):
        return self.node.GetName() if self.node else self.state.get("noneDisplay", "None")

    def redraw(self):
        self.box.clear()
        self.box.addItem(self.caption())


class qMRMLNodeComboBox(_NodeChooser):
    PROPERTIES = {
        **{"nodeTypes": (), "showChildNodeTypes": True, "hideChildNodeTypes": (), "showHidden": False},
        **{"noneEnabled": False, "addEnabled": True, "removeEnabled": True, "renameEnabled": False},
        **{"editEnabled": False, "selectNodeUponCreation": True, "noneDisplay": "None", "currentNodeID": ""},
    }
    METHODS = ("nodeCount", "nodeFromIndex")

    def accepts(self, node):
        state = self.state
        matches = node.IsA if state["showChildNodeTypes"] else node.GetClassName().__eq__
        return (
            any(map(matches, state["nodeTypes"]))
            and not any(map(node.IsA, state["hideChildNodeTypes"]))
            and (state["showHidden"] or not node.GetHideFromEditors())
        )

    def assign_currentNodeID(self, node_id):
        self.setCurrentNodeID(node_id)

    def node_changed(self):
        self.state["currentNodeID"] = self.node.GetID() if self.node else ""
        super().node_changed()

    def nodeCount(self):
        return len(self.offered())

    def nodeFromIndex(self, index):
        return self.offered()[index]


class qMRMLCheckableNodeComboBox(qMRMLNodeComboBox):
    SIGNALS = ("checkedNodesChanged()",)
    METHODS = ("check", "uncheck", "checkedNodes", "uncheckedNodes")
    ticked = frozenset()

    def follow_scene(self, *event):
        self.ticked = frozenset(node for node in self.ticked if node.GetScene())
        self.redraw()

    def checkedNodes(self):
        return [node for node in self.offered() if node in self.ticked] if self.ticked else []

    def uncheckedNodes(self):
        return [node for node in self.offered() if node not in self.ticked]

    def check(self, node):
        if self.scene and self.accepts(node):
            self._tick(self.ticked | {node})

    def uncheck(self, node):
        self._tick(self.ticked - {node})

    def _tick(self, nodes):
        if nodes != self.ticked:
            self.ticked = nodes
            self.redraw()
            self.send("checkedNodesChanged()")

    def caption(self):
        names = sorted(node.GetName() for node in self.ticked)
        return ", ".join(names[:2]) + ", …" * (len(names) > 2) or "None"

    def build(self):
        super().build()
        self.box.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)


class qMRMLSegmentSelectorWidget(_NodeChooser):
    """As the real one, it remembers IDs from node to node, and takes the first segment for one it lacks."""

    PROPERTIES = {
        **{"noneEnabled": False, "editEnabled": False, "multiSelection": False, "horizontalLayout": False},
        **{"segmentationNodeSelectorVisible": True, "selectNodeUponCreation": True},
    }
    SIGNALS = ("currentSegmentChanged(QString)", "segmentSelectionChanged(QStringList)")
    METHODS = (
        *("currentNodeID", "segmentIDs", "currentSegmentID", "setCurrentSegmentID"),
        *("selectedSegmentIDs", "setSelectedSegmentIDs"),
    )
    current, selected = "", ()

    def build(self):
        self.box, self.segments = QtWidgets.QComboBox(), QtWidgets.QComboBox(objectName="comboBox_Segment")
        self.ticks = QtWidgets.QComboBox()
        self.grid = QtWidgets.QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.addWidget(self.box, 0, 0)
        for box in (self.box, self.segments, self.ticks):
            box.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

    def accepts(self, node):
        return node.IsA("vtkMRMLSegmentationNode")

    def names(self):
        segmentation = self.node and self.node.GetSegmentation()
        return {key: segmentation.GetSegment(key).GetName() for key in self.segmentIDs()}

    def node_changed(self):
        self.segments.clear()
        ids = self.segmentIDs()
        if self.state["multiSelection"]:
            self.setSelectedSegmentIDs(self.selected)
        elif ids:
            self.segments.addItems(["None"] * self.state["noneEnabled"] + list(self.names().values()))
            if self.current not in ids and (self.current or not self.state["noneEnabled"]):
                self.setCurrentSegmentID(ids[0])
        super().node_changed()

    def currentNodeID(self):
        return self.node.GetID() if self.node else ""

    def segmentIDs(self):
        return tuple(self.node.GetSegmentation().GetSegmentIDs()) if self.node else ()

    def selectedSegmentIDs(self):
        assert self.state["multiSelection"], "the real widget logs an error without multiSelection"
        return self.selected

    def currentSegmentID(self):
        assert not self.state["multiSelection"], "the real widget logs an error with multiSelection"
        return self.current

    def setCurrentSegmentID(self, key):
        ids = self.segmentIDs()
        if key != self.currentSegmentID() and ids and (key in ids or (not key and self.state["noneEnabled"])):
            self.current = key
            self.redraw()
            self.send("currentSegmentChanged(QString)", key)

    def setSelectedSegmentIDs(self, keys):
        kept = tuple(key for key in self.segmentIDs() if key in keys)
        if kept != self.selectedSegmentIDs() and self.node:
            self.selected = kept
            self.redraw()
            self.send("segmentSelectionChanged(QStringList)", kept)

    def segment_caption(self):
        """Return what the user reads as the choice of segments."""
        return (self.ticks if self.state["multiSelection"] else self.segments).currentText()

    def redraw(self):
        super().redraw()
        names, several = self.names(), self.state["multiSelection"]
        ticked = [name for key, name in names.items() if key in self.selected]
        self.ticks.clear()
        self.ticks.addItem("All" if len(ticked) == len(names) else ", ".join(ticked) or "None")
        rows = [""] * self.state["noneEnabled"] + list(names)
        self.segments.setCurrentIndex(rows.index(self.current) if self.current in rows else -1)
        for box, shown in ((self.segments, not several), (self.ticks, several)):
            self.grid.addWidget(box, *((0, 1) if self.state["horizontalLayout"] else (1, 0)))
            box.setVisible(shown and bool(names))


class qMRMLSequenceBrowserSeekWidget(qMRMLWidget):
    METHODS = ("setMRMLSequenceBrowserNode", "setSelectedItemNumber")
    browser = None

    def build(self):
        self.row(QtWidgets.QSlider(QtCore.Qt.Horizontal))

    def setMRMLSequenceBrowserNode(self, browser):
        self.browser = browser

    def setSelectedItemNumber(self, number):
        self.browser.SetSelectedItemNumber(number)


class qMRMLSequenceBrowserPlayWidget(qMRMLWidget):
    PROPERTIES = {"RecordingControlsVisible": True}
    METHODS = ("setMRMLSequenceBrowserNode", "onVcrNext", "onVcrPrevious")
    browser = None

    def build(self):
        self.row(
            QtWidgets.QWidget(), *(QtWidgets.QToolButton(text=text) for text in ("|◂", "◂", "▶", "▸", "▸|"))
        )

    def setMRMLSequenceBrowserNode(self, browser):
        self.browser = browser

    def onVcrNext(self):
        self.browser.SelectNextItem(1)

    def onVcrPrevious(self):
        self.browser.SelectNextItem(-1)


CLASSES = (
    qMRMLWidget,
    qMRMLSliderWidget,
    qMRMLNodeComboBox,
    qMRMLCheckableNodeComboBox,
    qMRMLSegmentSelectorWidget,
    qMRMLSequenceBrowserSeekWidget,
    qMRMLSequenceBrowserPlayWidget,
)
