"""The FAMIS module, through its panel."""

import numpy as np
import pytest
import slicer

from shape_tensor_stats import InputError, famis, io, samples
from ShapeTensorStatsLib.nodes.segments import SEGMENTATION, write_segments
from ShapeTensorStatsLib.nodes.sequences import read_sequence
from ShapeTensorStatsLib.nodes.tables import read_table
from ShapeTensorStatsLib.nodes.volumes import SCALAR_VOLUME, VECTOR_VOLUME, write_volume
from support.phantoms import three_compartments
from support.slicer_app.contract import ModuleContract, apply, assert_same_report
from support.slicer_app.scenes import TURN, add_node, assert_holds, column, put_under

MODULE = "FAMIS"
PHANTOM = three_compartments()
DATA = PHANTOM.draw(0)[4:56, 16:44, None].astype(np.int16)
INSIDE = PHANTOM.images[4:56, 16:44, None] > 0
AFFINE = np.array([[-2.0, 0, 0, 30], [0, 0, 3, -5], [0, 2, 0, 8], [0, 0, 0, 1]])


def add_sequence(data=DATA):
    sequence, frame = add_node("vtkMRMLSequenceNode", "phantom"), slicer.vtkMRMLScalarVolumeNode()
    for n in range(data.shape[3]):
        write_volume(frame, io.Volume(data[..., n], AFFINE))
        sequence.SetDataNodeAtValue(frame, str(5 * n))
    return sequence


def add_browser(*sequences):
    browser = add_node("vtkMRMLSequenceBrowserNode")
    for sequence in sequences:
        browser.AddSynchronizedSequenceNodeID(sequence.GetID())
    slicer.modules.sequences.logic().UpdateProxyNodesFromSequences(browser)
    return browser


def add_segments(masks):
    node = add_node(SEGMENTATION, "drawn")
    return node, write_segments(node, masks, AFFINE)


@pytest.fixture
def panel(app):
    return app.open(MODULE)


class TestContract(ModuleContract):
    module = MODULE
    tutorial = "famis.md"

    def choose_input(self, app, panel):
        panel.ui.sequence.setCurrentNode(add_sequence(DATA[..., ::3]))

    def spoil_input(self, panel):
        panel.ui.zero_frames.text = "1=99"
        return "“Zero frames”"

    def alter_input(self, panel):
        slicer.util.arrayFromVolume(panel.logic.settings.sequence.GetNthDataNode(2))[:] *= 2


@pytest.mark.parametrize("name", ["heart1.seq.nrrd", "spect_crop.seq.nrrd"])
def test_real_sequence_loaded_by_slicer_gives_the_package_numbers_in_world_space(
    app, panel, shared_data, name
):
    path = shared_data / "sequences/slicer-written" / name
    node = slicer.modules.sequences.logic().AddSequence(str(path))
    put_under(add_browser(node).GetProxyNode(node), TURN)
    panel.ui.sequence.setCurrentNode(node)
    panel.ui.factors.value = 2
    apply(app, panel)
    sequence = io.read_sequence(path)
    result = famis.analyse(sequence.data, 2, frames=famis.Frames.of(sequence))
    panel.ui.confidence.value = 80
    outputs, (lower, upper) = panel.logic.outputs(), result.limits(0.8)
    stacks = {"image": result.images, "sd": np.sqrt(result.image_variance), "lower": lower, "upper": upper}
    for kind, stack in (stacks | {"thresholded": result.thresholded(0.8)}).items():
        for k in range(2):
            assert_holds(outputs[f"{kind}_{k + 1}"], stack[..., k], TURN @ sequence.affine)
    np.testing.assert_allclose(read_table(outputs["factors"])["Factor 2 factor"], result.factors[:, 1])


def test_a_file_gives_the_report_of_the_command(app, panel, run_cli, tmp_path):
    sample, file = samples.energy_series(), tmp_path / "scan.seq.nrrd"
    io.write_sequence(
        file, io.ImageSequence(sample.data, sample.affine, axis="energy", axis_values=sample.times)
    )
    panel.ui.source.currentIndex = 1
    panel.ui.path.currentPath = str(file)
    panel.ui.weighted.checked, panel.ui.bootstrap.value = True, 20
    apply(app, panel)
    panel.ui.confidence.value, panel.ui.rule.currentIndex = 90, 1
    app.click(panel.frame.save_report, answer=tmp_path / "panel")
    options = ["--weighted", "--bootstrap", "20", "--level", "0.9", "--rule", "fdr"]
    assert run_cli("famis", file, *options, "--out", tmp_path / "command").exit_code == 0
    assert_same_report(tmp_path / "panel", tmp_path / "command")
    assert "bootstrap_sd_2" in panel.logic.outputs()
    again = run_cli(
        "rerun", tmp_path / "panel/summary.json", "--inputs", tmp_path, "--out", tmp_path / "again"
    )
    assert again.exit_code == 0
    assert_same_report(tmp_path / "panel", tmp_path / "again")


def test_proposed_renal_regions_become_an_input_to_correct(app, panel):
    panel.ui.sample_kidney.currentIndex = 2
    app.click(panel.frame.load_sample)
    panel.logic.change({"kidneys": None, "renal": True})
    app.wait()
    apply(app, panel)
    proposed = read_table(panel.logic.outputs()["renal"])
    assert proposed["split function"][0] == pytest.approx(0.4, abs=0.025)
    assert proposed["20-minute ratio"][0] > 0.9 > 0.5 > proposed["20-minute ratio"][1]
    app.click(panel.ui.adopt_regions)
    assert panel.logic.settings.kidneys.GetName() == "Renal regions"
    outputs = panel.logic.run()
    np.testing.assert_allclose(read_table(outputs["renal"])["split function"], proposed["split function"])
    assert "patlak" in outputs and "renal_regions" not in outputs


def test_a_multivolume_has_its_frames_as_components_and_its_times_as_labels(app, panel):
    node = add_node(VECTOR_VOLUME)  # the wheel lacks the application's MultiVolume class
    write_volume(node, io.Volume(DATA, AFFINE))
    node.SetAttribute("MultiVolume.FrameLabels", ",".join(str(2500 * n) for n in range(30)))
    node.SetAttribute("MultiVolume.FrameIdentifyingDICOMTagUnits", "ms")
    outputs = panel.logic.find_factors(node, 3)
    np.testing.assert_allclose(read_table(outputs["factors"])["Time (s)"], 2.5 * np.arange(30))
    assert_holds(outputs["image_3"], famis.analyse(DATA, 3).images[..., 2], AFFINE)


def test_segments_name_the_factors_and_give_totals(app, panel):
    panel.ui.sequence.setCurrentNode(add_sequence())
    node, ids = add_segments({"rising": INSIDE[..., 0], "falling": INSIDE[..., 1], "slow": INSIDE[..., 2]})
    panel.ui.regions.setCurrentNode(node)
    panel.ui.totals.setCurrentNode(node)
    panel.ui.totals.setSelectedSegmentIDs(ids[:2])
    apply(app, panel)
    result = famis.analyse(DATA, regions=INSIDE)
    assert column(panel.ui.measures, 0) == ["rising", "falling", "slow"]
    panel.ui.factor.currentIndex, panel.ui.layer.currentIndex = 1, 2
    shown = app.layout_manager.slice_logics["Red"].GetBackgroundLayer().GetVolumeNode()
    assert shown.GetName() == "falling: standard deviation"
    assert column(panel.ui.by_region, 2)[1].startswith(
        f"{result.totals(INSIDE[..., :2]).value[1, 1]:,.0f} ± "
    )


def test_what_is_known_and_the_papers_iteration_reach_the_package(app, panel, tmp_path):
    np.savetxt(tmp_path / "curve.txt", PHANTOM.factors[:, 1])
    shape, variance = add_node(SCALAR_VOLUME), add_node(SCALAR_VOLUME)
    write_volume(shape, io.Volume(INSIDE[..., 2], AFFINE))
    write_volume(variance, io.Volume(DATA.mean(axis=3), AFFINE))
    mask, _ = add_segments({"most": INSIDE.any(axis=3) & (np.arange(28) > 6)[:, None]})
    known = {
        "known_factor": tmp_path / "curve.txt",
        "known_factor_of": 2,
        "known_image": shape,
        "known_image_of": 3,
    }
    panel.logic.find_factors(
        add_sequence(),
        3,
        zero_frames="1=1",
        mask=mask,
        variance=variance,
        constraint="strict",
        iterations=3,
        **known,
    )
    expected = famis.analyse(
        DATA,
        3,
        mask=INSIDE.any(axis=3) & (np.arange(28) > 6)[:, None],
        variance=DATA.mean(axis=3),
        known_factors={1: PHANTOM.factors[:, 1]},
        known_images={2: INSIDE[..., 2]},
        zero_frames={0: [0]},
        method=famis.Oblique(constraint="strict", iterations=3),
        random_state=0,
    )
    np.testing.assert_allclose(panel.logic.result().study.result.factors, expected.factors)


def test_a_rerun_with_fewer_factors_leaves_no_stale_volumes(app, panel):
    sequence = add_sequence()
    panel.logic.find_factors(sequence, 3)
    panel.logic.show(factor=2, band=True)
    outputs = panel.logic.find_factors(sequence, 2)
    assert not [role for role in outputs if role.endswith("_3") and not role.startswith("curves")]
    with pytest.raises(InputError, match="from 0 to 1"):
        panel.logic.show(factor=2)


def test_the_samples_durations_survive_a_saved_scene(app, panel, tmp_path):
    panel.logic.load_sample()
    app.reopen_scene(tmp_path / "scene.mrb")
    found, sample = read_sequence(app.open(MODULE).logic.settings.sequence), samples.renogram()
    np.testing.assert_array_equal(found.frame_durations, sample.durations)
    np.testing.assert_array_equal(found.frame_starts, sample.starts)
    assert found.raw_counts


def test_sequences_that_cannot_be_stacked_are_refused(app):
    sequence = add_sequence(DATA[..., :3])
    motion = add_node("vtkMRMLSequenceNode")
    motion.SetDataNodeAtValue(slicer.vtkMRMLLinearTransformNode(), "0")
    with pytest.raises(InputError, match="not a sequence of scalar volumes"):
        read_sequence(motion)
    browser = add_browser(sequence, motion)
    browser.GetProxyNode(sequence).SetAndObserveTransformNodeID(browser.GetProxyNode(motion).GetID())
    with pytest.raises(InputError, match="changes with the frame"):
        read_sequence(sequence)
    sequence.GetNthDataNode(1).SetOrigin(0.7, 0, 0)
    with pytest.raises(InputError, match="Frame 2"):
        read_sequence(sequence)
