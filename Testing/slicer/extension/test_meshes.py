"""Models and curves as the input of LandmarkShapeSimulation."""

import numpy as np
import pytest
import slicer

from shape_tensor_stats import io
from ShapeTensorStatsLib.landmarks import landmark_source
from ShapeTensorStatsLib.nodes.lines import MODEL
from ShapeTensorStatsLib.nodes.points import POINT_LIST, read_points, write_points
from ShapeTensorStatsLib.nodes.surfaces import read_surface, write_surface
from support.organs import corresponding, remeshed, signed_distances
from support.outlines import leaf
from support.slicer_app.contract import apply, assert_same_report
from support.slicer_app.scenes import add_node


@pytest.fixture
def panel(app):
    return app.open("LandmarkShapeSimulation")


def add_models(meshes):
    for number, mesh in enumerate(meshes):
        write_surface(add_node(MODEL, f"organ{number}"), mesh, "#808080")


def test_the_sliders_deform_the_mean_surface_and_colour_it(app, panel):
    meshes = corresponding(8, 400)
    add_models(meshes)
    panel.ui.specimens_pattern.text = "organ"
    panel.ui.count.value, panel.ui.null_samples.value = 3, 99
    apply(app, panel)
    node = panel.logic.outputs()["deformed"]
    mean = read_surface(node)
    np.testing.assert_array_equal(mean.triangles, meshes[0].triangles)
    panel._sliders[0][1].value = 2
    moves = np.linalg.norm(read_surface(node).points - mean.points, axis=1)
    colours = slicer.util.arrayFromModelPointData(node, node.GetDisplayNode().GetActiveScalarName())
    np.testing.assert_allclose(colours, moves, atol=1e-4)
    assert 1 < moves.max() < node.GetDisplayNode().GetScalarRange()[1]
    panel.edit({"view": "simulated", "case": 2})
    np.testing.assert_allclose(read_surface(node).points, panel.logic.result().simulated[2], atol=1e-4)


def test_models_get_landmarks_and_become_the_template(app, panel):
    meshes = [remeshed(subject, 400 + 50 * subject) for subject in range(2)]
    add_models(meshes)
    panel.ui.task.currentIndex = 1
    panel.ui.segmentations_pattern.text, panel.ui.points.value = "organ", 10
    apply(app, panel)
    points = read_points(panel.logic.outputs()["subject_1"])[0]
    assert np.abs(signed_distances(points, meshes[1])).max() < 1e-3
    app.click(panel.ui.use_landmarks)
    assert len(read_surface(panel.logic.settings.template_model).points) in (400, 450)


def test_panel_command_and_rerun_place_the_same_landmarks(app, panel, run_cli, tmp_path):
    x, y, z = np.mgrid[-1:1:16j, -1:1:11j, -1:1:10j]
    for length in (0.8, 0.9):
        inside = (x / length) ** 2 + ((y - 0.3 * x**2) / (0.6 + 0.2 * x)) ** 2 + (z / 0.6) ** 2 < 1
        io.write_volume(tmp_path / f"in/{length}.nrrd", io.Volume(inside.astype(np.uint8), np.eye(4)))
    panel.logic.correspond(tmp_path / "in", points=10)
    panel.logic.save_report(tmp_path / "panel")
    run_cli("correspond", tmp_path / "in", "--points", 10, "--out", tmp_path / "command")
    assert_same_report(tmp_path / "panel", tmp_path / "command")
    run_cli("rerun", tmp_path / "panel/summary.json", "--inputs", tmp_path, "--out", tmp_path / "again")
    assert io.read_summary(tmp_path / "again")["results"] == io.read_summary(tmp_path / "panel")["results"]


def test_curve_nodes_join_their_point_lists(app):
    nodes = []
    for subject, count in enumerate((12, 16)):
        nodes += [
            add_node(POINT_LIST, f"s{subject}"),
            add_node("vtkMRMLMarkupsClosedCurveNode", f"s{subject} rim"),
        ]
        write_points(nodes[-2], np.eye(3))
        write_points(nodes[-1], leaf(np.arange(count) / count))
    assert io.combine_landmarks(landmark_source(nodes)).curves == ((*range(3, 17), 3),)
