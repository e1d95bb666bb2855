"""What went wrong in the application itself. The stand-ins have the habits that brought it about."""

import itertools
import logging

import numpy as np
import pytest
import slicer

from support.slicer_app import MODULES, real, small_studies
from support.slicer_app.contract import apply
from support.slicer_app.looks import plotted, undrawable
from support.slicer_app.scenes import add_node


def analysed(app, study, *arguments, **settings):
    panel = study(app, *arguments, **settings)
    apply(app, panel)
    return panel


def normals(app):
    """Return the world axis along which each slice view looks."""
    matrices = (logic.GetSliceNode().GetSliceToRAS() for logic in app.layout_manager.slice_logics.values())
    return "".join("RAS"[np.abs(slicer.util.arrayFromVTKMatrix(each)[:3, 2]).argmax()] for each in matrices)


def test_a_plot_fits_its_axes_to_other_data(app):
    panel = analysed(app, small_studies.outliers)
    app.layout_manager.plot.view.fitToContent()
    for subspace in range(panel.ui.subspace.count):
        panel.ui.subspace.currentIndex = subspace
        assert app.layout_manager.plot.view.off_screen() == []


def test_a_reopened_chart_has_all_its_series(app, tmp_path):
    before = plotted(analysed(app, small_studies.outliers))
    app.reopen_scene(tmp_path / "scene.mrb")
    assert plotted(app.open("MatchedPairOutliers")) == before


def test_another_segmentation_is_taken_whole(app):
    panel = app.open("FAMIS")
    (first, ids), (second, _) = (small_studies.add_segmentation(*names) for names in ("ab", "cd"))
    for selector in (panel.ui.mask, panel.ui.totals):
        selector.setCurrentNode(first)
    panel.ui.mask.setCurrentSegmentID(ids[1])
    panel.ui.totals.setSelectedSegmentIDs(ids[1:])
    assert (panel.logic.settings.mask_segment, panel.logic.settings.totals_segments) == (ids[1], (ids[1],))
    for selector, node in itertools.product((panel.ui.mask, panel.ui.totals), (second, None, first)):
        selector.setCurrentNode(node)
        assert panel.logic.settings.mask_segment == ""
    assert panel.logic.settings.totals_segments == ()


def test_names_and_titles_can_be_drawn(app):
    assert undrawable(analysed(app, small_studies.tensor_task, "select", step=3.0)) == []
    assert undrawable(analysed(app, small_studies.famis)) == []


def test_a_series_of_one_point_logs_no_error(app):
    analysed(app, small_studies.outliers)
    assert app.log == []


def test_slice_views_return_to_their_planes_after_a_planar_study(app):
    analysed(app, small_studies.famis)
    assert normals(app) == "AAA"
    analysed(app, small_studies.tensor_task, "maps")
    assert normals(app) == "SAR"


def test_the_result_before_makes_way(app):
    tracts = analysed(app, small_studies.tensor_task, "track", min_length=2.0).logic.outputs()["tracts"]
    analysed(app, small_studies.tensor_task, "maps")
    assert not tracts.GetDisplayVisibility()


@pytest.mark.parametrize("module", MODULES)
def test_reload_gives_a_live_panel(app, module):
    app.open(module)
    frame = app.reload().frame
    app.wait()
    assert not frame.progress.visible
    assert "Load sample" in frame.apply.toolTip


def test_the_alpha_slider_reaches_round_values(app):
    panel = analysed(app, small_studies.tensor_task, "maps", alpha=0.473)
    for alpha in (0, 1):
        real(panel.ui.maps_alpha).drag_towards(alpha)
        assert panel.logic.settings.maps_alpha == alpha


def test_the_users_point_list_stays_the_active_one(app):
    panel = small_studies.simulation(app)
    own = add_node("vtkMRMLMarkupsLineNode")
    apply(app, panel)
    selection = app.logic.GetSelectionNode()
    assert selection.GetActivePlaceNodeID() == own.GetID()
    assert selection.GetActivePlaceNodeClassName() == own.GetClassName()


def test_a_report_does_not_flood_the_log(app, caplog, tmp_path):
    panel = analysed(app, small_studies.tensor_task, "select", step=3.0)
    with caplog.at_level(logging.DEBUG):  # as Slicer sets it
        app.click(panel.frame.save_report, answer=tmp_path / "report")
    assert "Saved" in panel.frame.message.text
    assert [record.name for record in caplog.records] == []


def test_the_sequence_toolbar_shows_the_simulated_shapes(app):
    panel = analysed(app, small_studies.simulation)
    assert app.toolbar is panel.logic.outputs()["simulated_browser"]


def test_the_link_to_a_saved_report_comes_into_view(app, tmp_path):
    panel = analysed(app, small_studies.tensor_task, "maps")
    panel.frame.input_box.collapsed = False
    app.windows[panel.moduleName].setFixedHeight(200)  # as with the Python console open
    app.click(panel.frame.save_report, answer=tmp_path / "report")
    assert "Saved" in panel.frame.message.text
    assert app.in_view(panel.frame.message)


def test_a_scene_has_views_without_the_extension(app):
    plain = slicer.vtkMRMLLayoutLogic()
    plain.SetMRMLScene(scene := slicer.vtkMRMLScene())
    slicer.vtkMRMLSliceNode.AddDefaultSliceOrientationPresets(scene)
    for study in (small_studies.outliers, small_studies.famis):
        analysed(app, study)
        assert plain.GetLayoutNode().IsLayoutDescription(app.layout_manager.state["layout"])


def test_sliders_keep_the_users_styles(app, tmp_path):
    outputs = analysed(app, small_studies.outliers).logic.outputs()
    outputs["second"].GetDisplayNode().SetGlyphScale(7)
    outputs["vectors"].GetDisplayNode().SetColor(0, 1, 1)
    outputs["bagplot_series_0"].SetColor(1, 0, 1)
    outputs["first"].SetDisplayVisibility(False)
    outputs = analysed(app, small_studies.tensor_task, "maps").logic.outputs()
    outputs["anisotropy"].GetDisplayNode().SetWindowLevel(0.25, 0.5)
    for reopened in (False, True):
        if reopened:
            app.reopen_scene(tmp_path / "scene.mrb")
        panel = app.open("MatchedPairOutliers")
        panel.ui.position.value += 0.25
        app.wait()
        outputs = panel.logic.outputs()
        assert outputs["second"].GetDisplayNode().GetGlyphScale() == 7
        np.testing.assert_array_equal(outputs["vectors"].GetDisplayNode().GetColor(), (0, 1, 1))
        np.testing.assert_array_equal(outputs["bagplot_series_0"].GetColor(), (1, 0, 1))
        assert not outputs["first"].GetDisplayVisibility()
        panel = app.open("TensorPowerMetrics")
        panel.ui.maps_alpha.value += 0.25
        app.wait()
        assert panel.logic.outputs()["anisotropy"].GetDisplayNode().GetWindow() == 0.25


def test_the_3d_view_holds_the_shape_in_a_tall_pane(app, monkeypatch):
    view = app.layout_manager.three_d.view
    monkeypatch.setattr(view, "resize", lambda *size, resize=view.resize: resize(250, 700))
    points = slicer.util.arrayFromMarkupsControlPoints(
        analysed(app, small_studies.outliers).logic.outputs()["second"]
    )
    camera = slicer.modules.cameras.logic().GetViewActiveCameraNode(view.node).GetCamera()
    projection = camera.GetCompositeProjectionTransformMatrix(view.width() / view.height(), -1, 1)
    seen = np.column_stack([points, np.ones(len(points))]) @ slicer.util.arrayFromVTKMatrix(projection).T
    assert 0.4 < np.abs(seen[:, :2] / seen[:, 3:]).max() < 1
