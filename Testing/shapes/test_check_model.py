import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA

from shape_tensor_stats import InputError, shapes
from support.simulation import moved, population


def check(points, n_components=None, **options):
    model = shapes.ShapeModel(n_components).fit(points)
    return model, shapes.check_model(model, points, n_null=99, random_state=0, **options)


@pytest.fixture(scope="module")
def planted():
    """Gaussian shapes, with cases 5 and 20 far out along two different components."""
    points = population(3, noise=0.05)
    model = shapes.ShapeModel(7, align="none").fit(points)
    scores = model.transform(points)
    scores[5, 1], scores[20, 4] = 13 * scores[:, 1].std(), -9 * scores[:, 4].std()
    points += model.inverse_transform(scores) - model.inverse_transform(model.transform(points))
    return points, *check(points, 7)


def test_the_planted_cases_drive_unrelated_directions(planted):
    retests = planted[2]._retests
    directions = retests.directions
    assert directions.cases[:2].tolist() == retests.removed.tolist() == [5, 20]
    assert directions.angles[0, 1] > 80
    assert directions.frequencies.sum() == pytest.approx(1)
    assert directions.frequencies[:2].sum() > 0.7
    assert np.argsort(-directions.reach)[:2].tolist() == [5, 20]


def test_the_repeated_tests_match_ones_made_by_hand(planted):
    points, model = planted[0], shapes.ShapeModel(7, method="paper").fit(planted[0])
    checks = shapes.check_model(model, points, n_null=99, random_state=0)
    rest = shapes.ShapeModel(7).fit_transform(np.delete(points, [5, 20], axis=0))
    sphered = checks.scores / checks.scores.std(axis=0)
    powered = sphered * np.linalg.norm(sphered, axis=1, keepdims=True) ** (model.alpha_ - 1)
    for test, scores in (
        (checks.tests["skewness"], checks.scores),
        (checks._retests.without_outliers, rest),
        (checks._retests.after_transform, powered),
    ):
        assert test.statistic == pytest.approx(shapes.gaussianity_test(scores, n_null=1).statistic, rel=1e-5)
    assert checks.tests["skewness"].p_value == 0.01 < checks._retests.without_outliers.p_value


@pytest.mark.parametrize("n", [20, 120])
def test_generalisation_matches_plain_cross_validation(n):
    points = population(0, n, noise=0.3)
    flat = shapes.procrustes(points, scale=False).aligned.reshape(n, -1)
    errors = []
    for left_out in np.arange(n).reshape(-1, n if n == 20 else 10).T:
        pca = PCA(3, svd_solver="full").fit(np.delete(flat, left_out, axis=0))
        residuals = pca.inverse_transform(pca.transform(flat[left_out])) - flat[left_out]
        errors += list(np.linalg.norm(residuals, axis=1) / np.sqrt(20))
    assert check(points, 3)[1].generalisation[2] == pytest.approx(np.mean(errors), rel=1e-5)


def test_an_unseen_specimen_is_not_rebuilt_by_components_that_the_others_lack():
    errors = check(population(0, 8, noise=1), 7)[1].generalisation
    assert errors[6] == errors[5] > 1


def test_specificity_matches_plain_sampling(planted):
    points, model, checks = planted
    aligned = shapes.procrustes(points, scale=False).aligned
    nearest = cdist(model.sample(3000, 1).reshape(3000, -1), aligned.reshape(36, -1)).min(axis=1)
    assert checks.specificity[-1] == pytest.approx(nearest.mean() / np.sqrt(20), rel=0.06)


def test_moving_specimens_changes_nothing(planted):
    points, _, checks = planted
    _, again = check(moved(points, 0), 7)
    assert [t.p_value for t in again.tests.values()] == [t.p_value for t in checks.tests.values()]
    for name in ("scores", "compactness", "generalisation", "specificity"):
        assert_allclose(getattr(again, name), getattr(checks, name), atol=1e-5)


@pytest.mark.parametrize(("n", "k"), [(3, 1), (3, 2), (4, 2), (6, 1), (6, 5), (7, 3), (12, 10)])
def test_small_samples_give_finite_results_without_numerical_warnings(n, k):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        _, checks = check(population(0, n, noise=1), k, contrast="kurtosis")
    assert bool(checks.tests) == (n >= 6)
    assert np.isfinite([*checks.generalisation, *checks.specificity]).all()
    assert len(checks.generalisation) >= k


def test_progress_rises_to_one():
    shares = []
    check(population(0, 16), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_other_specimens_are_refused(planted):
    with pytest.raises(InputError, match="not the specimens"):
        shapes.check_model(planted[1], planted[1].sample(36, 0))
