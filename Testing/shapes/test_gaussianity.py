import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kurtosis, skew

from shape_tensor_stats import DataWarning, InputError, shapes, workers
from support.simulation import exhaustive_search, radial_scores

CONTRASTS = pytest.mark.parametrize("contrast", ["skewness", "kurtosis"])


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@CONTRASTS
@pytest.mark.parametrize(("n", "k", "alpha"), [(36, 7, 1), (36, 7, 0.5), (15, 2, 1), (150, 4, 1)])
def test_statistic_matches_an_exhaustive_search(contrast, n, k, alpha):
    scores = radial_scores(np.random.default_rng(n), n, k, alpha)
    found = shapes.gaussianity_test(scores, contrast=contrast, n_null=1).statistic
    assert found == pytest.approx(exhaustive_search(scores, contrast, tried=2000), rel=1e-3)


def test_one_column_gives_the_textbook_moments():
    values = np.random.default_rng(0).exponential(size=50)
    for contrast, moment in (("skewness", skew), ("kurtosis", kurtosis)):
        result = shapes.gaussianity_test(-values, contrast=contrast, n_null=9)
        assert result.statistic == pytest.approx(moment(values))
        assert_allclose(result.projection, (values - values.mean()) / values.std())


def test_kurtosis_finds_two_groups():
    scores = normal(200, 3)
    scores[::2, 0] += 8
    result = shapes.gaussianity_test(scores, contrast="kurtosis", n_null=99, random_state=0)
    assert kurtosis(result.projection) == pytest.approx(-result.statistic)
    assert result.p_value <= 0.05


@CONTRASTS
def test_p_values_of_gaussian_samples_are_uniform(contrast):
    p = [
        shapes.gaussianity_test(
            normal(16, 3, seed=seed), contrast=contrast, n_null=19, random_state=999 - seed
        )
        for seed in range(60)
    ]
    assert np.mean([result.p_value for result in p]) == pytest.approx(0.525, abs=0.1)


def test_an_outlier_gives_the_smallest_p_and_never_zero():
    scores = normal(36, 7)
    scores[5] *= 10
    result = shapes.gaussianity_test(scores, random_state=0)
    assert result.p_value == 1 / 1001
    assert result.projection.argmax() == 5
    assert result.null.min() > 0.8  # no search failed


@CONTRASTS
def test_a_linear_map_of_the_scores_changes_nothing(contrast):
    scores = normal(30, 5)
    mapped = (scores @ normal(5, 5, seed=1) + 40) * np.logspace(-8, 8, 5)
    a, b = (
        shapes.gaussianity_test(s, contrast=contrast, n_null=99, random_state=3) for s in (scores, mapped)
    )
    assert a.statistic == pytest.approx(b.statistic, rel=1e-5)
    assert a.p_value == b.p_value


def test_a_seed_gives_one_result_for_any_number_of_workers():
    nulls = []
    for jobs in (1, 3):
        with workers(jobs):
            nulls.append(shapes.gaussianity_test(normal(400, 2), n_null=100, random_state=4).null)
    assert_array_equal(*nulls)
    assert len(np.unique(nulls[0])) == 100


def test_ties_do_not_reject():
    # The kurtosis of any three values is the same.
    assert shapes.gaussianity_test([0, 1, 5], contrast="kurtosis", n_null=50).p_value == 1


def test_a_case_at_the_centre_is_harmless():
    cross = np.array([[0, 0], [1, 0], [-1, 0], [0, 2], [0, -2]])
    assert shapes.gaussianity_test(cross, n_null=9).statistic == pytest.approx(0, abs=1e-9)


def test_dependent_columns_are_dropped_and_said():
    scores = normal(20, 2)
    with pytest.warns(DataWarning, match="span only 2"):
        padded = shapes.gaussianity_test(np.c_[scores, scores.sum(axis=1), np.full(20, 0.1)], n_null=9)
    assert padded.statistic == pytest.approx(shapes.gaussianity_test(scores, n_null=9).statistic)


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (normal(8, 7), {}, "says nothing"),
        (normal(8, 20), {}, "says nothing"),
        (normal(8, 4, 3), {}, "transform"),
        (np.ones((8, 2)), {}, "same for every case"),
        (normal(8, 2), {"contrast": "negentropy"}, "contrast"),
        (normal(8, 2), {"n_null": 0}, "n_null"),
    ],
)
def test_bad_input(scores, options, message):
    with pytest.raises(InputError, match=message):
        shapes.gaussianity_test(scores, **options)
