from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from measuring import peak_bytes
from shape_tensor_stats import DataWarning, InputError, samples, tensors, workers
from shape_tensor_stats.tensors import TensorImage
from shape_tensor_stats.tensors._choice import _moments
from support.plain_tensors import (
    OBLIQUE,
    TABLE_1,
    angles_between,
    coverage,
    dryden_sample,
    plain_log_likelihood,
    plain_mean,
    random_image,
    random_rotations,
    random_tensors,
    two_halves,
    with_values,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ALPHAS = np.linspace(-0.5, 1.5, 11)


def cohort(subjects=3, shape=(8, 7, 6), affine=OBLIQUE, holes=True):
    rng = np.random.default_rng(0)
    stack = 1e-3 * dryden_sample(rng, 0.5, subjects, *shape)
    if holes:
        stack[rng.random(stack.shape[:4]) < 0.1] = 0
        stack[0, 2, 2, 2], stack[-1, 3, 3, 3] = np.nan, -1e-3 * np.eye(3)
    return [TensorImage(each, affine) for each in stack]


def ball_of(images, centre, radius):
    offsets = np.moveaxis(np.indices(images[0].shape), 0, -1) - centre
    inside = np.linalg.norm(offsets @ images[0].affine[:3, :3].T, axis=-1) <= radius
    return np.concatenate([image.tensors[inside] for image in images])


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_profile_is_equation_3(m):
    S = 1e3 * random_tensors(np.random.default_rng(m), 40, m=m) * 3
    alphas = [-1, -0.004, 0, 0.3, 1, 2]
    result = tensors.select_power(S, alphas=alphas)
    assert_allclose(result.log_likelihood, [plain_log_likelihood(S, alpha) for alpha in alphas], rtol=1e-9)


def test_the_profile_is_continuous_at_equal_eigenvalues():
    rng = np.random.default_rng(0)
    S, R = dryden_sample(rng, 0.5, 30), random_rotations(rng, 3)
    profiles = []
    for gap in (0, 1e-13, 1e-7):
        S[:3] = with_values(
            R, np.array([[1, 0.3, 0.3 + gap], [1, 1 + gap, 0.3], [0.5, 0.5 + gap, 0.5 - gap]])
        )
        profiles.append(tensors.select_power(S).log_likelihood)
    assert_allclose(profiles[1:], [profiles[0]] * 2, atol=1e-4)


def test_the_estimate_and_limits_do_not_need_a_fine_grid():
    S = dryden_sample(np.random.default_rng(1), 0.3, 400)
    result, fine = tensors.select_power(S), np.linspace(0.15, 0.45, 601)
    heights = tensors.select_power(S, alphas=fine).log_likelihood
    assert result.alpha == pytest.approx(fine[heights.argmax()], abs=1e-3)
    assert_allclose(result.interval, fine[heights >= heights.max() - 2][[0, -1]], atol=1e-3)
    assert result.interval[0] < 0.3 < result.interval[1]
    assert_array_equal(tensors.power(S, result), tensors.power(S, result.alpha))


def test_the_estimate_ignores_unit_and_axes():
    rng = np.random.default_rng(2)
    S, R = dryden_sample(rng, 0.3, 60), random_rotations(rng)
    assert_allclose(tensors.select_power(1e-12 * R @ S @ R.T).interval, tensors.select_power(S).interval)


@pytest.mark.parametrize("count", [8, 50])
def test_coverage_is_that_of_table_1(count):
    printed = TABLE_1[count]
    assert abs(coverage(count, 120, np.random.default_rng(0)) - printed) < 3 * np.sqrt(
        printed * (100 - printed) / 120
    )


def test_doubtful_samples_are_warned_of_and_hopeless_ones_refused():
    S = dryden_sample(np.random.default_rng(3), 0.3, 200)
    with pytest.warns(DataWarning, match="too narrow"):
        tensors.select_power(S[:12])
    with pytest.warns(DataWarning, match="end of the powers"):
        assert tensors.select_power(S, alphas=[1, 1.5, 2]).alpha == 1
    faulty = [np.full((3, 3), np.nan), np.diag([1, 1, -1]), np.diag([0.1, 0.1, 1e-9])]
    with pytest.warns(DataWarning, match="3 of 203"):
        assert tensors.select_power([*S, *faulty]).alpha == pytest.approx(tensors.select_power(S).alpha)
    for bad, message in ((S[:6], "at least 7"), (S[[0, 1] * 10], "do not vary"), (S[None], "power_map")):
        with pytest.raises(InputError, match=message):
            tensors.select_power(bad)


@pytest.mark.parametrize("radius", [3.1, 5.2, 9.1])
def test_each_voxel_agrees_with_select_power_on_its_ball(radius):
    images = cohort()
    result = tensors.power_map(images, radius=radius, alphas=ALPHAS, pooled=True)
    centres = np.argwhere(np.isfinite(result.alpha))
    assert len(centres) > 100
    for centre in centres[::9]:
        own = tensors.select_power(ball_of(images, centre, radius), alphas=ALPHAS)
        found = [volume[tuple(centre)] for volume in (result.alpha, result.lower, result.upper)]
        assert_allclose(found, [own.alpha, *own.interval], atol=1e-6)


def test_the_overall_profile_sums_disjoint_balls():
    images = cohort(5, (6, 3, 3), np.eye(4), holes=False)
    mask = np.zeros((6, 3, 3), bool)
    mask[:, 1, 1] = mask[1::3, :, 1] = mask[1::3, 1, :] = True
    result = tensors.power_map(images, radius=1, mask=mask, alphas=ALPHAS, pooled=True)
    own = [tensors.select_power(ball_of(images, (i, 1, 1), 1), alphas=ALPHAS).log_likelihood for i in (1, 4)]
    assert_allclose(result.overall.log_likelihood, np.sum(own, axis=0))
    assert result.overall.count == 70


def test_two_halves_are_found_in_the_map_and_by_region():
    labels = np.repeat([1, 2], 8)[:, None, None] * np.ones((16, 8, 8), int)
    result = tensors.power_map(
        two_halves(labels.shape), radius=1.5, alphas=np.linspace(-0.5, 1.5, 21), regions=labels
    )
    assert np.nanmedian(result.alpha[:8]) == pytest.approx(0.2, abs=0.06)
    assert np.nanmedian(result.alpha[8:]) == pytest.approx(0.8, abs=0.11)
    assert result.regions["1"].alpha == pytest.approx(0.2, abs=0.03)
    assert result.regions["2"].alpha == pytest.approx(0.8, abs=0.11)


def test_a_step_picks_voxels_of_the_full_map():
    images = cohort()
    full, sparse = (tensors.power_map(images, radius=4, step=step, alphas=ALPHAS) for step in (None, 6))
    known = np.isfinite(sparse.alpha)
    assert 0 < known.sum() <= 3 * 4 * 3
    assert_allclose(sparse.alpha[known], full.alpha[known], atol=1e-8)
    assert sparse.overall.alpha == pytest.approx(full.overall.alpha)


@pytest.mark.parametrize("pooled", [False, True])
def test_tiles_workers_and_voxel_order_change_nothing(monkeypatch, pooled):
    images = cohort(shape=(14, 9, 5))
    power_map = partial(tensors.power_map, radius=3.1, alphas=ALPHAS, pooled=pooled)
    whole = power_map(images)
    monkeypatch.setattr(_moments, "_TILE_TENSORS", 150)
    flip = np.array([[0, -1, 0, 13], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    images[1] = TensorImage(images[1].tensors[::-1].swapaxes(0, 1), OBLIQUE @ flip)
    tiled = power_map(iter(images))
    assert_allclose(tiled.alpha, whole.alpha, atol=1e-8)
    assert tiled.overall.count == whole.overall.count
    assert_allclose(tiled.overall.log_likelihood, whole.overall.log_likelihood)
    with workers(2):
        assert_array_equal(power_map(images).alpha, tiled.alpha)


def test_normalising_removes_each_subjects_scale():
    images = cohort()
    scaled = {
        f"s{scale}": TensorImage(image.tensors * scale, OBLIQUE)
        for image, scale in zip(images, (1, 1000, 3), strict=True)
    }
    one, other = (
        tensors.power_map(each, radius=4, normalise=True, alphas=ALPHAS) for each in (images, scaled)
    )
    assert_allclose(one.alpha, other.alpha, atol=1e-6)
    with pytest.warns(DataWarning, match=r"s1000 are .* times as large as those of s1,"):
        tensors.power_map(scaled, radius=4, alphas=ALPHAS)


def test_one_subject_suffices_and_its_residuals_are_gaussian_at_the_true_power():
    image = TensorImage(dryden_sample(np.random.default_rng(0), 0.3, 15, 15, 15), np.eye(4))
    result = tensors.power_map(image, alphas=ALPHAS)
    assert result.overall.alpha == pytest.approx(0.3, abs=0.06)
    departures = {}
    for alpha, (_, (expected, observed)) in result._residuals.items():
        departures[alpha] = np.abs(observed - expected).mean()
    assert departures[result.overall.alpha] < min(0.1, departures[1])


def test_the_sample_hearts_have_the_power_one_half():
    result = tensors.power_map(samples.hearts(4), radius=1.6, step=9, normalise=True, alphas=ALPHAS)
    assert result.overall.rounded == 0.5


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        ([], {}, "empty"),
        ([np.eye(3)], {}, "TensorImage"),
        (cohort(), {"radius": 0.5}, "larger radius"),
        (cohort(), {"radius": -1}, "radius"),
        (cohort(), {"min_voxels": 500}, "No ball"),
        (cohort(), {"mask": np.ones((2, 2, 2))}, "shape"),
        (cohort(), {"mask": np.zeros((8, 7, 6))}, "all background"),
        ([*cohort(), random_image()], {}, "Image 4 does not have the voxels"),
        (TensorImage(np.tile(np.diag([3.0, 2, 1]), (6, 6, 6, 1, 1)), np.eye(4)), {}, "do not vary"),
    ],
)
def test_bad_cohorts_are_refused(images, options, message):
    with pytest.raises(InputError, match=message):
        tensors.power_map(images, alphas=ALPHAS, **options)


def test_progress_rises_to_one_and_can_cancel():
    shares = []
    tensors.power_map(
        cohort(), alphas=np.linspace(-1, 2, 30), regions={"all": np.ones((8, 7, 6))}, progress=shares.append
    )
    assert shares == sorted(shares) and shares[-1] == 1

    def cancel(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tensors.power_map(cohort(), progress=cancel)


def test_memory_does_not_grow_with_the_subjects():
    base = random_image(shape=(16, 16, 8))

    def peak(count):
        images = (TensorImage(np.roll(base.tensors, n, axis=0), base.affine) for n in range(count))
        return peak_bytes(lambda: tensors.power_map(images, radius=3.1, alphas=[0, 0.5, 1]))

    with workers(1):
        assert peak(72) < 1.15 * peak(24)


def test_interpolation_errors_by_hand():
    image = random_image(shape=(9, 1, 1))
    S = image.tensors[:, 0, 0]
    errors = tensors.interpolation_errors(image, [0, 0.7])
    assert errors.count == 7
    for n, alpha in enumerate((0, 0.7)):
        guess, true = plain_mean(np.array([S[:-2], S[2:]]), alpha, None), S[1:-1]
        sizes = np.linalg.norm(guess - true, axis=(1, 2)) / np.linalg.norm(true, axis=(1, 2))
        assert errors.euclidean[n] == pytest.approx(np.median(sizes))
        assert errors.swelling[n] + 1 == pytest.approx(
            np.prod(np.linalg.det(guess) / np.linalg.det(true)) ** (1 / 7)
        )
        assert errors.angle[n] == pytest.approx(
            np.median(angles_between(guess, true)[tensors.anisotropy(true, 1) > 0.2]), abs=0.5
        )
