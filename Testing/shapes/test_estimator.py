"""`ShapeModel` under scikit-learn's own checks of an estimator."""

import numpy as np
import pytest
from sklearn.utils import estimator_checks as checks

from shape_tensor_stats.shapes import ShapeModel
from support.simulation import population

WITHOUT_DATA = """no_attributes_set_in_init parameters_default_constructible get_params_invariance set_params
estimator_cloneable estimator_repr mixin_order valid_tag_types do_not_raise_errors_in_init_or_set_params"""
# Not those of sparse or named columns, nor of the wording of scikit-learn's own messages.
WITH_DATA = """dict_unchanged dont_overwrite_parameters estimators_dtypes estimators_fit_returns_self
estimators_overwrite_params estimators_pickle fit_check_is_fitted fit_idempotent fit_score_takes_y
methods_sample_order_invariance methods_subset_invariance n_features_in pipeline_consistency
readonly_memmap_input transformer_general transformer_preserve_dtypes transformer_get_feature_names_out
transformers_unfitted f_contiguous_array_estimator"""


def as_shapes(rows):
    """The checks pass tables. Make a 2D landmark of each cell, keeping the second axis."""
    rows = np.asarray(rows, float)
    return np.stack([rows, np.broadcast_to(np.arange(rows.shape[1]), rows.shape)], axis=-1)


class OnTables(ShapeModel):
    def fit(self, X, y=None):
        return super().fit(as_shapes(X), y)

    def transform(self, X):
        return super().transform(as_shapes(X))


def run(name, estimator):
    if not hasattr(checks, f"check_{name}"):
        pytest.skip("this scikit-learn has no such check")
    getattr(checks, f"check_{name}")(type(estimator).__name__, estimator)


@pytest.mark.parametrize("name", WITHOUT_DATA.split())
def test_the_conventions(name):
    run(name, ShapeModel())


@pytest.mark.parametrize("name", WITH_DATA.split())
def test_fitting_and_transforming(name):
    run(name, OnTables(alpha=1, align="none"))


def test_features_are_counted_along_the_second_axis():
    assert not hasattr(ShapeModel(), "n_features_in_")
    assert ShapeModel().fit(population(0, 5)).n_features_in_ == 20
