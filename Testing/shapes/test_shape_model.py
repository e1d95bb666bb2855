import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import sqrtm
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from shape_tensor_stats import DataWarning, InputError, shapes
from shape_tensor_stats.shapes import ShapeModel
from support.simulation import distances, moved, population


def test_importing_shapes_does_not_import_scikit_learn():
    code = (
        "import sys, shape_tensor_stats.shapes, shape_tensor_stats.report; sys.exit('sklearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_components_match_scikit_learn():
    points = population(0, noise=0.5)
    model, pca = ShapeModel(5, align="none").fit(points), PCA(5).fit(points.reshape(36, -1))
    assert_allclose(model.explained_variance_, pca.explained_variance_)
    assert_allclose(model.explained_variance_ratio_, pca.explained_variance_ratio_)
    assert_allclose(np.abs(model.transform(points)), np.abs(pca.transform(points.reshape(36, -1))))


@pytest.mark.parametrize("align", ["rigid", "similarity", "none"])
def test_all_components_rebuild_the_specimens(align):
    points = population(0, 8, noise=1)
    model = ShapeModel(7, align=align)
    rebuilt = model.inverse_transform(model.fit_transform(points))
    if align == "similarity":
        sizes = shapes.procrustes(points).sizes
        points = points * (sizes.mean() / sizes)[:, None, None]
    assert_allclose(distances(rebuilt), distances(points), atol=1e-7)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([2, 3]))
def test_moving_specimens_changes_nothing(seed, dimension):
    points = population(seed, alpha=0.6, dimension=dimension, noise=0.1)
    first, second = ShapeModel(7).fit(points), ShapeModel(7).fit(moved(points, seed))
    assert second.alpha_ == pytest.approx(first.alpha_, abs=1e-7)
    assert_allclose(second.transform(moved(points, seed + 1)), first.transform(points), atol=1e-6)
    assert_allclose(distances(second.sample(3, 0)), distances(first.sample(3, 0)), atol=1e-5)


def test_similarity_scores_ignore_size():
    points = population(0)
    model = ShapeModel(7, align="similarity").fit(points)
    assert_allclose(model.transform(moved(points, 0, resize=True)), model.transform(points), atol=1e-8)


@pytest.mark.parametrize(("k", "alpha"), [(7, 1.0), (7, 0.5), (7, 0.4), (1, 0.5)])
def test_simulated_shapes_keep_the_mean_and_covariance(k, alpha):
    points = population(1, alpha=0.5, landmarks=5)
    model = ShapeModel(k, alpha).fit(points)
    scores = model.transform(model.sample(60_000, 0)) / model.transform(points).std(axis=0, ddof=1)
    assert_allclose(scores.mean(axis=0), 0, atol=0.02)
    assert_allclose(np.atleast_2d(np.cov(scores.T)), np.eye(k), atol=0.05)


def test_without_matching_it_is_the_papers_recipe():
    points = population(1, alpha=0.5)
    model = ShapeModel(7, 0.5, match_covariance=False).fit(points)
    deviations = np.sqrt(model.explained_variance_)
    q = (model.transform(points) / deviations).T
    unsphered = sqrtm(np.cov(q * np.linalg.norm(q, axis=0) ** -0.5)) @ (
        np.random.default_rng(5).standard_normal((4, 7)).T
    )
    expected = (unsphered * np.linalg.norm(unsphered, axis=0)).T * deviations
    assert_allclose(model.transform(model.sample(4, 5)), expected, atol=1e-7)


def test_alpha_is_unbiased_and_its_interval_covers():
    def fits(truth, alpha=None):
        return [ShapeModel(7, alpha, "none").fit(population(s, alpha=truth, landmarks=4)) for s in range(100)]

    heavy = fits(0.5)
    assert np.median([model.alpha_ for model in heavy]) == pytest.approx(0.5, abs=0.04)
    assert np.mean([model.alpha_interval_[0] <= 0.5 <= model.alpha_interval_[1] for model in heavy]) >= 0.88
    gaussian = [model.alpha_ for model in fits(1.0)]
    assert np.median(gaussian) >= 0.9
    assert max(gaussian) == 1


@pytest.mark.parametrize("alpha", [None, "paper"])
def test_both_fits_find_the_truth_in_a_large_sample(alpha):
    model = ShapeModel(3, alpha, "none").fit(population(0, 2000, components=3, alpha=0.6, landmarks=3))
    assert model.alpha_ == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(("n", "components", "alpha"), [(400, 3, 0.5), (400, 7, 0.35), (100, 3, 0.35)])
def test_a_dense_core_and_heavy_tails_are_no_groups(n, components, alpha):
    model = ShapeModel().fit(population(1, n, components=components, alpha=alpha))
    assert not model.groups_
    assert model.alpha_ == pytest.approx(alpha, abs=0.07)


def test_number_of_components():
    assert ShapeModel(align="none").fit(population(0, components=3, noise=0.01)).n_components_ == 3
    points = population(0, noise=3)
    assert ShapeModel().fit(points).n_components_ == 12

    def error(model):
        residuals = model.inverse_transform(model.fit_transform(points)) - points
        return np.sqrt(np.mean(np.sum(residuals**2, axis=2), axis=1)).mean()

    model = ShapeModel(align="none", tolerance=4.0)
    assert error(model) <= 4.0 < error(ShapeModel(model.n_components_ - 1, align="none"))


def test_seeds():
    model = ShapeModel(random_state=7).fit(population(0))
    assert_array_equal(model.sample(3), model.sample(3, random_state=7))
    assert_allclose(model.sample(3), model.sample(10)[:3], atol=1e-12)
    assert not np.allclose(model.sample(3), model.sample(3, random_state=8))


def test_works_with_scikit_learns_tools():
    points = moved(population(0, 24), 0)
    model = ShapeModel(3, "paper", "similarity", False, 1)
    assert clone(model.fit(points)).get_params() == model.get_params()
    assert_array_equal(pickle.loads(pickle.dumps(model)).sample(2), model.sample(2))
    with pytest.raises(NotFittedError):
        clone(model).sample(1)
    target = ShapeModel(7).fit_transform(points)[:, 3]
    pipeline = make_pipeline(ShapeModel(), LinearRegression())
    search = GridSearchCV(pipeline, {"shapemodel__n_components": [1, 7]}, cv=3).fit(points, target)
    assert search.best_params_ == {"shapemodel__n_components": 7}
    assert search.best_score_ > 0.99
    assert search.best_estimator_[:1].get_feature_names_out()[-1] == "shapemodel6"


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_changes_nothing(unit):
    points = population(0, alpha=0.5, noise=0.2)
    before = points.copy()
    expected = ShapeModel().fit(points).sample(3, 0)
    assert_allclose(ShapeModel().fit((unit * points).tolist()).sample(3, 0) / unit, expected, atol=1e-7)
    assert_array_equal(points, before)


def test_clean_input_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        assert ShapeModel().fit(population(0, alpha=0.5, noise=0.2)).alpha_ < 1


@pytest.mark.parametrize("n", [3, 5, 10])
def test_few_specimens_give_a_gaussian_model(n):
    with pytest.warns(DataWarning, match="too few"):
        model = ShapeModel().fit(population(0, n))
    assert (model.alpha_, model.alpha_interval_) == (1, None)
    assert np.isfinite(model.sample(5)).all()


def test_copies_are_named():
    points = population(0)
    points[9] = points[4]
    with pytest.warns(DataWarning, match=r"more than once, in 2 specimens \(index 4, index 9\)"):
        ShapeModel().fit(moved(points, 0))


def test_a_wild_specimen_is_named():
    points = population(0)
    points[2, 7] = -1998
    with pytest.warns(DataWarning) as said:
        ShapeModel().fit(points, ids=[f"s{i}" for i in range(36)])
    assert "comes from 1 specimen (s2)" in str(said[0].message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 36}, "vary in only"),
        ({"n_components": 0.9}, "whole number"),
        ({"n_components": 3, "tolerance": 1}, "not both"),
        ({"tolerance": 0}, "tolerance"),
        ({"alpha": 0}, "alpha"),
        ({"alpha": 1.5}, "alpha"),
        ({"alpha": "best"}, "alpha"),
        ({"align": "affine"}, "align"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        ShapeModel(**options).fit(population(0))


def test_bad_data():
    points = population(0)
    with pytest.raises(InputError, match="at least 3"):
        ShapeModel().fit(points[:2])
    with pytest.raises(InputError, match="same shape"):
        ShapeModel().fit(moved(points[[0] * 5], 0))
    model = ShapeModel(4).fit(points)
    with pytest.raises(InputError, match="20 landmarks in 3D, but these specimens have 19"):
        model.transform(points[:, 1:])
    with pytest.raises(InputError, match="4 columns"):
        model.inverse_transform(np.zeros((2, 5)))
