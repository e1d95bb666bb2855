"""Comparing two groups of tensor images."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from shape_tensor_stats import DataWarning, InputError, report, tensors, workers
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import OBLIQUE, plain_power, random_image
from support.tensor_cohorts import subjects, turned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIBRES = TensorImage(np.tile(np.diag([1.5e-3, 0.5e-3, 0.3e-3]), (12, 6, 5, 1, 1)), OBLIQUE)


def groups(sizes=(9, 8), anatomy=None, seed=0):
    rng, anatomy = np.random.default_rng(seed), anatomy or random_image(shape=(4, 3, 2))
    return [subjects(rng, anatomy, size, 0.5) for size in sizes]


def stack(images):
    return np.array([image.tensors.reshape(-1, 3, 3) for image in images])


def plain_t_squared(values, design):
    """Of the first column of the design, for values (subjects, voxels, q)."""
    found = []
    for Y in values.swapaxes(0, 1):
        fit = np.linalg.lstsq(design, Y)[0]
        errors = Y - design @ fit
        covariance = errors.T @ errors / (len(Y) - design.shape[1])
        found.append(fit[0] @ np.linalg.solve(covariance, fit[0]) / np.linalg.inv(design.T @ design)[0, 0])
    return np.array(found)


def elements(images, alpha):
    return plain_power(stack(images), alpha)[..., *np.triu_indices(3)]


@pytest.mark.parametrize("alpha", [0, 0.5, -1])
def test_the_statistic_is_hotellings_with_covariates(alpha):
    first, second = groups()
    age, sex = np.random.default_rng(1).normal(60, 9, 17), np.array(list("FM" * 9)[:17])
    result = tensors.compare_groups(
        first, second, alpha, covariates={"age": age, "sex": sex}, n_permutations=9
    )
    design = np.column_stack([np.arange(17) >= 9, np.ones(17), age, sex == "M"])
    assert_allclose(result.statistic.ravel(), plain_t_squared(elements(first + second, alpha), design))


@pytest.mark.parametrize("paired", [False, True])
def test_fa_and_diffusivity_agree_with_scipys_tests_and_permutations(paired):
    first, second = groups((10, 10))
    result = tensors.compare_groups(iter(first), iter(second), 0.5, paired=paired, random_state=0)
    test = stats.ttest_rel if paired else stats.ttest_ind
    for name, measure in (
        ("anisotropy", lambda S: tensors.anisotropy(S, 1)),
        ("diffusivity", np.linalg.trace),
    ):
        a, b = measure(stack(first)), measure(stack(second))
        t = test(b, a).statistic
        assert_allclose(result.tests[name].statistic.ravel(), t)
        rng, both = np.random.default_rng(1), np.concatenate([a, b])
        swaps = 10 * rng.integers(2, size=(2000, 10))
        order = np.hstack([np.arange(10) + swaps, np.arange(10, 20) - swaps])
        order = order if paired else rng.permuted(order, axis=1)
        maxima = np.abs(test(both[order[:, :10]], both[order[:, 10:]], axis=1).statistic).max(axis=1)
        expected = (maxima[:, None] >= np.abs(t)).mean(axis=0)
        assert_allclose(result.tests[name].p_corrected.ravel(), expected, atol=0.04)


def test_with_a_covariate_fa_is_permuted_as_freedman_and_lane_do():
    first, second = groups(anatomy=random_image(shape=(8, 6, 5)))
    age, rng = np.random.default_rng(1).normal(60, 9, 17), np.random.default_rng(5)
    result = tensors.compare_groups(
        first, second, 0.5, covariates={"age": age}, n_permutations=20, random_state=5
    )
    design, fa = (
        np.column_stack([np.arange(17) >= 9, np.ones(17), age]),
        tensors.anisotropy(stack(first + second), 1),
    )
    residuals = fa - design[:, 1:] @ np.linalg.lstsq(design[:, 1:], fa)[0]
    orders = rng.permuted(np.tile(np.arange(17), (20, 1)), axis=1)
    expected = [plain_t_squared(residuals[..., None], design[order]).max() for order in orders]
    assert_allclose(result.tests["anisotropy"].maxima ** 2, expected)


def test_pairs_allow_for_what_changes_within_them():
    first, second = groups((12, 12))
    dose, sex = np.random.default_rng(0).normal(size=24), list("FM" * 12)
    with pytest.warns(DataWarning, match="cancel.*sex"):
        result = tensors.compare_groups(
            first, second, 1, paired=True, covariates={"dose": dose, "sex": sex}, n_permutations=9
        )
    design = np.column_stack([np.ones(12), dose[12:] - dose[:12]])
    assert_allclose(
        result.statistic.ravel(), plain_t_squared(elements(second, 1) - elements(first, 1), design)
    )


def test_each_cluster_says_where_and_how_the_groups_differ():
    rng, place = np.random.default_rng(0), np.indices(FIBRES.shape)[0]
    changed = turned(FIBRES, place < 2, 15)
    changed.tensors[4:6] *= 1.2
    changed.tensors[9:] = np.diag([1.5e-3 / 1.44, 0.6e-3, 0.36e-3])
    first, second = (subjects(rng, each, 12, 0.5, noise=0.03) for each in (FIBRES, changed))
    result = tensors.compare_groups(first, second, 0.5, n_permutations=199, random_state=0)
    found = {(each.test, each.kinds): each for each in result.clusters() if each.voxels > 5}
    turn, growth, rounding = (found["tensor", (kind,)] for kind in ("direction", "size", "anisotropy"))
    assert (turn.voxels, growth.voxels, rounding.voxels) == (60, 60, 90)
    assert turn.angle == pytest.approx(15, abs=0.5) and growth.diffusivity == pytest.approx(0.2, abs=0.01)
    assert rounding.anisotropy == pytest.approx(-0.21, abs=0.02)
    assert turn.volume == pytest.approx(60 * 15) and turn.p_corrected == 1 / 200
    index = np.linalg.solve(OBLIQUE, [*turn.peak, 1])[:3].round().astype(int)
    assert result.statistic[tuple(index)] == turn.statistic == result.statistic[:2].max()
    assert {kinds for test, kinds in found if test == "anisotropy"} == {("anisotropy",)}
    assert "differ between" in report.comparison_findings(result, 0.05)[0]


def test_three_tests_raise_no_more_alarms_than_one():
    results = [
        tensors.compare_groups(*groups(seed=seed), 0.5, n_permutations=99, random_state=seed)
        for seed in range(60)
    ]
    by_any = sum(any(test.p_corrected.min() <= 0.2 for test in each.tests.values()) for each in results)
    assert 5 <= sum(bool(each.clusters(0.2)) for each in results) <= 19 < by_any


def test_a_seed_gives_the_same_on_any_workers():
    first, second = groups(anatomy=random_image(shape=(20, 15, 8)))
    alone = tensors.compare_groups(first, second, 0.5, n_permutations=300, random_state=3)
    with workers(2):
        shared = tensors.compare_groups(first, second, 0.5, n_permutations=300, random_state=3)
    for name, test in alone.tests.items():
        assert_array_equal(test.p_corrected, shared.tests[name].p_corrected)


def test_faulty_tensors_and_the_mask_leave_voxels_untested():
    first, second = groups()
    second[2].tensors[0, 0, 0], mask = -np.eye(3), np.indices((4, 3, 2))[0] < 3
    with pytest.warns(DataWarning, match="1 of 18 voxels.*not tested.*--repair"):
        result = tensors.compare_groups(first, second, 0.5, mask=mask, n_permutations=9)
    assert np.isnan(result.p_corrected).sum() == 7 and result.mask.sum() == 17


def test_the_report_doubts_images_that_cannot_be_exchanged():
    rng = np.random.default_rng(0)
    calm, noisy = subjects(rng, FIBRES, 14, 0.5), subjects(rng, FIBRES, 6, 0.5, noise=0.08)
    stray = subjects(rng, turned(FIBRES, np.ones(FIBRES.shape, bool), 40), 1, 0.5)
    for second, doubt in ((noisy, "may be too small"), (noisy + stray, "Image 7 of the second group varies")):
        lines = report.comparison_findings(tensors.compare_groups(calm, second, 0.5, n_permutations=19), 0.05)
        assert "in doubt" in lines[0] and doubt in lines[1]


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        (groups((4, 3)), {}, "too few to test the six elements.*8 subjects"),
        (groups((4, 4)), {"covariates": {"age": [1, 5, 2, 7, 3, 4, 9, 6]}}, "at least 9"),
        (groups((6, 6)), {"paired": True}, "7 pairs"),
        (groups((9, 1)), {}, "at least 2 images"),
        (groups(), {"paired": True}, "one size"),
        (groups(), {"covariates": {"site": ["a"] * 9 + ["b"] * 8}}, "group under another name"),
        (groups((9, 9)), {"paired": True, "covariates": {"age": [*range(9), *range(2, 11)]}}, "another name"),
        (groups(), {"covariates": {"age": [1, 2]}}, "2 values for 17"),
        ((groups()[0], [random_image()] * 2), {}, "Image 1 of the second group does not have the voxels"),
        ((groups()[0],) * 2, {"paired": True}, "do not vary"),
        (groups(), {"n_permutations": 0}, "n_permutations"),
    ],
)
def test_bad_studies_are_refused(images, options, message):
    with pytest.raises(InputError, match=message):
        tensors.compare_groups(*images, 0.5, **options)
