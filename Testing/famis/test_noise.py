"""The noise model is chosen from the data, and its limits hold the truth."""

import numpy as np
import pytest
from scipy import ndimage

from shape_tensor_stats import DataWarning, InputError, famis, io
from support.phantoms import THREE_CURVES, volume

PHANTOM = volume((16, 16, 12), counts_per_voxel=3000)
DURATIONS, DECAY = np.repeat([5.0, 20, 60], 10), np.exp(np.linspace(0, 0.8, 30))


def noisy(kind):
    rng, expected = np.random.default_rng(1), PHANTOM.expected
    if kind == "poisson":
        return rng.poisson(expected), None
    if kind == "scaled-poisson":
        gain = 7 * DECAY / DURATIONS
        frames = famis.Frames(durations=DURATIONS, decay_factors=DECAY, rates=True)
        return rng.poisson(expected / gain) * gain, frames
    return expected + rng.normal(size=expected.shape) * np.linspace(5, 20, 30), None


@pytest.mark.parametrize("kind", ["poisson", "scaled-poisson", "gaussian"])
def test_the_model_is_recognised_and_its_limits_cover(kind):
    data, frames = noisy(kind)
    assert famis.analyse(data, 3, frames=frames).noise == kind
    lower, upper = famis.project(data, THREE_CURVES, frames=frames).limits()
    bright = PHANTOM.images.sum(axis=-1) > 300
    assert 0.93 < np.mean(((lower <= PHANTOM.images) & (PHANTOM.images <= upper))[bright]) < 0.985


def test_whole_numbers_that_are_not_counts_never_get_the_poisson_formula_silently():
    data = np.rint(noisy("gaussian")[0] * 20 + 3000)
    with pytest.warns(DataWarning, match="do not behave as raw counts"):
        assert famis.analyse(data, 4).noise == "gaussian"
    with pytest.warns(DataWarning, match="do not scatter as counts"):
        famis.analyse(data, 4, noise="poisson")
    with pytest.raises(InputError, match="cannot be negative"):
        famis.analyse(data - 3000, 3, noise="poisson")


def test_limits_of_totals_allow_for_noise_that_neighbours_share():
    def totals(seed):
        noise = np.random.default_rng(seed).normal(size=PHANTOM.expected.shape)
        smooth = ndimage.gaussian_filter(noise, (0.8, 0.8, 0.8, 0), mode="wrap")
        return famis.project(PHANTOM.expected + 50 * smooth, THREE_CURVES).totals()

    scores = [
        (each.value - PHANTOM.images.sum(axis=(0, 1, 2))) / np.sqrt(each.variance)
        for each in map(totals, range(20))
    ]
    assert 0.6 < np.std(scores) < 1.5  # taking the voxels as independent would give 4.8


def test_uneven_frames_give_rates():
    data = np.random.default_rng(0).poisson(PHANTOM.expected * DURATIONS / 20)
    result = famis.analyse(data, 3, frames=famis.Frames(durations=DURATIONS))
    assert PHANTOM.curve_error(result.curves / result.curves.sum(axis=0)) < 0.05
    assert result.peak_times[0] == 2.5


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("rudur-6dig/heart2.nii.gz", "poisson"),
        ("petkinetics/brain_slice_pet.nii.gz", "gaussian"),
        ("dcemri-jl/breast_dce.nii.gz", "gaussian"),
    ],
)
def test_real_scans_get_the_right_model(shared_data, name, noise):
    sequence = io.read_sequence(shared_data / "sequences" / name)
    assert famis.analyse(sequence.data, frames=famis.Frames.of(sequence)).noise == noise
