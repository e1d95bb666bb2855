"""Diseased kidneys, movement and many compartments, made by other models than the one that is fitted."""

import re

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, famis, io, report, samples
from support.patients import KIDNEYS, compartments, moved, patient
from support.phantoms import Phantom, three_compartments, volume

DURATIONS = np.repeat([10.0, 60.0], [18, 17])
PATIENT = patient(0, "obstructed", durations=DURATIONS, counts=4e6)
DATA = PATIENT.draw(0)


def step(expected, shift):
    return np.outer(np.arange(expected.shape[-1]) >= expected.shape[-1] // 2, shift)


@pytest.mark.parametrize("kind", KIDNEYS)
def test_split_function_does_not_depend_on_drainage(kind):
    truth = patient(1, kind, durations=DURATIONS, counts=4e6)
    renal = famis.renal_function(truth.draw(1), truth.frames, **truth.regions)
    lower, upper = renal.split.limits(0.99)
    assert lower[0] < truth.split < upper[0] < lower[0] + 0.08
    assert renal.split.value.sum() == pytest.approx(1)
    np.testing.assert_allclose(renal.peak_times, renal.times[truth.curves.argmax(axis=0)], atol=60, rtol=0.15)
    np.testing.assert_allclose(renal.ratios_20, truth.curves[-1] / truth.curves.max(axis=0), atol=0.06)
    assert np.isnan(renal.half_times[0]) or kind != "obstructed"
    late = truth.curves[truth.curves[:, 1].argmax() :, 1]
    halved = np.interp(-late[0] / 2, -late, renal.times[-len(late) :], right=np.nan)
    assert renal.peak_times[1] + renal.half_times[1] == pytest.approx(halved, rel=0.1, nan_ok=True)


def test_rates_give_the_split_of_their_counts():
    frames = famis.Frames(durations=DURATIONS, rates=True)
    counts = famis.renal_function(DATA, PATIENT.frames, **PATIENT.regions).split
    rates = famis.renal_function(DATA / DURATIONS, frames, **PATIENT.regions).split
    np.testing.assert_allclose(rates.value, counts.value, atol=0.003)
    np.testing.assert_allclose(rates.variance, counts.variance, rtol=0.3)


@pytest.mark.parametrize(("kind", "seed"), [("slow", 19), ("slow", 2), ("healthy", 0)])
def test_proposed_regions_hold_the_whole_kidney_and_not_its_pelvis_alone(kind, seed):
    truth = patient(seed, kind, durations=np.repeat([10.0, 30.0], [18, 34]))
    data = truth.draw(seed)
    regions = famis.renal_regions(famis.analyse(data, frames=truth.frames))
    split = famis.renal_function(data, truth.frames, **regions).split
    assert split.value[0] == pytest.approx(truth.split, abs=0.03)


def test_proposed_regions_find_the_samples_diseased_kidney_on_its_side():
    sample = samples.renogram(left_kidney="slow")
    frames = famis.Frames(durations=sample.durations)
    result = famis.analyse(sample.data, frames=frames)
    renal = famis.renal_function(sample.data, frames, **famis.renal_regions(result, sample.affine))
    assert renal.split.value[0] == pytest.approx(0.4, abs=0.025)
    assert renal.peak_times[0] > 2 * renal.peak_times[1]
    mirrored = famis.renal_regions(result, np.diag([-1, 1, 1, 1]) @ sample.affine)
    np.testing.assert_array_equal(mirrored["right"], renal.regions[..., 0])


@pytest.mark.parametrize(
    ("data", "frames", "changes", "message"),
    [
        (DATA, None, {}, "needs the frames' times"),
        (DATA, famis.Frames.of(io.ImageSequence(DATA[:, :, None], np.eye(4))), {}, "needs the frames' times"),
        (DATA, famis.Frames(durations=DURATIONS / 60), {}, "in seconds"),
        (
            np.add.reduceat(DATA, [0, 6, 12, 18], -1)[..., :3],
            famis.Frames(durations=[60] * 3),
            {},
            "too long",
        ),
        (DATA[..., 7:], famis.Frames(durations=DURATIONS[7:]), {}, "missed the bolus"),
        (DATA, PATIENT.frames, {"right": PATIENT.regions["left"]}, "overlap"),
        (DATA, PATIENT.frames, {"blood": np.zeros((64, 64))}, "blood region is empty"),
        (DATA, PATIENT.frames, {"window": (90, 30)}, "a later one"),
    ],
)
def test_a_study_that_cannot_show_uptake_is_refused(data, frames, changes, message):
    with pytest.raises(InputError, match=message):
        famis.renal_function(data, frames, **PATIENT.regions | changes)


@pytest.mark.parametrize("count", [2, 6, 7])
def test_as_many_factors_are_chosen_as_there_are_compartments(count):
    result = famis.analyse(compartments(count, 2, faint=True).draw(0))
    assert result.factors.shape[1] == count
    assert result.frame_chi_square.mean() < 1.1


def test_repeated_pixels_are_not_taken_for_data_without_noise(shared_data):
    sequence = io.read_sequence(shared_data / "sequences/pkmodeling/QINProstate001-phantom.nrrd")
    result = famis.analyse(sequence.data)
    assert result.noise == "gaussian"
    assert result.frame_chi_square.mean() < 1.25


def test_a_still_patient_is_left_alone():
    motion = famis.correct_motion(DATA)
    assert not motion.shifts.any() and motion.mask.all()
    np.testing.assert_array_equal(motion.data, DATA)


def test_a_step_is_said_and_undone_and_the_counts_stay_poisson():
    shifts = step(DATA, (1.5, -2.6))
    data = PATIENT.draw(0, shifts)
    with pytest.warns(DataWarning, match=r"moved by (2\.9|3\.[01]) voxels, first in frame 18"):
        famis.analyse(data)
    motion = famis.correct_motion(data)
    assert np.abs(motion.shifts - shifts).max() < 0.3
    assert not motion.mask[-2:].any() and not motion.mask[:, :3].any() and motion.mask[:-2, 3:].all()
    corrected, still = famis.analyse(motion.data, mask=motion.mask), famis.analyse(DATA)
    assert (corrected.noise, corrected.factors.shape) == ("poisson", still.factors.shape)
    assert corrected.frame_chi_square[17:].mean() == pytest.approx(1, abs=0.08)


def test_a_drift_in_a_volume_is_undone_and_gaussian_noise_keeps_its_variance():
    expected = volume((20, 20, 16), 3000).expected[..., ::2]
    shifts = np.outer(np.linspace(0, 1, 15), (2, 0, -1.5))
    noise = np.random.default_rng(0).normal(0, 10, expected.shape)
    motion = famis.correct_motion(moved(expected, shifts) + noise)
    assert np.abs(motion.shifts - shifts).max() < 0.3
    assert np.std((motion.data - expected)[3:-3, 3:-3, 3:-3]) == pytest.approx(10, rel=0.08)


def test_the_finding_opens_with_a_residual_that_no_number_of_factors_flattens():
    rng = np.random.default_rng(0)
    unrelated = np.kron(rng.uniform(20, 200, (6, 6, 30)), np.ones((4, 4, 1)))
    phantom = three_compartments()
    shaken = moved(phantom.expected[4:56, 16:44] * 10, step(phantom.expected, (0, 3)))
    for expected, count, words in (
        (unrelated, None, "No number.*does not look"),
        (shaken, 3, "It looks like"),
    ):
        result = famis.analyse(rng.poisson(expected), count, noise="poisson")
        assert re.search(words, report.famis_findings(report.factor_report(result))[0])


@pytest.mark.parametrize("round_organs", [False, True])
def test_restoration_removes_most_of_the_error_and_keeps_the_totals(round_organs):
    sample = samples.renogram()
    phantom = Phantom(sample.images, sample.factors) if round_organs else three_compartments()
    mask = np.ones(phantom.images.shape[:-1], bool)
    mask[:2] = False
    result = famis.project(phantom.draw(3), phantom.factors, mask=mask)
    restored = result.restored()
    errors = [np.linalg.norm((each - phantom.images)[mask]) for each in (restored, result.images)]
    assert errors[0] < 0.4 * errors[1]
    np.testing.assert_allclose(restored[mask].sum(axis=0), result.totals().value)
    assert not restored[~mask].any()
