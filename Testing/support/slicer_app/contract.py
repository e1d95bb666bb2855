"""What every module must do.

A module's test file subclasses `ModuleContract` once, and `AnalysisContract` for each further analysis.
"""

import re
import sys
import threading

import numpy as np
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from measuring import ROOT
from shape_tensor_stats import InputError, io, report

from . import real
from .forms import STAND_INS
from .looks import assert_fits_a_laptop, assert_views_are_legible, plotted

_CONTROLS = {"QPushButton", "QToolButton", "QCheckBox", "QComboBox", "QLineEdit", "QTableWidget"}
_CONTROLS |= {"QSpinBox", "QDoubleSpinBox", *STAND_INS} - {"qMRMLWidget", "ctkCollapsibleButton"}
_INNER_PARTS = ("qt_", "Scroll", "comboBox_Segment")


def contents(node):
    """Return the numbers that a node holds; None for a kind that only refers to others."""
    if node.IsA("vtkMRMLVolumeNode"):
        return slicer.util.arrayFromVolume(node).astype(float).ravel()
    if node.IsA("vtkMRMLMarkupsNode"):
        return slicer.util.arrayFromMarkupsControlPoints(node, world=True).ravel()
    if node.IsA("vtkMRMLModelNode"):
        return slicer.util.arrayFromModelPoints(node).astype(float).ravel()
    if node.IsA("vtkMRMLTableNode"):
        columns = map(node.GetTable().GetColumn, range(node.GetNumberOfColumns()))
        return np.concatenate([[], *(vtk_to_numpy(c) for c in columns if isinstance(c, vtk.vtkDataArray))])
    if node.IsA("vtkMRMLSequenceNode"):
        parts = [contents(node.GetNthDataNode(n)) for n in range(node.GetNumberOfDataNodes())]
        return np.concatenate([[], *(part for part in parts if part is not None)])
    return None


def snapshot(panel):
    return {role: contents(node) for role, node in panel.logic.outputs().items()}


def assert_same_outputs(panel, expected):
    found = snapshot(panel)
    assert set(found) == set(expected)
    for role, values in expected.items():
        if values is not None:
            scale = np.abs(values[np.isfinite(values)]).max(initial=0)
            np.testing.assert_allclose(found[role], values, rtol=0, atol=1e-5 * scale, err_msg=role)


def assert_same_report(ours, theirs, keys=("results", "findings", "warnings", "inputs", "synthetic")):
    """Require the same files, the same tables byte for byte, and the same ``keys`` of the summary."""
    written = [sorted(path.relative_to(out) for path in out.rglob("*.*")) for out in (ours, theirs)]
    assert written[0] == written[1]
    for name in (name for name in written[0] if name.suffix == ".csv"):
        assert (ours / name).read_bytes() == (theirs / name).read_bytes()
    for key in keys:
        assert io.read_summary(ours)[key] == io.read_summary(theirs)[key]


def apply(app, panel):
    """Press Apply, and require that it succeeds."""
    app.click(panel.frame.apply)
    assert panel.frame.message.text == ""
    assert panel.frame.findings.visible


class AnalysisContract:
    """What holds for the analysis that `choose_input` sets up. A subclass gives its module and hooks."""

    module = ""  # its name

    def choose_input(self, app, panel):
        """Choose a valid input, as small as will do: most tests here run on it."""
        app.click(panel.frame.load_sample)

    def spoil_input(self, panel):
        """Make the chosen input unusable while Apply stays enabled. Return words of the expected message."""
        raise NotImplementedError

    def alter_input(self, panel):
        """Change numbers inside an input node, so that the result would differ."""
        raise NotImplementedError

    def analysed(self, app):
        panel = app.open(self.module)
        self.choose_input(app, panel)
        apply(app, panel)
        return panel

    def start_and_hold(self, app, panel, monkeypatch):
        """Press Apply, and hold the work in its thread until the returned event is set."""
        analysis, release = panel.logic.chosen_analysis(), threading.Event()
        prepare = analysis.prepare

        def held(settings):
            work = prepare(settings)
            return lambda progress: (release.wait(60), work(progress))[1]

        monkeypatch.setattr(analysis, "prepare", held)
        app.click(panel.frame.apply, wait=False)
        assert panel.frame.progress.visible
        assert not panel.frame.apply.enabled
        return release

    def test_result_is_seen_at_a_glance_and_a_second_run_reuses_its_nodes(self, app):
        panel = self.analysed(app)
        assert_fits_a_laptop(app, panel)
        assert_views_are_legible(app, panel)
        nodes, values = app.data_nodes(), snapshot(panel)
        apply(app, panel)
        assert app.data_nodes() == nodes
        assert_same_outputs(panel, values)

    def test_cancel_leaves_nothing(self, app, monkeypatch):
        panel = app.open(self.module)
        self.choose_input(app, panel)
        nodes = app.data_nodes()
        release = self.start_and_hold(app, panel, monkeypatch)
        app.click(panel.frame.cancel, wait=False)
        release.set()
        app.wait()
        assert "Cancelled" in panel.frame.message.text
        assert app.data_nodes() == nodes
        assert panel.frame.apply.enabled and not panel.frame.progress.visible

    def test_closing_the_scene_during_a_run_leaves_nothing(self, app, monkeypatch):
        panel = app.open(self.module)
        empty = app.data_nodes()
        self.choose_input(app, panel)
        release = self.start_and_hold(app, panel, monkeypatch)
        app.scene.Clear(False)
        release.set()
        app.wait()
        assert app.data_nodes() == empty
        assert panel.logic.settings == panel.logic.settings_class()
        assert not (panel.frame.apply.enabled or panel.frame.progress.visible or panel.frame.findings.visible)

    def test_bad_input_is_explained_and_keeps_the_earlier_result(self, app):
        panel = self.analysed(app)
        values = snapshot(panel)
        words = self.spoil_input(panel)
        nodes = app.data_nodes()
        app.click(panel.frame.apply)
        assert words in panel.frame.message.text
        assert "Unexpected" not in panel.frame.message.text
        assert app.data_nodes() == nodes
        assert_same_outputs(panel, values)

    def test_failure_while_writing_nodes_changes_none(self, app, monkeypatch):
        def fail(*arguments):
            raise InputError("no room")

        panel = app.open(self.module)
        self.choose_input(app, panel)
        for _ in ("with no earlier result", "with one"):
            nodes, values = app.data_nodes(), snapshot(panel)
            with monkeypatch.context() as patch:
                patch.setattr(panel.logic.chosen_analysis(), "show", fail)
                app.click(panel.frame.apply)
            assert "no room" in panel.frame.message.text
            assert app.data_nodes() == nodes
            assert_same_outputs(panel, values)
            if not values:
                apply(app, panel)
                self.alter_input(panel)

    def test_reopened_scene_keeps_settings_results_and_report(self, app, tmp_path):
        from ShapeTensorStatsLib.settings import described

        def state(panel):
            settings = panel.logic.settings
            return described(settings, vars(settings)), panel.frame.findings.text

        panel = self.analysed(app)
        before, values, charts = state(panel), snapshot(panel), plotted(panel)
        app.reopen_scene(tmp_path / "scene.mrb")
        panel = app.open(self.module)
        assert state(panel) == before
        assert plotted(panel) == charts
        app.click(panel.frame.show_result)
        assert panel.frame.message.text == ""
        assert app.log == []
        assert_same_outputs(panel, values)
        assert panel.frame.apply.enabled and not panel.frame.outdated.visible
        app.click(panel.frame.save_report, answer=tmp_path / "after")
        assert "Saved" in panel.frame.message.text
        assert_same_outputs(panel, values)
        summary, run = (
            io.read_summary(tmp_path / "after"),
            panel.logic.last_run(panel.logic.chosen_analysis()),
        )
        for key in ("findings", "caveats"):  # a report may go on about files that only it writes
            assert summary[key][: len(getattr(run, key))] == getattr(run, key)
        assert summary["inputs"] and summary["settings"]

    def test_a_scene_without_its_inputs_computes_nothing_again(self, app, tmp_path, monkeypatch):
        from ShapeTensorStatsLib.settings import nodes_in

        panel = self.analysed(app)
        analysis = panel.logic.chosen_analysis()
        values = snapshot(panel)
        with monkeypatch.context() as patch:
            patch.setattr(report._page, "_render", lambda page, summary: "")  # other tests draw the pages
            panel.logic.save_report(tmp_path / "before")
            for node in nodes_in(panel.logic.settings, analysis.inputs):
                app.scene.RemoveNode(node)
            app.reopen_scene(tmp_path / "scene.mrb")
            panel = app.open(self.module)
            patch.setattr(analysis.study, "compute", None)
            panel.logic.show()  # what a slider does
            assert_same_outputs(panel, values)
            app.click(panel.frame.save_report, answer=tmp_path / "after")
        assert "Saved" in panel.frame.message.text
        assert_same_report(tmp_path / "after", tmp_path / "before", ("results", "settings", "inputs"))


class ModuleContract(AnalysisContract):
    """The same, and what holds for the module as a whole."""

    tutorial = ""  # its page in docs/tutorials

    def test_is_described(self, app):
        parent = app.load_module(self.module).parent
        assert parent.title and parent.categories
        assert not parent.icon.pixmap(32, 32).isNull()
        assert "Load sample" in parent.helpText

    def test_every_control_has_a_tooltip(self, app):
        panel = app.open(self.module)
        widgets = [*vars(panel.frame).items(), *vars(panel.ui).items()]
        controls = {n: w for n, w in widgets if w.className() in _CONTROLS and not n.startswith(_INNER_PARTS)}
        assert len(controls) > 4
        assert [name for name, widget in controls.items() if not widget.toolTip] == []

    def test_form_fits_the_settings(self, app):
        from shape_tensor_stats.studies import choices
        from ShapeTensorStatsLib.settings import field_types

        panel = app.open(self.module)
        types = field_types(panel.logic.settings_class)
        for name, widget in vars(panel.ui).items():
            if name in types and choices(types[name]):
                assert widget.count == len(choices(types[name])), name
            if widget.className() in ("qMRMLNodeComboBox", "qMRMLSegmentSelectorWidget"):
                assert widget.noneEnabled, f"{name} would show a node that the user never chose"
        for analysis in panel.logic.analyses:
            assert {*analysis.inputs, *analysis.views} <= set(types)
            assert not set(analysis.inputs) & set(analysis.views)
        assert panel.logic.settings == panel.logic.settings_class()
        assert real(panel.parent).minimumSizeHint().width() < 520, "the panel would squeeze the views"

    def test_apply_says_what_is_missing(self, app):
        panel = app.open(self.module)
        assert not panel.frame.apply.enabled
        assert panel.logic.chosen_analysis().lacks(panel.logic.settings) in panel.frame.apply.toolTip
        assert app.in_view(panel.frame.hint) and panel.frame.hint.text in panel.frame.apply.toolTip
        assert not panel.frame.save_report.visible

    def test_every_analysis_has_a_contract_in_this_file(self, app):
        classes = [
            each for name, each in vars(sys.modules[self.__module__]).items() if name.startswith("Test")
        ]
        contracts = [each for each in classes if issubclass(each, AnalysisContract)]
        assert len(contracts) >= len(app.open(self.module).logic.analyses)

    def test_sample_then_apply_save_and_reopen(self, app, tmp_path):
        panel = app.open(self.module)
        app.layout_manager.state["layout"] = 0
        app.click(panel.frame.load_sample)
        nodes = app.data_nodes()
        app.click(panel.frame.load_sample)
        assert app.data_nodes() == nodes
        assert app.in_view(panel.frame.apply) and app.in_view(panel.frame.load_sample)
        apply(app, panel)
        assert_fits_a_laptop(app, panel)
        assert_views_are_legible(app, panel)
        assert app.layout_manager.state["layout"] != 0
        assert any(values is not None for values in snapshot(panel).values())
        assert not panel.frame.outdated.visible
        assert panel.logic.is_synthetic(panel.logic.chosen_analysis())
        app.reopen_scene(tmp_path / "scene.mrb")
        app.open(self.module)
        app.wait()
        assert app.log == []

    def test_sample_data_needs_no_download(self, app):
        app.load_module(self.module)
        (sample,) = [s for s in app.samples.values() if s.module == self.module]
        assert not sample.uris
        sample.load(sample)
        assert app.current is app.panel(self.module)
        assert app.current.frame.apply.enabled

    def test_self_test_passes(self, app):
        app.load_module(self.module)
        slicer.selfTests[self.module]()

    def test_tutorial_examples_run(self, app, tmp_path, monkeypatch):
        page = (ROOT / "docs/tutorials" / self.tutorial).read_text(encoding="utf-8")
        examples = re.findall(r"^<!-- not run -->\n```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
        assert examples, "the console's examples are those that the manual's own test leaves out"
        monkeypatch.chdir(tmp_path)
        panel = app.open(self.module)
        exec("\n".join(examples), {"slicer": slicer})
        app.wait()
        assert panel.frame.findings.visible, "the panel follows the console"
