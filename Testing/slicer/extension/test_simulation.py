"""The LandmarkShapeSimulation module, through its panel."""

import numpy as np
import pytest
import slicer
import vtk

from shape_tensor_stats import InputError, io, samples, shapes
from shape_tensor_stats._volume import apply_affine
from ShapeTensorStatsLib.nodes.label_maps import read_label_maps
from ShapeTensorStatsLib.nodes.lines import MODEL
from ShapeTensorStatsLib.nodes.points import POINT_LIST, read_points, write_points
from ShapeTensorStatsLib.nodes.segments import SEGMENTATION, write_segments
from ShapeTensorStatsLib.nodes.surfaces import read_surface, write_surface
from ShapeTensorStatsLib.nodes.tables import TABLE, read_table, write_table
from ShapeTensorStatsLib.nodes.volumes import LABEL_VOLUME, write_volume
from support.slicer_app.contract import AnalysisContract, ModuleContract, apply, assert_same_report
from support.slicer_app.scenes import TURN, add_node, column, put_under
from support.warps import exact_spline

MODULE = "LandmarkShapeSimulation"
KIDNEYS, TYPICAL = samples.kidneys(9)[:, ::6], samples.kidney_template()


def add_list(points, name):
    node = add_node(POINT_LIST, name)
    write_points(node, points)
    return node


def add_labels(volume, name="labels"):
    node = add_node(LABEL_VOLUME, name)
    write_volume(node, volume)
    return node


def choose_kidneys(panel):
    for n, kidney in enumerate(KIDNEYS):
        add_list(kidney, f"kidney {n}")
    panel.ui.specimens_pattern.text = "kidney"
    panel.ui.count.value, panel.ui.null_samples.value = 3, 99


def choose_template(panel):
    surface = add_node(MODEL)
    write_surface(surface, shapes.Surface(TYPICAL.vertices, TYPICAL.triangles), "#808080")
    parts = {
        "landmarks": add_list(TYPICAL.landmarks[::6], "template"),
        "labels": add_labels(
            io.Volume(TYPICAL.labels[::2, ::2, ::2], TYPICAL.affine @ np.diag([2, 2, 2, 1]))
        ),
        "model": surface,
    }
    for name, node in parts.items():
        getattr(panel.ui, f"template_{name}").setCurrentNode(node)
    return parts


def blob(length, shift=0):
    """A small, bent and tapering structure with two labels."""
    x, y, z = np.mgrid[-1:1:16j, -1:1:11j, -1:1:10j]
    inside = (x / length) ** 2 + ((y - 0.3 * x**2) / (0.6 + 0.2 * x)) ** 2 + (z / 0.6) ** 2 < 1
    return io.Volume((inside * (1 + (x > 0))).astype(np.uint8), np.eye(4) + shift * np.eye(4, k=3))


def points_of(panel, role):
    return read_points(panel.logic.outputs()[role])[0]


def slide(panel, component, deviations):
    panel._sliders[component][1].value = deviations


@pytest.fixture
def panel(app):
    return app.open(MODULE)


class TestSimulate(ModuleContract):
    module = MODULE
    tutorial = "simulation.md"

    def choose_input(self, app, panel):
        choose_kidneys(panel)
        choose_template(panel)

    def spoil_input(self, panel):
        panel.logic.settings.specimens[3].UnsetNthControlPointPosition(2)
        return "“Missing points”"

    def alter_input(self, panel):
        node = panel.logic.settings.specimens[0]
        node.SetNthControlPointPosition(0, *(read_points(node)[0][0] + 1))


class TestCorrespond(AnalysisContract):
    module = MODULE

    def choose_input(self, app, panel):
        panel.ui.task.currentIndex = 1
        panel.ui.template.setCurrentNode(add_labels(blob(0.9)))
        add_labels(blob(0.8, 20), "subject")
        panel.ui.segmentations_pattern.text, panel.ui.points.value = "subject", 10

    def spoil_input(self, panel):
        panel.ui.label.text = "7"
        return "Its labels are: 1, 2"

    def alter_input(self, panel):
        slicer.util.arrayFromVolume(panel.logic.settings.segmentations[0])[..., :4] = 0


def test_real_skulls_loaded_by_slicer_give_the_package_numbers(app, panel, shared_data):
    folder = shared_data / "landmarks/slicermorph-sampledata"
    for path in sorted((folder / "gorilla-json").glob("*.json")):
        slicer.modules.markups.logic().LoadMarkups(str(path), f"skull {path.name}")
    landmarks = io.read_landmarks(folder / "gorilla-json").points
    placed = apply_affine(TURN, landmarks[0])
    template = add_list(landmarks[0], "template")
    put_under(template, TURN)
    panel.ui.specimens_pattern.text = "skull"
    panel.ui.template_landmarks.setCurrentNode(template)
    panel.ui.count.value, panel.ui.seed.value = 5, 3
    apply(app, panel)
    model = shapes.ShapeModel().fit(landmarks)
    drawn = shapes.draw_shapes(model, shapes.Template(placed), 5, random_state=3)
    outputs = panel.logic.outputs()
    np.testing.assert_allclose(read_table(outputs["components"])["variance"], model.explained_variance_)
    simulated = [read_points(outputs["simulated"].GetNthDataNode(n))[0] for n in range(5)]
    np.testing.assert_allclose(simulated, drawn.points, atol=1e-6)
    slide(panel, 5, -2)
    expected = model.mean_ - 2 * np.sqrt(model.explained_variance_[5]) * model.components_[5]
    np.testing.assert_allclose(points_of(panel, "shape"), apply_affine(drawn.placement, expected), atol=1e-6)
    app.click(panel.ui.reset)
    np.testing.assert_allclose(points_of(panel, "shape"), points_of(panel, "mean"))


def test_flat_files_give_the_report_of_the_command(app, panel, run_cli, tmp_path):
    io.write_landmarks(tmp_path / "jaws.csv", io.Landmarks(samples.cephalograms().before[:14, 11:19]))
    panel.ui.source.currentIndex, panel.ui.path.currentPath = 1, str(tmp_path / "jaws.csv")
    panel.ui.components.value, panel.ui.alpha_fit.currentIndex, panel.ui.null_samples.value = 1, 1, 99
    apply(app, panel)
    app.click(panel.frame.save_report, answer=tmp_path / "panel")
    options = ["--components", "1", "--alpha", "paper", "--null-samples", "99"]
    assert run_cli("simulate", tmp_path / "jaws.csv", *options, "--out", tmp_path / "command").exit_code == 0
    assert_same_report(tmp_path / "panel", tmp_path / "command")
    again = run_cli(
        "rerun", tmp_path / "panel/summary.json", "--inputs", tmp_path, "--out", tmp_path / "again"
    )
    assert again.exit_code == 0
    assert io.read_summary(tmp_path / "again")["results"] == io.read_summary(tmp_path / "panel")["results"]


def test_the_template_follows_the_sliders_and_the_browser(app, panel):
    choose_kidneys(panel)
    given = choose_template(panel)
    apply(app, panel)
    outputs, template = panel.logic.outputs(), TYPICAL.landmarks[::6]

    def assert_warped_to(shape):
        forth, back = vtk.vtkGeneralTransform(), vtk.vtkGeneralTransform()
        outputs["model"].GetParentTransformNode().GetTransformToWorld(forth)
        outputs["labels"].GetParentTransformNode().GetTransformFromWorld(back)
        probes = TYPICAL.vertices[::200]
        for transform, ends in ((forth, (template, shape)), (back, (shape, template))):
            found = [transform.TransformPoint(point) for point in probes]
            np.testing.assert_allclose(found, exact_spline(*ends)(probes), atol=1e-4)

    slide(panel, 0, 2.5)
    assert_warped_to(points_of(panel, "shape"))
    panel.ui.play.onVcrNext()
    app.wait()
    assert (panel.logic.settings.view, panel.logic.settings.case) == ("simulated", 1)
    np.testing.assert_allclose(points_of(panel, "simulated_item"), panel.logic.result().simulated[1])
    assert_warped_to(points_of(panel, "simulated_item"))
    assert all(node.GetParentTransformNode() is None for node in given.values())

    for name in given:
        getattr(panel.ui, f"template_{name}").setCurrentNode(None)
    apply(app, panel)
    assert not {"model", "labels", "surface_warp", "image_warp"} & set(panel.logic.outputs())


def test_the_mean_follows_the_chosen_group_and_the_dragged_age(app, panel, tmp_path):
    import nrrd

    choose_kidneys(panel)
    choose_template(panel)
    groups, ages, table = ["a", "b", "b"] * 3, np.arange(9.0) * 5 + 30, add_node(TABLE, "people")
    write_table(
        table, {"id": [f"kidney {n}" for n in range(9)][::-1], "kind": groups[::-1], "age": ages[::-1]}
    )
    panel.ui.subjects.setCurrentNode(table)
    app.wait()
    panel.ui.group.currentText, panel.ui.covariate.text, panel.ui.draw_at.text = "kind", "age", "age=41"
    apply(app, panel)
    model, result = (
        shapes.ShapeModel().fit(KIDNEYS, groups=groups, covariates={"age": ages}),
        panel.logic.result(),
    )
    assert "age 41" in panel.ui.browsed.text
    panel.ui.view.currentIndex, panel.ui.groups.currentIndex = 2, 2
    panel._whom.widgets["number", "age"][1].value = 62
    expected = model.mean_shape(group="b", covariates={"age": 62})
    np.testing.assert_allclose(points_of(panel, "shape"), result.in_world(expected), atol=1e-6)
    app.click(panel.ui.whole_population)
    np.testing.assert_allclose(points_of(panel, "shape"), points_of(panel, "mean"), atol=0.3)

    result.save(tmp_path, report=False)
    header = nrrd.read_header(str(tmp_path / "labels/sim_0002.nrrd"))
    assert (header["subject_group"], header["subject_age"]) == (result.subjects["group"][1], "41.0")
    assert (tmp_path / "cases.csv").read_text().splitlines()[0].endswith(",group,age")


def test_a_saved_model_draws_the_same_shapes(app, panel, tmp_path):
    choose_kidneys(panel)
    apply(app, panel)
    simulated = panel.logic.result().simulated
    app.click(panel.ui.save_model, answer=tmp_path / "model.json")
    panel.logic.simulate(from_model=tmp_path / "model.json", count=3)
    np.testing.assert_allclose(panel.logic.result().simulated, simulated)
    for request in ({"case": 3}, {"deviations": [1] * 9}):
        with pytest.raises(InputError):
            panel.logic.show(**request)


def test_real_label_maps_get_the_package_landmarks_and_go_on_to_a_model(app, panel, shared_data):
    paths = sorted((shared_data / "landmarks/msd-hippocampus/labels").iterdir())[:4]
    for path in paths:
        slicer.modules.volumes.logic().AddArchetypeVolume(str(path), path.name.split(".")[0], 1)
    panel.ui.task.currentIndex = 1
    panel.ui.segmentations_pattern.text, panel.ui.points.value = "hippocampus", 20
    apply(app, panel)
    expected = shapes.correspond(io.read_segmentations(paths), n_points=20)
    np.testing.assert_allclose(
        [points_of(panel, f"subject_{n}") for n in range(4)], expected.points, atol=1e-4
    )
    assert column(panel.ui.segmented, 0) == expected.ids
    panel.ui.segmented.selectRow(2)
    np.testing.assert_allclose(points_of(panel, "shown"), expected.points[2], atol=1e-4)
    app.click(panel.ui.use_landmarks)
    panel.ui.count.value = 2
    apply(app, panel)
    assert "4 specimens of 20 landmarks" in panel.logic.result().findings()[1]
    assert "labels" in panel.logic.outputs()


def test_segments_of_one_name_get_one_label_in_every_subject(app):
    from shape_tensor_stats._grid import on_grid

    labels, nodes = blob(0.9), [add_node(SEGMENTATION), add_node(SEGMENTATION)]
    masks = {"head": labels.data == 1, "tail": labels.data == 2}
    write_segments(nodes[0], masks, labels.affine)
    write_segments(nodes[1], {"other": labels.data == 0, **dict(reversed(masks.items()))}, labels.affine)
    put_under(nodes[1], TURN)
    for found, placement in zip(read_label_maps(nodes, ["Head", "tail"]), (np.eye(4), TURN), strict=True):
        np.testing.assert_array_equal(on_grid(found, labels.data.shape, placement), labels.data)


def test_a_surface_is_read_as_triangles_in_world_space(app):
    cube, node = vtk.vtkCubeSource(), add_node(MODEL)
    cube.Update()
    node.SetAndObservePolyData(cube.GetOutput())
    put_under(node, TURN)
    surface = read_surface(node)
    assert surface.triangles.shape == (12, 3)
    np.testing.assert_allclose(surface.points, apply_affine(TURN, slicer.util.arrayFromModelPoints(node)))
