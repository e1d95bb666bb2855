"""What spares a user steps and mistakes in every panel."""

from types import SimpleNamespace

import numpy as np
import pytest
import slicer
from PySide6 import QtTest

from shape_tensor_stats import io
from ShapeTensorStatsLib.nodes.points import write_hidden_lists
from ShapeTensorStatsLib.nodes.volumes import DIVERGING, write_map
from ShapeTensorStatsLib.outputs import Outputs
from ShapeTensorStatsLib.preselection import two_occasions
from support.slicer_app import real, small_studies
from support.slicer_app.contract import apply
from support.slicer_app.scenes import add_node


class Named(SimpleNamespace):
    __hash__ = object.__hash__

    def GetName(self):
        return self.name


def test_a_sequence_just_loaded_replaces_the_sample_and_its_segments(app):
    panel = app.open("FAMIS")
    app.click(panel.frame.load_sample)
    assert panel.logic.settings.totals is not None
    add_node("vtkMRMLSequenceNode", "of something else")
    own = small_studies.add_planar_sequence()
    app.wait()
    assert (panel.logic.settings.sequence, panel.logic.settings.totals) == (own, None)
    assert "is chosen" in panel.frame.message.text


def test_a_choice_by_hand_stays_until_it_is_analysed(app):
    first, second = small_studies.add_wall(), small_studies.add_wall()
    panel = app.open("TensorPowerMetrics")
    assert panel.logic.settings.images == (first, second)
    panel.ui.task.currentIndex = 1
    assert panel.ui.image.currentNode() is second
    panel.ui.image.setCurrentNode(first)
    small_studies.add_wall()
    app.wait()
    assert panel.logic.settings.image is first
    apply(app, panel)
    last = small_studies.add_wall()
    app.wait()
    assert panel.logic.settings.image is last


def test_lists_are_ticked_as_they_arrive_but_not_the_template(app):
    panel, lists = app.open("LandmarkShapeSimulation"), ()
    for name in "abcd":
        lists += small_studies.add_lists([np.eye(3)], [name])
        app.wait()
        assert panel.logic.settings.specimens == lists
    panel.ui.template_landmarks.setCurrentNode(lists[3])
    assert panel.logic.settings.specimens == lists[:3]
    panel.ui.specimens.uncheck(lists[0])
    small_studies.add_lists([np.eye(3)], "e")
    app.wait()
    assert panel.logic.settings.specimens == lists[1:3]


def test_a_volume_that_another_task_uses_stays_ticked(app):
    walls = tuple(small_studies.add_wall() for _ in range(3))
    panel = app.open("TensorPowerMetrics")
    panel.ui.other.setCurrentNode(walls[0])
    assert panel.logic.settings.images == walls


def test_two_occasions_just_loaded_are_told_apart(app):
    before, after = small_studies.add_pairs()
    settings = app.open("MatchedPairOutliers").logic.settings
    assert (settings.before, settings.after) == (before, after)


@pytest.mark.parametrize(
    ("pattern", "occasions", "known"),
    [
        ("s{n}_{when}", ("pre", "post"), True),
        ("{when} case {n}", ("Before", "After"), True),
        ("sub-{n}_age{when}", ("9", "15"), True),
        ("MR{when}_{n}", ("1", "2"), True),
        ("s{n}_{when}", ("left", "right"), False),
        ("s{n}_{when}", ("1", "2", "3"), False),
    ],
)
def test_occasions_are_split_only_where_the_names_give_their_order(pattern, occasions, known):
    sets = [tuple(Named(name=pattern.format(n=n, when=when)) for n in range(8, 14)) for when in occasions]
    assert two_occasions([node for nodes in reversed(sets) for node in nodes]) == (sets if known else None)


def test_a_pattern_ticks_no_result(app):
    panel = small_studies.outliers(app)
    apply(app, panel)
    panel.logic.add_relaxed_set()
    before, after = panel.logic.settings.before, panel.logic.settings.after
    panel.ui.before_pattern.text = "boy"
    assert panel.logic.settings.before == before + after


def test_no_chosen_segment_reads_as_all_and_a_deleted_one_is_said(app):
    panel = app.open("FAMIS")
    node, ids = small_studies.add_segmentation("a", "b", "c")
    panel.ui.mask.setCurrentNode(node)
    panel.ui.totals.setCurrentNode(node)
    assert [real(each).segment_caption() for each in (panel.ui.mask, panel.ui.totals)] == [
        "All segments",
        "All",
    ]
    panel.ui.totals.setSelectedSegmentIDs(ids[:2])
    app.leave()
    node.RemoveSegment(ids[0])
    app.open("FAMIS")
    assert panel.logic.settings.totals_segments == (ids[1],)
    assert "no longer there" in panel.frame.message.text


def test_show_result_brings_back_what_another_module_put_away(app):
    panel = small_studies.outliers(app)
    apply(app, panel)
    outputs, layout = panel.logic.outputs(), app.layout_manager.state["layout"]
    drawn = [node for node in outputs.values() if node.IsA("vtkMRMLDisplayableNode")]
    visible = [node.GetDisplayVisibility() for node in drawn]
    apply(app, small_studies.tensor_task(app, "maps"))
    assert any(visible) and not any(node.GetDisplayVisibility() for node in drawn)
    app.click(app.open("MatchedPairOutliers").frame.show_result)
    assert [node.GetDisplayVisibility() for node in drawn] == visible
    assert app.layout_manager.state["layout"] == layout
    assert app.layout_manager.slice_logics["Red"].GetBackgroundLayer().GetVolumeNode() is None
    app.scene.RemoveNode(outputs["bagplot"])
    app.click(panel.frame.show_result)
    assert "was deleted" in panel.frame.message.text


def test_a_window_follows_the_values_until_the_user_sets_it(app):
    outputs, ramp = Outputs(add_node("vtkMRMLScriptedModuleNode"), "test", "Maps"), np.linspace(-1, 1, 999)

    def window(scale):
        with outputs.updating():
            volume = io.Volume(scale * ramp.reshape(3, 9, 37), np.eye(4))
            display = write_map(outputs, "map", "Map", volume, colours=DIVERGING).GetDisplayNode()
        return display.GetWindowLevelMin(), display.GetWindowLevelMax()

    assert [*window(2), *window(1e-3)] == pytest.approx([-2, 2, -1e-3, 1e-3])
    outputs["map"].GetDisplayNode().SetWindowLevelMinMax(0, 5)
    assert window(2) == (0, 5)


def test_the_data_module_lists_results_in_their_order(app):
    outputs, names = Outputs(add_node("vtkMRMLScriptedModuleNode"), "test", "Lists"), list("abcdefghijkl")
    with outputs.replacing(synthetic=False):
        nodes = write_hidden_lists(outputs, "row", np.zeros((12, 1, 3)), names)
    tree = app.scene.GetSubjectHierarchyNode()
    assert [tree.GetItemPositionUnderParent(tree.GetItemByDataNode(node)) for node in nodes] == list(
        range(12)
    )


def test_a_file_name_gets_its_extension_and_replaces_nothing_unasked(app, tmp_path):
    panel = app.open("FAMIS")
    (tmp_path / "old.csv").touch()
    for answers, expected in ((["a.v2"], "a.v2.csv"), (["a.TPS"], "a.TPS"), (["old", False], None)):
        app.answers += [tmp_path / answers[0], *answers[1:]]
        path = panel.ask_new_file("Save", "set.csv", "CSV (*.csv);;TPS (*.tps)")
        assert path == (expected and tmp_path / expected)


def test_apply_takes_a_number_that_is_being_typed_and_pauses_sequences(app):
    panel, browser = small_studies.tensor_task(app, "maps"), add_node("vtkMRMLSequenceBrowserNode")
    browser.SetPlaybackActive(True)
    box = real(panel.ui.alpha)
    box.setFocus()
    box.selectAll()
    QtTest.QTest.keyClicks(box, "0.25")
    assert panel.logic.settings.alpha != 0.25
    apply(app, panel)
    assert panel.logic.shown_settings(panel.logic.chosen_analysis()).alpha == 0.25
    assert not browser.GetPlaybackActive()
    assert slicer.modules.colors.logic().GetColorLegendDisplayNode(panel.logic.outputs()["anisotropy"])


def test_unfolded_notes_are_not_cut_off(app):
    panel = small_studies.tensor_task(app, "select", step=3.0)
    apply(app, panel)
    panel.frame.notes_box.collapsed = False
    app.wait()
    for label in map(real, (panel.frame.findings, panel.frame.more_findings, panel.frame.caveats)):
        assert label.height() >= label.heightForWidth(label.width())
