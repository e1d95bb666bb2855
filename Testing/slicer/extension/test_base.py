"""What the panels share: settings, outputs, background work, splines and libraries."""

from dataclasses import dataclass
from pathlib import Path
from subprocess import CalledProcessError
from typing import Literal

import numpy as np
import pytest
import qt
import slicer

from measuring import ROOT
from shape_tensor_stats import InputError
from shape_tensor_stats._volume import Volume
from ShapeTensorStatsLib import libraries
from ShapeTensorStatsLib.background import Task
from ShapeTensorStatsLib.binding import Binding
from ShapeTensorStatsLib.logic import Job
from ShapeTensorStatsLib.nodes import segments, volumes
from ShapeTensorStatsLib.nodes.lines import MODEL
from ShapeTensorStatsLib.nodes.splines import TRANSFORM, Spline
from ShapeTensorStatsLib.outputs import Outputs
from ShapeTensorStatsLib.settings import Node, read_settings, write_settings
from support.slicer_app.scenes import add_node


@dataclass(frozen=True)
class Settings:
    volume: Node = None
    mask: Node = None
    mask_segment: str = ""
    count: int | None = None
    power: float = 0.5
    metric: Literal["power", "procrustes"] = "power"
    folder: Path | None = None


@pytest.fixture
def store(app):
    return add_node("vtkMRMLScriptedModuleNode")


@pytest.fixture
def installed(monkeypatch):
    """The versions of the installed distributions."""
    versions = {"numpy": "2.0.2", "scipy": "1.13.1", "joblib": "1.5", "nibabel": "4.0"}
    monkeypatch.setattr(libraries, "_installed_version", versions.get)
    return versions


def test_widgets_and_stored_settings_follow_each_other(app, store):
    ui, edits = type("", (), {})(), []
    ui.volume, ui.mask = slicer.qMRMLNodeComboBox(), slicer.qMRMLSegmentSelectorWidget()
    ui.volume.nodeTypes, ui.volume.noneEnabled, ui.mask.noneEnabled = [volumes.SCALAR_VOLUME], True, True
    ui.count, ui.power, ui.metric = qt.QSpinBox(), slicer.qMRMLSliderWidget(), qt.QComboBox()
    ui.metric.addItems(["Power", "Procrustes"])
    for selector in (ui.volume, ui.mask):
        selector.setMRMLScene(app.scene)
    binding, mask = Binding(ui, Settings, edits.append), add_node(segments.SEGMENTATION)
    segment = mask.GetSegmentation().AddEmptySegment()
    chosen = Settings(add_node(volumes.SCALAR_VOLUME), mask, segment, 3, 0.25, "procrustes", Path("a b"))
    write_settings(chosen, store)
    assert read_settings(Settings, store) == chosen
    binding.show(chosen)
    assert (ui.volume.currentNode(), ui.mask.currentSegmentID(), ui.count.value) == (
        chosen.volume,
        segment,
        3,
    )
    ui.count.value, ui.metric.currentIndex = 0, 0
    app.scene.RemoveNode(chosen.volume)
    assert edits == [{"count": None}, {"metric": "power"}, {"volume": None}]


def test_a_scene_from_a_newer_version_is_refused(store):
    store.SetParameter("FormatVersion", "99")
    with pytest.raises(InputError, match="newer"):
        read_settings(Settings, store)


def test_outputs_are_replaced_wholly_or_not_at_all(app, store):
    outputs = Outputs(store, "test", "Results")

    def write(roles, value):
        for role in roles:
            node = outputs.node(role, volumes.SCALAR_VOLUME, role)
            volumes.write_volume(node, Volume(np.full((2, 2, 2), value), np.eye(4)))

    with outputs.replacing(synthetic=False):
        write("ab", 1.0)
    nodes = app.data_nodes()
    with pytest.raises(ZeroDivisionError), outputs.replacing(synthetic=False):
        write("ac", 2.0)
        outputs.discard("b")
        write("d", 1 / 0)
    assert app.data_nodes() == nodes
    assert {role: volumes.read_volume(node).data.max() for role, node in outputs.items()} == {"a": 1, "b": 1}
    with outputs.replacing(synthetic=False):
        write("a", 3.0)
    tree = app.scene.GetSubjectHierarchyNode()
    assert list(outputs) == ["a"]
    assert tree.GetItemName(tree.GetItemParent(tree.GetItemByDataNode(outputs["a"]))) == "Results"


def test_cancel_stops_the_work_at_its_next_progress(app):
    ends = []

    def endless(progress):
        while True:
            progress(0.5)

    task = Task(endless, lambda *outcome: ends.append(outcome), lambda share: share and task.cancel())
    app.wait()
    assert ends == []


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_grid_of_an_oblique_plane_lies_on_the_transform_in_any_unit(app, unit):
    plane = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0][:2]
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.4, 0.5], [0.6, 0.5], [0.6, 0.5]])
    pinched = square + np.outer([0, 0, 0, 0, 1, -1, -1], [0.09, 0])
    source, target = (unit * (points @ plane + 3) for points in (square, pinched))
    transform, grid = add_node(TRANSFORM), add_node(MODEL)
    spline = Spline(source, target)
    spline.write_transform(transform)
    spline.write_grid(grid, magnification=0)
    straight = slicer.util.arrayFromModelPoints(grid).copy()
    spline.write_grid(grid)
    move = transform.GetTransformToParent().TransformPoint
    np.testing.assert_allclose(list(map(move, source)), target, atol=1e-3 * unit)
    np.testing.assert_allclose(
        list(map(move, straight)), slicer.util.arrayFromModelPoints(grid), atol=1e-3 * unit
    )
    creased = (slicer.util.arrayFromModelPointData(grid, "Colour") == [255, 0, 200]).all(axis=1)
    assert creased.any()
    assert np.linalg.norm(straight[creased] - source[4:6].mean(axis=0), axis=1).max() < 0.25 * unit


def test_absent_and_old_libraries_are_installed_after_asking(app, installed):
    libraries.ensure(["joblib"])
    assert app.questions == []
    app.answers.append(True)
    libraries.ensure(["joblib", "nibabel", "sklearn"])
    assert "nibabel, scikit-learn" in app.questions[0]
    assert app.installed == [["nibabel>=5.3", "scikit-learn>=1.6", "numpy==2.0.2", "scipy==1.13.1"]]


def test_a_refused_or_failed_installation_is_explained(app, installed, monkeypatch):
    def fail(requirements):
        raise CalledProcessError(1, "pip")

    monkeypatch.setattr(slicer.util, "pip_install", fail)
    for answer, words in ((False, "chose not to install"), (True, "Check the network")):
        app.answers.append(answer)
        with pytest.raises(InputError, match=words):
            libraries.ensure(["sklearn"])


def test_work_that_misses_a_library_is_retried_once_it_is_installed(app, installed, monkeypatch):
    def install(requirements):
        installed["openpyxl"] = "3.1"

    def work(progress):
        if "openpyxl" not in installed:
            raise ModuleNotFoundError(name="openpyxl")
        return "read"

    monkeypatch.setattr(slicer.util, "pip_install", install)
    results = []
    app.answers.append(True)
    app.open("MatchedPairOutliers").start(lambda: Job(work, results.append))
    app.wait()
    assert results == ["read"]


def test_oldest_versions_are_those_of_the_package():
    requirements = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert all(f'"{name}>={oldest}"' in requirements for name, oldest in libraries.INSTALLABLE.values())
