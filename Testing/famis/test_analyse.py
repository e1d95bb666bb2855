"""The search for the factors, on sequences of known truth."""

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, famis, io, samples, workers
from support.phantoms import Phantom, no_pure_pixel, public_renograms, three_compartments, volume
from support.planar_studies import curve_error, random_first_pass, random_renogram

PHANTOM = three_compartments()
DATA = PHANTOM.draw(0)
MIXED = no_pure_pixel()


def test_the_papers_phantom_is_solved_blind_at_any_offset():
    errors = []
    for seed in range(16):
        phantom = three_compartments(divmod(seed, 4))
        result = famis.analyse(phantom.draw(seed))
        assert phantom.order(result.factors).tolist() == [2, 0, 1]  # three, and the earliest first
        np.testing.assert_allclose(result.factors.sum(axis=0), 1)
        errors.append(phantom.count_error(result))
    assert np.median(errors) < 0.01
    assert max(errors) < 0.02


@pytest.mark.parametrize("study", [random_renogram, random_first_pass])
def test_overlapping_structures_are_separated(study):
    errors = [
        (
            curve_error(famis.analyse(data, regions=regions).factors, truth, ordered=True),
            curve_error(famis.analyse(data, 3).factors, truth),
        )
        for data, regions, truth in map(study, range(6))
    ]
    assert (np.mean(errors, axis=0) < 0.1).all()


def test_public_renograms_reach_their_targets(shared_data):
    errors = [
        (
            curve_error(famis.analyse(data, regions=regions).factors, truth.factors, ordered=True),
            curve_error(famis.analyse(data, 3).factors, truth.factors),
        )
        for _, data, regions, truth in public_renograms(shared_data)
    ]
    assert len(errors) == 6
    assert (np.mean(errors, axis=0) < (0.151, 0.2)).all()


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_right_ventricle_fills_before_the_left(shared_data, number):
    data, regions = (
        io.read_sequence(shared_data / f"sequences/rudur-6dig/heart{number}{part}.nii.gz").data
        for part in ("", "_regions")
    )
    result = famis.analyse(data, 3)
    right, left = result.totals(regions[..., :2]).value.argmax(axis=1)
    assert result.peak_times[right] < result.peak_times[left]


def test_ghosts_of_the_heart_do_not_become_a_factor_of_the_breast(shared_data):
    factors = famis.analyse(
        io.read_sequence(shared_data / "sequences/dcemri-jl/breast_dce.nii.gz").data, 3
    ).factors
    early, late = factors[5] / factors[0], factors[-1] / factors[0]
    unenhanced, tissue, blood = np.argsort(early)
    assert 0.8 < early[unenhanced] < late[unenhanced] < 1.2
    assert late[tissue] > 1.5 * early[tissue]
    assert early[blood] > late[blood] > 2


def test_a_volume_gives_the_same_result_in_any_number_of_threads():
    phantom = volume((24, 20, 18))
    result = famis.analyse(phantom.draw(0))
    assert phantom.curve_error(result.factors) < 0.05
    with workers(1):
        np.testing.assert_array_equal(famis.analyse(phantom.draw(0)).images, result.images)


@pytest.mark.parametrize(
    ("sample", "known"), [(samples.renogram(), {}), (samples.energy_series(), {"zero_frames": {1: range(4)}})]
)
def test_the_samples_are_recovered(sample, known):
    frames = famis.Frames(times=sample.times, durations=sample.durations)
    result = famis.analyse(sample.data, frames=frames, **known)
    assert np.abs(result.factors - sample.factors).sum(axis=0).max() < 0.06
    np.testing.assert_allclose(result.shares, sample.images.sum(axis=(0, 1, 2)) / 2e6, atol=0.01)


def test_the_papers_iteration_drifts_if_strict_and_not_if_relaxed():
    def median_error(**settings):
        method = famis.Oblique(iterations=15, **settings)
        results = (famis.analyse(PHANTOM.draw(seed), 3, method=method, random_state=0) for seed in range(5))
        return np.median([PHANTOM.count_error(result) for result in results])

    for model in ("curve", "image"):
        assert median_error(model=model, constraint="strict") > 0.1 > 0.05 > median_error(model=model)
    with pytest.raises(InputError, match="collapsed"):
        famis.analyse(DATA, 3, method=famis.Oblique(constraint="strict", iterations=500), random_state=0)


@pytest.mark.parametrize("rule", [{"max_negative": 10**6}, {"tolerance": 2.0}])
def test_the_stopping_rules_stop_the_iteration(rule):
    once, stopped, many = (
        famis.analyse(DATA, 3, method=famis.Oblique(constraint="strict", **settings), random_state=0).factors
        for settings in ({"iterations": 1}, rule, {"iterations": 5})
    )
    np.testing.assert_array_equal(stopped, once)
    assert not np.allclose(many, once, atol=1e-3)


def test_known_factors_and_images_settle_what_the_data_cannot():
    data = MIXED.draw(0)
    assert MIXED.curve_error(famis.analyse(data, 3).factors) > 0.1
    by_images = famis.analyse(data, 3, known_images=dict(enumerate(np.moveaxis(MIXED.images, -1, 0))))
    np.testing.assert_allclose(by_images.factors, MIXED.factors, atol=0.004)
    by_curve = famis.analyse(data, 3, known_factors={2: 5 * MIXED.factors[:, 0]})
    np.testing.assert_allclose(by_curve.factors[:, 2], MIXED.factors[:, 0])


def test_zero_frames_take_the_other_factor_out():
    curves = np.column_stack([np.ones(20), np.maximum(np.arange(20.0) - 5, 0)])
    spot = np.zeros((20, 20))
    spot[5:12, 5:12] = 1
    phantom = Phantom.of([np.ones((20, 20)), spot], curves, np.array([1e6, 1e5]))
    options = {"overlap": False, "background": False}
    assert phantom.curve_error(famis.analyse(phantom.draw(0), 2, **options).factors) > 0.1
    result = famis.analyse(phantom.draw(0), 2, zero_frames={1: range(6)}, **options)
    assert phantom.curve_error(result.factors) < 0.03
    assert not result.factors[:6, 1].any()


def test_a_mask_keeps_the_rest_out():
    mask = PHANTOM.images[..., :2].any(axis=-1)
    result = famis.analyse(DATA, mask=mask)
    assert result.factors.shape[1] == 2
    assert not result.images[~mask].any()


def test_factors_that_the_data_do_not_show_are_said():
    with pytest.warns(DataWarning, match="Only 3 of the 4"):
        famis.analyse(DATA, 4)


def test_the_ambiguity_band_holds_the_truth_where_the_limits_do_not():
    result = famis.analyse(MIXED.draw(1), 3)
    order = MIXED.order(result.factors)
    limits, band = (
        np.mean((low[:, order] <= MIXED.factors) & (MIXED.factors <= high[:, order]))
        for low, high in (result.factor_limits(), result.ambiguity)
    )
    assert limits < 0.5
    assert band == 1


def test_bootstrap_deviations_are_those_of_repeated_scans():
    regions, results = PHANTOM.images > 0, [famis.analyse(PHANTOM.draw(seed), 3) for seed in range(40)]
    limits = famis.bootstrap(results[0], 40, regions=regions, random_state=0)
    for estimate, repeats in (
        (limits.factors, [each.factors for each in results]),
        (limits.region_totals, [each.totals(regions).value for each in results]),
    ):
        assert 0.7 < np.sqrt(estimate.variance.sum() / np.var(repeats, axis=0, ddof=1).sum()) < 1.5


def test_progress_rises_to_one_and_can_cancel():
    shares = []
    famis.analyse(DATA, 3, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        famis.analyse(DATA, 3, progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA[..., :1], {}, "at least 2 frames"),
        (0 * DATA, {}, "no signal"),
        (DATA, {"n_factors": 0}, "at least 1"),
        (DATA, {"n_factors": 31}, "cannot show 31"),
        (DATA, {"n_factors": 2, "regions": PHANTOM.images > 0}, "3 regions for 2"),
        (DATA, {"regions": (PHANTOM.images > 0) @ [1, 2, 3]}, "not a label map"),
        (DATA, {"n_factors": 2, "known_factors": {2: np.ones(30)}}, "only 2 factors"),
        (DATA, {"zero_frames": {0: [30]}}, "not among the 30"),
        (DATA, {"method": "strict"}, "famis.Oblique"),
        (DATA, {"method": famis.Oblique(threshold=1e9)}, "threshold"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        famis.analyse(data, **options)
