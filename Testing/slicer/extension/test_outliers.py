"""The MatchedPairOutliers module, through its panel."""

import numpy as np
import pytest
import slicer

from shape_tensor_stats import InputError, io, report, samples, shapes
from shape_tensor_stats._volume import apply_affine
from ShapeTensorStatsLib.nodes.lines import MODEL
from ShapeTensorStatsLib.nodes.points import POINT_LIST, read_points, write_points
from ShapeTensorStatsLib.nodes.surfaces import write_surface
from ShapeTensorStatsLib.nodes.tables import read_table
from support.paired_studies import clinic_study, mesh_study
from support.slicer_app.contract import ModuleContract, apply, assert_same_report
from support.slicer_app.scenes import TURN, add_node, column, put_under

MODULE = "MatchedPairOutliers"
SAMPLE = samples.cephalograms()
ROWS, LANDMARKS = slice(22, 34), slice(11, 19)  # boy29 with eleven others, and their jaws
BEFORE, AFTER, IDS = SAMPLE.before[ROWS, LANDMARKS], SAMPLE.after[ROWS, LANDMARKS], SAMPLE.ids[ROWS]


def add_lists(points, names):
    nodes = [add_node(POINT_LIST, name) for name in names]
    for node, shape in zip(nodes, points, strict=True):
        write_points(node, shape, SAMPLE.labels[LANDMARKS])
    return nodes


def choose_lists(app, panel, before=BEFORE, after=AFTER, ids=IDS):
    add_lists(before, [f"{case}_pre" for case in ids])
    add_lists(after, [f"{case}_post" for case in ids])
    panel.ui.before_pattern.text, panel.ui.after_pattern.text = "_PRE", "_po*t"


def points_of(panel, role):
    return read_points(panel.logic.outputs()[role])[0]


def transformed(panel, points):
    transform = panel.logic.outputs()["transform"].GetTransformToParent()
    return np.array([transform.TransformPoint(point) for point in points])


def assert_table_holds(panel, subspace, ids, rtol=1e-7):
    cases = read_table(panel.logic.outputs()["cases"])
    assert sorted(cases["id"]) == sorted(ids)
    rows = [list(ids).index(case) for case in cases["id"]]
    scores = np.transpose([cases["score_1"], cases["score_2"]])
    np.testing.assert_allclose(scores, subspace.scores[rows], rtol=rtol, atol=1e-12)
    np.testing.assert_allclose(cases["fence_ratio"], subspace.bagplot.fence_ratios[rows], rtol=rtol)
    np.testing.assert_array_equal(cases["outlier"], subspace.outliers[rows])


@pytest.fixture
def panel(app):
    return app.open(MODULE)


@pytest.fixture(scope="module")
def expected():
    return shapes.paired_outliers(BEFORE, AFTER)


class TestContract(ModuleContract):
    module = MODULE
    tutorial = "outliers.md"

    def choose_input(self, app, panel):
        choose_lists(app, panel)

    def spoil_input(self, panel):
        panel.logic.settings.after[3].UnsetNthControlPointPosition(2)
        return "“Missing points”"

    def alter_input(self, panel):
        node = panel.logic.settings.after[0]
        node.SetNthControlPointPosition(0, *(read_points(node)[0][0] + [1, 1, 0]))


def test_real_scans_loaded_by_slicer_give_the_package_numbers_in_world_space(app, panel, shared_data):
    folders = [shared_data / "landmarks/afids-clinical" / scan for scan in ("scan1", "scan2")]
    for path in (path for folder in folders for path in sorted(folder.iterdir())):
        node = app.scene.GetNodeByID(slicer.modules.markups.logic().LoadMarkups(str(path), path.stem))
        if "MR2" in path.name:
            put_under(node, TURN)
    panel.ui.before_pattern.text, panel.ui.after_pattern.text = "MR1", "MR2"
    apply(app, panel)
    pairs = io.pair_landmarks(*map(io.read_landmarks, folders))
    after = apply_affine(TURN, pairs.after.points)
    found = shapes.paired_outliers(pairs.before.points, after)
    for n, subspace in enumerate(found.values()):
        panel.ui.subspace.currentIndex = n
        assert_table_holds(panel, subspace, pairs.ids)
    panel.ui.cases.selectRow(4)
    row = pairs.ids.index(column(panel.ui.cases, 0)[4])
    np.testing.assert_allclose(points_of(panel, "second"), after[row], atol=1e-9)
    np.testing.assert_allclose(points_of(panel, "first"), found.superimposed[row], atol=1e-9)
    np.testing.assert_allclose(points_of(panel, "relaxed"), found["form"].relaxed[row], atol=1e-9)
    between = (after[row, :-1] + after[row, 1:]) / 2
    spline = shapes._spline.ThinPlateSpline(found.superimposed[row], after[row])
    np.testing.assert_allclose(transformed(panel, between), spline(between), atol=1e-6)


def test_real_files_give_the_report_of_the_command(app, panel, shared_data, run_cli, tmp_path):
    files = [shared_data / f"landmarks/r-shapes/rats_day{day}.csv" for day in ("007", "150")]
    panel.ui.source.currentIndex = 1
    panel.ui.before_path.currentPath, panel.ui.after_path.currentPath = map(str, files)
    apply(app, panel)
    app.click(panel.frame.save_report, answer=tmp_path / "panel")
    assert run_cli("outliers", *files, "--out", tmp_path / "command").exit_code == 0
    assert_same_report(tmp_path / "panel", tmp_path / "command")


def test_groups_from_a_table_give_the_report_of_the_command_and_of_rerun(app, panel, run_cli, tmp_path):
    before, after, named = clinic_study(0, "interval, group", n=16, k=6)
    files = [tmp_path / name for name in ("before.csv", "after.csv", "subjects.csv")]
    ids = [f"s{row}" for row in range(16)]
    io.write_landmarks(files[0], io.Landmarks(before, ids))
    io.write_landmarks(files[1], io.Landmarks(after, ids))
    columns = {"id": ids, "arm": named["groups"], "years": named["covariates"]["interval"]}
    io.write_table(files[2], {name: values[::-1] for name, values in columns.items()})
    panel.ui.source.currentIndex = 1
    ui = panel.ui
    ui.before_path.currentPath, ui.after_path.currentPath, ui.subjects_path.currentPath = map(str, files)
    app.wait()
    assert "arm" in ui.subject_columns.text
    ui.group.currentIndex, ui.covariate.text = 2, "years"
    apply(app, panel)
    found = shapes.paired_outliers(before, after, **named)
    assert_table_holds(panel, found[panel.logic.settings.subspace], ids)
    app.click(panel.frame.save_report, answer=tmp_path / "panel")
    options = ["--subjects", files[2], "--group", "arm", "--covariate", "years"]
    assert run_cli("outliers", *files[:2], *options, "--out", tmp_path / "command").exit_code == 0
    assert_same_report(tmp_path / "panel", tmp_path / "command")
    again = [tmp_path / "panel/summary.json", "--inputs", tmp_path, "--out", tmp_path / "again"]
    assert run_cli("rerun", *again, "--no-report").exit_code == 0
    assert io.read_summary(tmp_path / "again")["results"] == io.read_summary(tmp_path / "panel")["results"]


def test_choosing_a_flagged_landmark_goes_to_it_and_shows_where_it_is_expected(app, panel, tmp_path):
    after = AFTER.copy()
    after[2, 0] += [6, 8]
    choose_lists(app, panel, after=after)
    apply(app, panel)
    assert column(panel.ui.cases, 0)[0] == IDS[2]
    assert column(panel.ui.cases, 1)[0] == "clear"
    assert panel.ui.flagged.itemText(1).startswith("A point: ")
    panel.ui.flagged.currentIndex = 1
    place = [*after[2, 0], 0]
    for view in slicer.util.getNodesByClass("vtkMRMLSliceNode"):
        np.testing.assert_allclose(slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())[:3, 3], place)
    np.testing.assert_allclose(slicer.util.getNodesByClass("vtkMRMLCameraNode")[0].GetFocalPoint(), place)
    assert np.linalg.norm(points_of(panel, "expected")[0, :2] - AFTER[2, 0]) < 2
    app.click(panel.ui.add_repaired)
    app.click(panel.ui.save_repaired, answer=tmp_path / "repaired.csv")
    added = read_points(app.scene.GetNodesByName(f"{IDS[2]} repaired").GetItemAsObject(0))[0]
    np.testing.assert_allclose(added[0], points_of(panel, "expected")[0])
    np.testing.assert_allclose(io.read_landmarks(tmp_path / "repaired.csv").points[2], added)
    np.testing.assert_array_equal(read_points(panel.logic.settings.after[2])[0][:, :2], after[2])
    panel.ui.cases.selectRow(5)
    assert (panel.logic.settings.landmark, panel.ui.flagged.currentIndex) == ("", 0)


def test_meshes_are_shown_and_saved_as_surfaces(app, panel, tmp_path):
    before, after, triangles, patch = mesh_study(0, 10, 2100)
    occasions = [[add_node(MODEL, f"s{row}_{tag}") for row in range(10)] for tag in ("pre", "post")]
    for nodes, points in zip(occasions, (before, after), strict=True):
        for node, shape in zip(nodes, points, strict=True):
            write_surface(node, shapes.Surface(shape, triangles), "#808080")
    panel.ui.before_pattern.text, panel.ui.after_pattern.text = "_pre", "_post"
    apply(app, panel)
    assert "large-scale and small-scale" in panel.frame.warnings.text
    np.testing.assert_allclose(slicer.util.arrayFromModelPoints(panel.logic.outputs()["surface"]), after[0])
    assert patch[np.linalg.norm(after[0] - points_of(panel, "named"), axis=1).argmin()]
    panel.ui.flagged.currentIndex, panel.ui.view.currentIndex = 1, 1
    assert panel.frame.message.text == ""
    with report.drawing_page(False):
        panel.logic.result().write(tmp_path / "report", None)
    mended = io.read_surface(tmp_path / "report/repaired/s0.vtp")
    np.testing.assert_array_equal(mended.triangles, triangles)
    np.testing.assert_allclose(mended.points, panel.logic.result().repaired_set()[0], atol=1e-4)


def test_pairing_is_shown_before_the_run(app, panel):
    choose_lists(app, panel)
    panel.ui.before.uncheck(panel.logic.settings.before[0])
    app.wait()
    assert panel.ui.before_pattern.text == ""
    assert column(panel.ui.pairs, 1) == [f"{case}_pre" for case in IDS[1:]]
    assert column(panel.ui.pairs, 2) == [f"{case}_post" for case in IDS[1:]]
    assert f"{IDS[0]}_post" in panel.ui.pairing.text
    panel.ui.pair_by_order.checked = True
    app.wait()
    assert "Cannot pair 11 specimens with 12" in panel.ui.pairing.text
    assert not panel.ui.pairs.visible


def test_a_list_cannot_serve_both_occasions(app, panel):
    choose_lists(app, panel)
    panel.ui.after_pattern.text = "boy"
    assert not panel.frame.apply.enabled
    assert "both occasions" in panel.frame.apply.toolTip


def test_slider_follows_the_curve_to_the_fence(app, panel, expected):
    choose_lists(app, panel)
    apply(app, panel)
    panel.ui.subspace.currentIndex = 3
    subspace, row = expected["small-scale"], IDS.index("boy29")
    assert panel.logic.settings.case == "boy29"
    assert "incisor" in panel.ui.verdict.text
    panel.ui.position.value = 0.25
    np.testing.assert_allclose(points_of(panel, "on_curve")[:, :2], subspace.relaxed_at(row, 0.25))
    np.testing.assert_allclose(
        transformed(panel, points_of(panel, "first")), points_of(panel, "on_curve"), atol=0.02
    )
    app.click(panel.ui.to_fence)
    np.testing.assert_allclose(points_of(panel, "on_curve")[:, :2], subspace.relaxed[row], atol=1e-6)
    chart = panel.logic.outputs()["bagplot"]
    plotted = {s.GetName(): read_table(s.GetTableNode()) for s in map(chart.GetNthPlotSeriesNode, range(7))}
    np.testing.assert_allclose(
        [plotted["boy29"][axis][0] for axis in "xy"], subspace.relaxed_scores[row], atol=1e-6
    )
    np.testing.assert_allclose(plotted["Fence"]["x"][:-1], subspace.bagplot.fence[:, 0])
    assert set(plotted["Outliers"]["label"]) == set(np.array(IDS)[subspace.outliers])
    assert not panel.frame.outdated.visible


def test_relative_warps_replace_the_case_in_the_view(app, panel, expected):
    choose_lists(app, panel)
    apply(app, panel)
    panel.ui.subspace.currentIndex, panel.ui.view.currentIndex = 2, 1
    panel.ui.first_warp.value, panel.ui.second_warp.value = -2, 1.5
    reference, warped = points_of(panel, "reference"), points_of(panel, "warped")
    size = np.linalg.norm(reference - reference.mean(axis=0)) / np.linalg.norm(expected.reference)
    moves = expected["large-scale"].warp(-2, 1.5) - expected.reference
    np.testing.assert_allclose((warped - reference)[:, :2], size * moves, atol=1e-9)
    np.testing.assert_allclose(transformed(panel, reference), warped, atol=0.02)
    lists = {role: node for role, node in panel.logic.outputs().items() if node.IsA(POINT_LIST)}
    assert {role for role, node in lists.items() if node.GetDisplayVisibility()} == {"reference", "warped"}


def test_sagittal_radiographs_get_their_results_back_in_their_own_planes(app, panel, expected, tmp_path):
    levels = np.arange(len(IDS))[:, None] + 40.0
    before, after, relaxed = (
        np.insert(points, 0, levels, axis=2) for points in (BEFORE, AFTER, expected["small-scale"].relaxed)
    )
    choose_lists(app, panel, before, after)
    apply(app, panel)
    panel.ui.subspace.currentIndex = 3
    assert not np.allclose(relaxed, after)
    np.testing.assert_allclose(points_of(panel, "relaxed"), relaxed[IDS.index("boy29")], atol=1e-9)
    app.click(panel.ui.add_relaxed)
    added = [read_points(app.scene.GetNodesByName(f"{case} relaxed").GetItemAsObject(0))[0] for case in IDS]
    np.testing.assert_allclose(added, relaxed, atol=1e-9)
    app.click(panel.ui.save_relaxed, answer=tmp_path / "relaxed.csv")
    app.click(panel.frame.save_report, answer=tmp_path / "report")
    for name in ("relaxed.csv", "report/relaxed/small-scale.csv"):
        np.testing.assert_allclose(io.read_landmarks(tmp_path / name).points, relaxed, atol=1e-9)


def test_reopened_scene_keeps_odd_ids_and_the_transform_and_its_sliders_work(app, panel, expected, tmp_path):
    ids = ["001", '=a "b"; <c> 5%', "Žofie, M.", *IDS[3:]]
    panel.logic.find_outliers(add_lists(BEFORE, ids), add_lists(AFTER, ids))
    panel.logic.show(case=ids[1], subspace="large-scale")
    app.reopen_scene(tmp_path / "scene.mrb")
    panel = app.open(MODULE)
    ids[1] = "=a ”b”; <c> 5%"
    assert_table_holds(panel, expected["large-scale"], ids, rtol=1e-5)  # Slicer saves six digits
    assert column(panel.ui.cases, 0)[panel.ui.cases.currentRow()] == ids[1]
    np.testing.assert_allclose(transformed(panel, points_of(panel, "first"))[:, :2], AFTER[1], atol=0.02)
    panel.ui.position.value = 0.5
    app.wait()
    np.testing.assert_allclose(
        points_of(panel, "on_curve")[:, :2], expected["large-scale"].relaxed_at(1, 0.5)
    )


def test_folders_are_analysed_with_the_options_and_not_as_the_sample(app, panel, tmp_path):
    after = AFTER.copy()
    after[2, 1] = np.nan
    panel.logic.load_sample()
    panel.ui.source.currentIndex = 1
    for name, points in (("before", BEFORE), ("after", after)):
        io.write_landmarks(tmp_path / name / "jaws.csv", io.Landmarks(points, IDS))
        app.click(getattr(panel.ui, f"{name}_path_folder"), answer=tmp_path / name)
    assert "“Missing points”" in panel.ui.pairing.text
    panel.ui.missing.currentIndex = 2
    apply(app, panel)
    assert IDS[2] not in column(panel.ui.cases, 0)
    assert IDS[2] in panel.frame.warnings.text
    assert not panel.logic.is_synthetic(panel.logic.chosen_analysis())
    panel.ui.missing.currentIndex = 3
    assert panel.frame.outdated.visible


def test_identical_changes_and_three_landmarks_still_give_a_result(app, panel):
    before, after = add_lists(BEFORE, IDS), add_lists(BEFORE, IDS)
    for _ in ("no change", "triangles"):
        panel.logic.find_outliers(before, after)
        for subspace in panel.logic.result().outliers:
            assert np.isfinite(
                read_points(panel.logic.show(subspace=subspace, position=1)["on_curve"])[0]
            ).all()
        for node, shape in zip([*before, *after], [*BEFORE, *AFTER], strict=True):
            write_points(node, shape[[0, 3, 7]])


def test_console_starts_from_the_defaults_and_refuses_bad_requests(app, panel):
    logic, before, after = panel.logic, add_lists(BEFORE, IDS), add_lists(AFTER, IDS)
    with pytest.raises(InputError, match="no result yet"):
        logic.show(position=0.5)
    panel.ui.pair_by_order.checked = True
    logic.find_outliers(before, after[::-1])
    np.testing.assert_array_equal(logic.result().pairs.after.points, AFTER)
    shown = logic.settings
    for request in ({"case": "nobody"}, {"position": 2}, {"subspace": "size"}, {"missing": "estimate"}):
        with pytest.raises(InputError):
            logic.show(**request)
        assert logic.settings == shown
    with pytest.raises(InputError, match="for both"):
        logic.find_outliers(before, "after.csv")
    with pytest.raises(InputError, match="empty has no points"):
        logic.find_outliers(before, [*after, add_node(POINT_LIST, "empty")])
