"""The scenes that release 39039a3 saved, and the console sessions that made them."""

import importlib

import pytest
from PySide6 import QtGui, QtWidgets

from release import interface, runs
from ShapeTensorStatsLib.settings import described
from support.release import differences, recorded
from support.slicer_app import real
from support.slicer_app.contract import assert_same_outputs, contents, snapshot

# Lines of `interface.breaks` that are meant, such as a corrected default. Each needs its reason beside it.
MEANT = {
    # The panel shares these with the command, where None stands for the value that they had.
    f"{module}Logic.settings: {name} has another default"
    for module, names in {
        "LandmarkShapeSimulation": ("sheet", "encoding"),
        "MatchedPairOutliers": ("sheet", "encoding"),
        "FAMIS": ("model", "threshold", "iterations"),
    }.items()
    for name in names
}

pytestmark = pytest.mark.parametrize("module", runs.SESSIONS)


def new_logic(module):
    return getattr(importlib.import_module(module), f"{module}Logic")()


def words(panel):
    """Return all that the panel's labels say, folded away or not."""
    labels = real(panel.parent).findChildren(QtWidgets.QLabel)
    return " ".join(
        f"{each.text()} {QtGui.QTextDocumentFragment.fromHtml(each.text()).toPlainText()}" for each in labels
    )


def test_documented_methods_and_options_remain(app, module):
    was = {key: value for key, value in recorded("console").items() if key.startswith(module)}
    assert set(interface.breaks(was, interface.console(module, new_logic(module)))) - MEANT == set()


def test_a_scene_keeps_its_settings_nodes_and_findings(app, released, module):
    held = recorded("scenes")[module]
    assert app.scene.ReadFromMRB(str(released / "scenes" / f"{module}.mrb"))
    panel = app.open(module)
    blank_as_none = {name: None for name in ("sheet", "encoding") if held["settings"].get(name) == ""}
    assert described(panel.logic.settings, held["settings"]) == held["settings"] | blank_as_none
    for run in held["tasks"]:
        if run["task"]:
            panel.logic.change({"task": run["task"]})
        app.wait()
        sums = {role: runs.total(contents(node)) for role, node in panel.logic.outputs().items()}
        assert list(differences(run["sums"], sums, rel=1e-5)) == []
        assert [finding for finding in run["findings"] if finding not in words(panel)] == []
        app.click(panel.frame.show_result)
        assert panel.frame.message.text == ""


def test_a_console_session_still_runs_and_gives_every_role(app, released, module):
    held = recorded("scenes")[module]
    assert app.scene.ReadFromMRB(str(released / "scenes" / f"{module}.mrb"))
    assert new_logic(module).run(), "Apply takes the settings as they were stored"
    inputs = [app.scene.GetNodeByID(key) for key in held["inputs"]]
    session = runs.SESSIONS[module](
        new_logic(module), lambda start: [n for n in inputs if n.GetName().startswith(start)]
    )
    for run, (_, nodes) in zip(held["tasks"], session, strict=True):
        assert run["sums"].keys() - nodes.keys() == set()


def test_a_scene_takes_up_its_results_again_and_then_stores_them(app, released, module):
    assert app.scene.ReadFromMRB(str(released / "scenes" / f"{module}.mrb"))
    logic = new_logic(module)
    for run in recorded("scenes")[module]["tasks"]:
        if run["task"]:
            logic.change({"task": run["task"]})
        assert run["sums"].keys() <= logic.show().keys()
        assert logic.group("stored", "")[logic.chosen_analysis().name].GetText()


def test_a_result_that_now_differs_is_kept_and_explained(app, released, module, monkeypatch):
    assert app.scene.ReadFromMRB(str(released / "scenes" / f"{module}.mrb"))
    panel = app.open(module)
    before = snapshot(panel)
    monkeypatch.setattr(panel.logic.chosen_analysis(), "numbers", lambda result: [[1.0]])
    app.click(panel.frame.save_report, answer=released / "never written")
    assert "the method was corrected" in panel.frame.message.text
    assert panel.frame.apply.enabled
    assert_same_outputs(panel, before)
