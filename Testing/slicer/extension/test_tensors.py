"""The TensorPowerMetrics module, through its panel."""

from dataclasses import replace

import numpy as np
import pytest
import slicer

from shape_tensor_stats import io, report, samples, tensors
from shape_tensor_stats._volume import apply_affine
from ShapeTensorStatsLib.nodes.points import POINT_LIST, write_points
from ShapeTensorStatsLib.nodes.segments import SEGMENTATION, write_segments
from ShapeTensorStatsLib.nodes.splines import TRANSFORM, Spline
from ShapeTensorStatsLib.nodes.tables import TABLE, read_table, write_table
from ShapeTensorStatsLib.nodes.tensors import TENSOR_VOLUME, read_tensors, write_tensors
from support.plain_tensors import random_image
from support.slicer_app.contract import AnalysisContract, ModuleContract, apply, assert_same_report
from support.slicer_app.scenes import TURN, add_node, assert_holds, column, put_under
from support.tensor_cohorts import subjects, turned

MODULE = "TensorPowerMetrics"
TASKS = ("select", "maps", "mean", "resample", "smooth", "distance", "track", "path", "compare")
CROP = np.s_[24:36, 13:25, 22:30]
AFFINE = samples.hearts(1)[0].affine @ [[1, 0, 0, 24], [0, 1, 0, 13], [0, 0, 1, 22], [0, 0, 0, 1]]
WALLS = [
    tensors.TensorImage(heart.tensors[CROP].astype(np.float32).astype(float), AFFINE)
    for heart in samples.hearts(3)
]
ENDS = apply_affine(AFFINE, [[5, 6, 5], [10, 6, 5]])


def add_tensors(image, name="wall"):
    node = add_node(TENSOR_VOLUME, name)
    write_tensors(node, image)
    return node


def assert_tensors(node, image):
    found = read_tensors(node)
    np.testing.assert_allclose(found.affine, image.affine, atol=1e-9)
    np.testing.assert_allclose(found.tensors, image.tensors, atol=1e-9)


def choose(panel, task):
    nodes = [add_tensors(image, f"wall {n}") for n, image in enumerate(WALLS)]
    ends = add_node(POINT_LIST)
    write_points(ends, ENDS)
    panel.ui.task.currentIndex = TASKS.index(task)
    panel.ui.images_pattern.text = "wall"
    panel.ui.image.setCurrentNode(nodes[0])
    panel.ui.other.setCurrentNode(nodes[1] if task == "distance" else None)
    panel.ui.ends.setCurrentNode(ends)
    panel.ui.spacing.value, panel.ui.step.value = 1.2, 3
    return nodes


@pytest.fixture
def panel(app):
    return app.open(MODULE)


class Hooks:
    module, task = MODULE, "select"

    def choose_input(self, app, panel):
        choose(panel, self.task)

    def spoil_input(self, panel):
        far = add_node(SEGMENTATION, "far")
        write_segments(far, {"away": np.ones((2, 2, 2), bool)}, np.diag([1, 1, 1, 1]) + 500 * np.eye(4, k=3))
        panel.ui.mask.setCurrentNode(far)
        return "covers no voxel"

    def alter_input(self, panel):
        slicer.util.arrayFromVolume(panel.logic.settings.image)[5:, 5:] *= 1.5


class TestSelect(Hooks, ModuleContract):
    tutorial = "tensors.md"


class TestMaps(Hooks, AnalysisContract):
    task = "maps"


class TestMean(Hooks, AnalysisContract):
    task = "mean"


class TestResample(Hooks, AnalysisContract):
    task = "resample"


class TestSmooth(Hooks, AnalysisContract):
    task = "smooth"


class TestDistance(Hooks, AnalysisContract):
    task = "distance"


class TestTrack(Hooks, AnalysisContract):
    task = "track"


class TestPath(Hooks, AnalysisContract):
    task = "path"


def two_groups():
    """Images by name, of which the second ten are turned at one end, and their table."""
    rng, anatomy = np.random.default_rng(0), replace(random_image(shape=(6, 5, 4)), affine=AFFINE)
    changed = turned(anatomy, np.indices(anatomy.shape)[0] < 2, 40)
    changed.tensors[4:] *= 1.2
    images = [image for each in (anatomy, changed) for image in subjects(rng, each, 10, 0.5, noise=0.03)]
    names = [f"scan{n}" for n in range(20)]
    return dict(zip(names, images, strict=True)), {"id": names, "arm": ["a"] * 10 + ["b"] * 10}


class TestCompare(Hooks, AnalysisContract):
    def choose_input(self, app, panel):
        images, columns = two_groups()
        nodes, table = [add_tensors(image, name) for name, image in images.items()], add_node(TABLE)
        write_table(table, columns)
        panel.ui.task.currentIndex = TASKS.index("compare")
        panel.ui.images_pattern.text = "scan"
        panel.ui.image.setCurrentNode(nodes[0])
        panel.ui.subjects.setCurrentNode(table)
        app.wait()
        panel.ui.group.currentIndex, panel.ui.permutations.value = 2, 199

    def alter_input(self, panel):
        slicer.util.arrayFromVolume(panel.logic.settings.image)[...] *= 1.5

    def test_a_row_jumps_to_its_peak_and_the_slider_sets_the_level(self, app, tmp_path):
        panel = self.analysed(app)
        found = panel.logic.result()
        clusters = found.clusters()
        assert column(panel.ui.clusters, 3) == [" and ".join(each.kinds) for each in clusters]
        panel.ui.clusters.setCurrentCell(len(clusters) - 1, 0)
        for node in slicer.util.getNodesByClass("vtkMRMLSliceNode"):
            plane = slicer.util.arrayFromVTKMatrix(node.GetSliceToRAS())
            assert (clusters[-1].peak - plane[:3, 3]) @ plane[:3, 2] == pytest.approx(0, abs=1e-6)
        shown = slicer.util.arrayFromVolume(panel.logic.outputs()["found"]).T
        np.testing.assert_array_equal(np.isfinite(shown), found.tests[clusters[-1].test].p_corrected <= 0.05)
        panel.ui.level.value = 0.001
        assert column(panel.ui.clusters, 0) == []
        assert np.isnan(slicer.util.arrayFromVolume(panel.logic.outputs()["found"])).all()
        panel.logic.save_report(tmp_path)
        assert io.read_summary(tmp_path)["results"]["level"] == 0.001


@pytest.mark.parametrize(
    ("task", "count", "options", "flags"),
    [
        ("select", 3, {"step": 3}, "--step 3"),
        ("mean", 3, {"weights": "1 2 3"}, "--weight 1 --weight 2 --weight 3"),
        ("resample", 1, {"spacing": 2.0}, "--spacing 2"),
        ("smooth", 1, {"sigma": 1.5, "to": "fsl"}, "--sigma 1.5 --to fsl"),
        ("maps", 1, {"alpha": 0.25}, "--alpha 0.25"),
        ("distance", 2, {}, ""),
        ("track", 1, {"min_length": 2, "tract_format": "trk"}, "--min-length 2 --format trk"),
        ("path", 1, {}, "--start {} {} {} --end {} {} {}".format(*ENDS.ravel())),
        ("compare", 20, {"group": "arm", "permutations": 99}, "--group arm --permutations 99"),
    ],
)
def test_panel_command_and_rerun_agree(
    app, panel, run_cli, tmp_path, monkeypatch, task, count, options, flags
):
    monkeypatch.setattr(report._page, "_render", lambda page, summary: "")  # other tests draw the pages
    images, columns = two_groups()
    paths = [tmp_path / "in" / f"{name}.nii" for name in list(images)[:count]]
    for path, image in zip(paths, images.values() if task == "compare" else WALLS, strict=False):
        io.write_tensors(path, image, convention="fsl")
    io.write_table(table := tmp_path / "in" / "table.csv", columns)
    nodes, ends = panel.logic.load_files(paths, "fsl"), add_node(POINT_LIST)
    write_points(ends, ENDS)
    more = {"distance": {"other": nodes[-1]}, "path": {"ends": ends}, "compare": {"subjects_path": table}}
    panel.logic.analyse(task, nodes if count > 2 else nodes[0], **options, **more.get(task, {}))
    panel.logic.save_report(tmp_path / "panel")
    arguments = [
        *paths,
        *flags.split(),
        "--convention",
        "fsl",
        *(["--subjects", table] * (task == "compare")),
    ]
    assert run_cli("tensor", task, *arguments, "--out", tmp_path / "command").exit_code == 0
    again = (
        "rerun",
        tmp_path / "panel/summary.json",
        "--inputs",
        tmp_path / "in",
        "--out",
        tmp_path / "again",
    )
    assert run_cli(*again).exit_code == 0
    for other in ("command", "again"):
        assert_same_report(tmp_path / "panel", tmp_path / other, keys=("results", "findings", "caveats"))


def test_a_loaded_volume_that_was_edited_is_not_taken_for_its_file(app, panel, tmp_path):
    io.write_tensors(tmp_path / "wall.nrrd", WALLS[0])
    (node,) = panel.logic.load_files([tmp_path / "wall.nrrd"])
    slicer.util.arrayFromVolume(node)[...] *= 2
    panel.logic.analyse("maps", node)
    expected = 2 * tensors.scalar_maps(WALLS[0], 1).mean_diffusivity
    np.testing.assert_allclose(panel.logic.result().mean_diffusivity, expected, rtol=1e-5)


def test_real_scans_give_the_package_numbers_in_world_space(app, panel, shared_data):
    paths = sorted((shared_data / "tensors/prisma-five-scans/registered").glob("*_tensor.nii.gz"))
    app.click(panel.ui.load_files, answer=paths)
    for node in panel.logic.settings.images:
        put_under(node, TURN)
    images = [io.read_tensors(path) for path in paths]
    part = np.zeros(images[0].shape, bool)
    part[tuple(slice(n // 4, 3 * n // 4) for n in part.shape)] = True
    mask = add_node(SEGMENTATION)
    write_segments(mask, {"middle": part}, TURN @ images[0].affine)
    panel.ui.mask.setCurrentNode(mask)
    apply(app, panel)
    found, outputs = tensors.power_map(images, mask=part), panel.logic.outputs()
    assert_holds(outputs["alpha"], found.alpha, TURN @ found.affine, rtol=1e-4)
    assert read_table(outputs["estimates"])["alpha"] == [pytest.approx(found.overall.alpha, abs=1e-5)]
    panel.ui.select_alpha.value = 0.8
    expected = tensors.scalar_maps(replace(images[0], mask=part), 0.8).anisotropy
    assert_holds(outputs["anisotropy"], expected, TURN @ found.affine, rtol=1e-5)

    panel.ui.task.currentIndex = TASKS.index("mean")
    assert panel.ui.alpha.value == pytest.approx(found.overall.alpha, abs=1e-3)
    apply(app, panel)
    mean = tensors.mean_image(images, found, mask=part).image
    turned = TURN[:3, :3] @ mean.tensors @ TURN[:3, :3].T
    assert_holds(panel.logic.outputs()["mean"], turned, TURN @ mean.affine, rtol=1e-5)


@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "ants"])
def test_files_that_slicer_cannot_read_are_loaded(app, panel, tmp_path, convention):
    image = replace(WALLS[0], affine=TURN @ AFFINE @ np.diag([-1, 1, 1, 1]))
    io.write_tensors(tmp_path / "dti.nii.gz", image, convention=convention)
    panel.ui.convention.currentIndex = [None, "fsl", "mrtrix", "dipy", "ants"].index(convention)
    app.click(panel.ui.load_files, answer=[tmp_path / "dti.nii.gz"])
    assert panel.logic.settings.image.GetName() == "dti"
    assert_holds(panel.logic.settings.image, image.tensors, image.affine, rtol=1e-5)


def test_what_was_assumed_in_loading_is_said_again_after_reopening(app, panel, tmp_path):
    io.write_tensors(tmp_path / "dti.nii", samples.hearts(1)[0], convention="mrtrix")
    app.click(panel.ui.load_files, answer=[tmp_path / "dti.nii"])
    assert "MRtrix" in panel.frame.message.text
    app.reopen_scene(tmp_path / "scene.mrb")
    panel = app.open(MODULE)
    panel.ui.task.currentIndex = TASKS.index("maps")
    apply(app, panel)
    assert "MRtrix" in panel.frame.warnings.text


def test_a_bad_file_among_good_ones_loads_none(app, panel, tmp_path):
    io.write_tensors(tmp_path / "good.nrrd", WALLS[0])
    io.write_volume(tmp_path / "fa.nrrd", io.Volume(np.full((4, 4, 4), 0.3), AFFINE))
    nodes = app.data_nodes()
    app.click(panel.ui.load_files, answer=[tmp_path / "good.nrrd", tmp_path / "fa.nrrd"])
    assert "fa.nrrd" in panel.frame.message.text
    assert app.data_nodes() == nodes


def test_segments_get_their_own_alpha_and_the_map_can_be_laid_over(app, panel):
    choose(panel, "select")
    low = np.broadcast_to(np.arange(8) < 4, WALLS[0].shape)
    parts = add_node(SEGMENTATION)
    write_segments(parts, {"low": low, "high": ~low}, AFFINE)
    panel.ui.regions.setCurrentNode(parts)
    apply(app, panel)
    found = tensors.power_map(WALLS, step=3, regions={"low": low, "high": ~low})
    assert column(panel.ui.estimates, 1) == [
        f"{each.alpha:.3f}" for each in (found.overall, *found.regions.values())
    ]
    panel.ui.overlay.checked = True
    assert (
        app.layout_manager.slice_logics["Red"].GetForegroundLayer().GetVolumeNode().GetName() == "Local alpha"
    )


def test_maps_are_saved_at_the_power_that_is_shown(app, panel, tmp_path):
    choose(panel, "maps")
    apply(app, panel)
    panel.ui.maps_alpha.value = 0
    assert_holds(
        panel.logic.outputs()["anisotropy"], tensors.log_anisotropy(WALLS[0].tensors), AFFINE, rtol=1e-5
    )
    panel.ui.maps_alpha.value = 1
    panel.logic.save_report(tmp_path)
    saved = io.read_volume(tmp_path / "anisotropy.nrrd").data
    np.testing.assert_allclose(saved, tensors.anisotropy(WALLS[0].tensors, 1), atol=1e-5)
    assert io.read_summary(tmp_path)["settings"]["alpha"] == 1


def test_weights_follow_the_list(app, panel):
    choose(panel, "mean")
    panel.ui.weights.text, panel.ui.metric.currentIndex = "1, 0.5; 3", 1
    apply(app, panel)
    mean = tensors.mean_image(WALLS, 0.5, weights=[1, 0.5, 3], metric="procrustes")
    assert_tensors(panel.logic.outputs()["mean"], mean.image)
    panel.ui.weights.text = "1 0,5 3"
    app.click(panel.frame.apply)
    assert "decimal points" in panel.frame.message.text


def test_a_transform_moves_the_tensors_as_slicer_moves_the_volume(app, panel):
    node, moved = add_tensors(WALLS[0]), add_tensors(WALLS[0])
    put_under(moved, TURN)
    linear, spline = moved.GetParentTransformNode(), add_node(TRANSFORM)
    corners = np.random.default_rng(0).normal(0, 30, (8, 3))
    Spline(apply_affine(TURN, corners), corners).write_resampling(spline)
    for transform in (linear, spline):
        outputs = panel.logic.analyse("resample", node, transform=transform, reference=moved)
        found, expected = read_tensors(outputs["resampled"]), read_tensors(moved)
        np.testing.assert_allclose(found.affine, expected.affine, atol=1e-9)
        np.testing.assert_allclose(found.tensors, expected.tensors, atol=1e-7)
    panel.ui.image.setCurrentNode(moved)
    assert "under a transform already" in panel.frame.apply.toolTip


def test_streamlines_start_in_the_seed_segment(app, panel):
    seeds, node = np.zeros(WALLS[0].shape, bool), add_node(SEGMENTATION)
    seeds[6:9, 6, 4] = True
    write_segments(node, {"seeds": seeds}, AFFINE)
    outputs = panel.logic.analyse("track", add_tensors(WALLS[0]), seeds=node, alpha=0.3, min_length=2)
    expected = tensors.track(WALLS[0], 0.3, seeds=seeds, min_length=2).streamlines
    assert outputs["tracts"].GetPolyData().GetNumberOfLines() == len(expected) == 3
    np.testing.assert_allclose(
        slicer.util.arrayFromModelPoints(outputs["tracts"]), np.concatenate(expected), atol=1e-6
    )
