"""The application shell around a real scene: start-up, modules, dialogs, and what a user does in it."""

import importlib
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType, SimpleNamespace

import slicer
import vtk
from PySide6 import QtCore, QtWidgets

from . import ctk_widgets, forms, mrml_widgets, scripted
from .layouts import qSlicerLayoutManager
from .pythonqt import FlatQt, StandIn, WrappedClass, real, slot_errors, wrap
from .window import ModulePanel

_LOGICS = {
    "Colors": "vtkSlicerColorLogic",
    "Cameras": "vtkSlicerCamerasModuleLogic",
    "Volumes": "vtkSlicerVolumesLogic",
    "Markups": "vtkSlicerMarkupsLogic",
    "Models": "vtkSlicerModelsLogic",
    "Sequences": "vtkSlicerSequencesLogic",
    "Tables": "vtkSlicerTablesLogic",
    "Texts": "vtkSlicerTextsLogic",
    "Plots": "vtkSlicerPlotsLogic",
    "Transforms": "vtkSlicerTransformLogic",
    "Segmentations": "vtkSlicerSegmentationsModuleLogic",
}
_PATIENCE_SECONDS = 300


class qSlicerApplication(StandIn, QtCore.QObject):
    SIGNALS = ("startupCompleted()",)
    METHODS = ("applicationLogic", "layoutManager", "processEvents", "pauseRender", "resumeRender")

    def __init__(self, logic, layout_manager):
        QtCore.QObject.__init__(self)
        self.start()
        self.applicationLogic, self.layoutManager = lambda: logic, lambda: layout_manager
        self.processEvents = QtWidgets.QApplication.processEvents
        self.pauseRender = self.resumeRender = lambda: None


class ModuleDescription:
    """What a module fills in about itself. Like the real object, it takes no other attribute."""

    __slots__ = (
        *("acknowledgementText", "categories", "contributors", "dependencies"),
        *("helpText", "hidden", "icon", "path", "title"),
    )


class Application:
    """One per process. ``folder`` holds the modules, as an additional module path does.

    Attributes
    ----------
    answers : what the user answers to the next dialogs: a path, or True or False.
    questions, installed : the questions that were asked, and the argument lists that pip was given.
    samples : the Sample Data sources, by name.
    log : the warnings and errors of VTK since the last restart, as the error log lists them.
    toolbar : the browser that the sequence toolbar shows, or None.
    windows : the scroll area of each panel, by the module's name.
    """

    def __init__(self, folder, *, colour_maps=None):
        self.folder = Path(folder)
        self.qt_application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(
            ["slicer", "-platform", "offscreen", "-style", "fusion"]
        )
        QtCore.qInstallMessageHandler(_print_qt_message)
        self.answers, self.questions, self.installed = [], [], []
        self.samples, self.modules, self.panels, self.current = {}, {}, {}, None
        self.log, self.toolbar, self.windows = [], None, {}
        self._keep_log()
        self._cache = tempfile.TemporaryDirectory()
        _write_colour_files(Path(self._cache.name) / "share/ColorFiles", colour_maps or {})
        self._make_scene()
        self.layout_manager = qSlicerLayoutManager(self.scene, self.logic)
        self.shell = qSlicerApplication(self.logic, self.layout_manager)
        self._install_names()
        sys.path.insert(0, str(self.folder))

    def load_modules(self):
        """Start every module of the folder, as Slicer does: each ``X.py`` must hold a class ``X``."""
        for path in sorted(self.folder.glob("*.py")):
            self.load_module(path.stem)

    def load_module(self, name):
        if name not in self.modules:
            description = ModuleDescription()
            description.path = str(self.folder / f"{name}.py")
            self.modules[name] = getattr(importlib.import_module(name), name)(description)
            self.shell.send("startupCompleted()")
            self.shell.listeners.clear()
        return self.modules[name]

    def open(self, name):
        """Switch to a module, and return its panel."""
        if self.current is not self.panel(name):
            self.leave()
            self.current = self.panel(name)
            self.windows[name].show()
            self.windows[name].activateWindow()
            real(self.current.parent).state["isEntered"] = True
            self.current.enter()
        return self.current

    def leave(self):
        if self.current is not None:
            real(self.current.parent).state["isEntered"] = False
            self.current.exit()
            self.current = None

    def panel(self, name):
        if name not in self.panels:
            self.load_module(name)
            self.windows[name] = ModulePanel()
            self._set_up(name)
        return self.panels[name]

    def reload(self):
        """Press Reload in the open module: it gets a new panel, which is set up but not entered."""
        name, parent = self.current.moduleName, real(self.current.parent)
        self.current.cleanup()
        while (item := parent.layout().takeAt(0)) is not None:
            item.widget().hide()
        self.current = self._set_up(name)
        return self.current

    def _set_up(self, name):
        self.panels[name] = getattr(sys.modules[name], f"{name}Widget")(wrap(self.windows[name].module))
        self.panels[name].setup()
        return self.panels[name]

    def in_view(self, widget):
        """Return whether the whole of a widget of the open panel is seen without scrolling."""
        return self.windows[self.current.moduleName].shows(real(widget))

    def click(self, button, *, answer=None, wait=True):
        """Press a button as a user can: only if it is shown and enabled. ``answer`` is for its dialog."""
        self.qt_application.processEvents()
        assert button.enabled, f"{button.objectName} is disabled: {button.toolTip}"
        assert button.visible, f"{button.objectName} is hidden"
        if answer is not None:
            self.answers.append(answer)
        button.click()
        if wait:
            self.wait()

    def wait(self):
        """Run the event loop until all background work has ended, and raise any error of a slot."""
        from ShapeTensorStatsLib.background import under_way

        deadline = time.monotonic() + _PATIENCE_SECONDS
        self.qt_application.processEvents()
        while under_way:
            assert time.monotonic() < deadline, "background work never ended"
            self.qt_application.processEvents()
        for _ in range(12):  # a timer may start another, and a change of size climbs one level each time
            self.qt_application.processEvents()
        self.layout_manager.repaint()
        if slot_errors:
            first, slot_errors[:] = slot_errors[0], []
            raise first

    def data_nodes(self):
        """Return the IDs of the nodes that a user or a module added."""
        return {
            node.GetID()
            for node in self.scene.GetNodes()
            if not (
                node.IsSingleton() or node.IsA("vtkMRMLSubjectHierarchyNode") or not node.GetSaveWithScene()
            )
        }

    def close_scene(self):
        self.scene.Clear(False)
        self.wait()

    def reopen_scene(self, path):
        """Save the scene as an .mrb file, start afresh, and open the file. Panels must be opened again."""
        assert self.scene.WriteToMRB(str(path))
        log = list(self.log)
        self.restart()
        self.log += log
        assert self.scene.ReadFromMRB(str(path))

    def restart(self):
        """Leave nothing of the session: no panel, no node, and no result in memory."""
        self.scene.Clear(False)
        self.leave()
        for panel in self.panels.values():
            panel.cleanup()
        for window in self.windows.values():
            window.hide()
        for scene, tag in mrml_widgets.scene_observers:
            scene.RemoveObserver(tag)
        for each in (mrml_widgets.scene_observers, self.panels, self.answers, self.questions, self.installed):
            each.clear()
        if "ShapeTensorStatsLib.logic" in sys.modules:
            sys.modules["ShapeTensorStatsLib.logic"]._held.clear()
        self.layout_manager.restart()
        self.make_current()
        self.wait()
        self.toolbar = None
        self.log.clear()

    def make_current(self):
        """Point ``slicer`` at this application, since other tests set up scenes of their own."""
        slicer.mrmlScene, slicer.app, slicer.modules = self.scene, wrap(self.shell), self.module_objects

    def _keep_log(self):
        @vtk.calldata_type(vtk.VTK_STRING)
        def logged(window, event, text):
            self.log.append(text.strip())

        self._output_window = vtk.vtkOutputWindow.GetInstance()
        for event in (vtk.vtkCommand.WarningEvent, vtk.vtkCommand.ErrorEvent):
            self._output_window.AddObserver(event, logged)

    def _make_scene(self):
        self.scene = slicer.vtkMRMLScene()
        cache, manager = slicer.vtkCacheManager(), slicer.vtkDataIOManager()
        (Path(self._cache.name) / ".slicer-cache").touch()
        cache.SetRemoteCacheDirectory(self._cache.name)
        manager.SetCacheManager(cache)
        self.scene.SetDataIOManager(manager)
        self.scene.SetCacheManager(cache)
        slicer.vtkMRMLSliceNode.AddDefaultSliceOrientationPresets(self.scene)
        self.logic = slicer.vtkSlicerApplicationLogic()
        self.logic.SetMRMLScene(self.scene)
        self.logic.SetTemporaryPath(self._cache.name)
        self.logic.SetHomeDirectory(self._cache.name)
        self.logic.SetShareDirectory("share")
        self.module_objects = SimpleNamespace()
        for name, class_name in _LOGICS.items():
            logic = getattr(slicer, class_name)()
            logic.SetMRMLApplicationLogic(self.logic)
            self.logic.SetModuleLogic(name, logic)
            logic.SetMRMLScene(self.scene)
            setattr(self.module_objects, name.lower(), SimpleNamespace(logic=lambda logic=logic: logic))
        self.module_objects.sequences.showSequenceBrowser = lambda browser: setattr(self, "toolbar", browser)
        self.logic.SetColorLogic(self.module_objects.colors.logic())

    def _install_names(self):
        qt = FlatQt("qt")
        qt.QFileDialog = SimpleNamespace(
            **dict.fromkeys(("getExistingDirectory", "getOpenFileName", "getSaveFileName"), self._ask_path),
            getOpenFileNames=lambda *arguments: tuple(map(str, self.answers.pop(0))),
        )
        register = SimpleNamespace(registerCustomSampleDataSource=self._register_sample)
        modules = {
            "qt": qt,
            "ctk": _module("ctk", {cls.__name__: WrappedClass(cls) for cls in ctk_widgets.CLASSES}),
            "SampleData": _module("SampleData", {"SampleDataLogic": register}),
            "slicer.i18n": _module(
                "i18n", {"tr": lambda text: text, "translate": lambda context, text: text}
            ),
            "slicer.ScriptedLoadableModule": scripted,
        }
        sys.modules.update(modules)
        vars(slicer).update({cls.__name__: WrappedClass(cls) for cls in mrml_widgets.CLASSES}, selfTests={})
        vars(slicer.util).update(
            loadUI=forms.load_ui,
            confirmOkCancelDisplay=self._ask,
            pip_install=self._install,
            mainWindow=lambda: None,
            selectModule=self.open,
            getModuleWidget=self.panel,
            getModuleLogic=lambda name: self.panel(name).logic,
        )
        self.make_current()

    def _ask(self, text):
        self.questions.append(text)
        return self.answers.pop(0)

    def _install(self, requirements):
        self.installed.append(requirements)
        self.qt_application.processEvents()  # Slicer 5.12 shows a dialog of its own meanwhile

    def _ask_path(self, parent, caption, directory="", name_filter=""):
        return str(self._ask(caption))

    def _register_sample(
        self, *, category, sampleName, thumbnailFileName, uris, fileNames, nodeNames, customDownloader
    ):
        assert len(uris) == len(fileNames) == len(nodeNames)
        assert Path(thumbnailFileName).is_file()
        self.samples[sampleName] = SimpleNamespace(
            module=Path(thumbnailFileName).stem, uris=uris, load=customDownloader
        )


def _print_qt_message(kind, context, message):
    if "propagateSizeHints" not in message:  # the offscreen platform says so at every resize
        print(message, file=sys.stderr)


def _write_colour_files(folder, names):
    """The wheel lacks the application's colour tables that are files. These ones came from Matplotlib."""
    folder.mkdir(parents=True)
    for name, source in names.items():
        from matplotlib import colormaps

        colours = colormaps[source](range(256), bytes=True)
        lines = [f"{n} {n} {red} {green} {blue} 255\n" for n, (red, green, blue, _) in enumerate(colours)]
        (folder / f"{name}.txt").write_text("# 256 values\n" + "".join(lines))


def _module(name, members):
    module = ModuleType(name)
    vars(module).update(members)
    return module
