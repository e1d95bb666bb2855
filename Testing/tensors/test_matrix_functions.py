import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import orthogonal_procrustes, sqrtm

from measuring import peak_bytes
from shape_tensor_stats import DataWarning, InputError, tensors, workers
from support.plain_tensors import (
    exact_powers,
    hard_spectra,
    plain_mean,
    plain_power,
    random_rotations,
    random_tensors,
    with_values,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ALPHAS = (-1, -0.3, 0, 0.005, 0.25, 0.5, 1, 2)
METRICS = ("power", "procrustes")
seeds, powers, metrics = st.integers(0, 10**6), st.sampled_from(ALPHAS), st.sampled_from(METRICS)


def relative(found, true):
    return (np.linalg.norm(found - true, axis=(-2, -1)) / np.linalg.norm(true, axis=(-2, -1))).max()


@pytest.mark.parametrize("m", [1, 2, 3, 5])
@pytest.mark.parametrize("alpha", ALPHAS)
def test_power_and_mean_follow_the_spectral_formulas(m, alpha):
    S, weights = random_tensors(np.random.default_rng(m), 4, 5, m=m), [1, 0, 2, 3]
    before = S.copy()
    assert relative(tensors.power(S, alpha), plain_power(S, alpha)) < 1e-12
    assert relative(tensors.mean(S, alpha, weights=weights), plain_mean(S, alpha, weights)) < 1e-11
    assert_array_equal(S, before)


def test_equal_eigenvalues_and_large_condition_numbers_cost_no_accuracy():
    values = 1e-3 * hard_spectra()
    S = np.concatenate(
        [
            with_values(random_rotations(np.random.default_rng(0), len(values)), values),
            values[..., None] * np.eye(3),
        ]
    )
    S = (S + S.swapaxes(1, 2)) / 2
    exact, d = exact_powers(S, (-1, 0, 0.3, 2))
    for alpha, true in zip((-1, 0, 0.3, 2), exact, strict=True):
        assert relative(tensors.power(S, alpha), true) < 1e-10
        fa = np.sqrt(1.5 * (d**alpha).var(axis=1) / (d ** (2 * alpha)).mean(axis=1))
        assert_allclose(tensors.anisotropy(S, alpha), fa, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-200, 1e-62, 1e-9, 1e6, 1e70, 1e200])
def test_any_unit_serves(unit):
    S = 1e3 * random_tensors(np.random.default_rng(0), 6)
    assert_allclose(tensors.power(S * unit, 0.4) / unit**0.4, plain_power(S, 0.4), atol=1e-12)
    assert_allclose(tensors.anisotropy(S * unit, 2), tensors.anisotropy(S, 2))
    for metric in METRICS:
        assert_allclose(
            tensors.mean(S * unit, 2, metric=metric) / unit, tensors.mean(S, 2, metric=metric), atol=1e-9
        )


def test_lists_integers_single_precision_and_empty_stacks():
    assert_allclose(tensors.power([[4, 0], [0, 9]], 0.5), [[2, 0], [0, 3]])
    S = random_tensors(np.random.default_rng(0), 4, 5).astype(np.float32).swapaxes(0, 1)
    assert relative(tensors.power(S, 0.3), plain_power(S.astype(float), 0.3)) < 1e-6
    assert tensors.power(np.empty((0, 3, 3)), 0.5).shape == (0, 3, 3)
    assert tensors.anisotropy(np.empty((0, 3, 3)), 0.5).shape == (0,)
    assert tensors.distance(np.eye(3), 4 * np.eye(3), 0.5) == pytest.approx(2 * np.sqrt(3))


def test_powers_that_do_not_exist_are_nan_and_counted():
    S = np.array(
        [
            np.eye(3),
            np.zeros((3, 3)),
            np.diag([1, 1, 0]),
            np.diag([1, 1, -1]),
            np.full((3, 3), np.nan),
            np.diag([np.inf, 1, 1]),
        ]
    )
    with pytest.warns(DataWarning, match="3 of 6"):
        roots = tensors.power(S, 0.5)
    assert_allclose(roots[:3], S[:3], atol=1e-15)
    assert np.isnan(roots[3:]).all()
    with pytest.warns(DataWarning, match="5 of 6"):
        assert np.isnan(tensors.power(S, 0)[1:]).all()
    assert_allclose(tensors.anisotropy(S, 0.5), [0, 0, np.sqrt(0.5), np.nan, np.nan, np.nan], atol=1e-15)
    for metric in METRICS:
        assert (
            np.isnan(tensors.distance(S, np.eye(3), 0.5, metric=metric)).tolist() == [False] * 3 + [True] * 3
        )
        with pytest.warns(DataWarning, match="left out of the mean"):
            assert_allclose(tensors.mean(S[[0, 3, 4]], 0.5, metric=metric), np.eye(3), atol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tensors.power(np.ones((4, 6)), 1), "square"),
        (lambda: tensors.power(np.triu(np.ones((3, 3))), 1), "not symmetric"),
        (lambda: tensors.power(np.eye(3), np.nan), "alpha"),
        (lambda: tensors.power(np.eye(3), "half"), "alpha"),
        (lambda: tensors.power(np.eye(3), np.ones(3)), "alpha"),
        (lambda: tensors.distance(np.eye(3), np.eye(2), 1), "do not match"),
        (lambda: tensors.distance(np.eye(3), np.eye(3), 1, metric="riemann"), "metric"),
        (lambda: tensors.mean(np.eye(3), 1), "at least one"),
        (lambda: tensors.mean([np.eye(3)] * 2, 1, weights=[1, -1]), "negative"),
        (lambda: tensors.mean([np.eye(3)] * 2, 1, weights=[1]), "one number for each"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_agreement_with_r(shared_data):
    r = json.loads((shared_data / "r-reference-values.json").read_text())["tensors"]
    S = np.array(r["tensors"])
    for alpha, distance in r["distance_first_second"].items():
        assert tensors.distance(S[0], S[1], float(alpha)) == pytest.approx(distance, rel=1e-10)
        assert (
            relative(tensors.mean(S, float(alpha), weights=r["weights"]), np.array(r["weighted_mean"][alpha]))
            < 1e-10
        )
    procrustes = tensors.distance(S[0], S[1], 0.5, metric="procrustes")
    assert procrustes == pytest.approx(2 * r["procrustes_size_and_shape_distance"], rel=1e-10)


@given(seeds, powers, metrics, st.sampled_from([2, 3, 4]))
def test_metric_axioms(seed, alpha, metric, m):
    A, B, C = random_tensors(np.random.default_rng(seed), 3, 20, m=m)
    ab, ba, bc, ac, aa = (
        tensors.distance(X, Y, alpha, metric=metric) for X, Y in ((A, B), (B, A), (B, C), (A, C), (A, A))
    )
    assert (ab > 0).all() and (aa <= 1e-12 * ab).all()
    assert_allclose(ab, ba, rtol=1e-9)
    assert (ac <= (ab + bc) * (1 + 1e-9)).all()
    assert (ab <= tensors.distance(A, B, alpha) * (1 + 1e-9)).all()


@given(seeds, powers, metrics)
def test_rotation_invariance(seed, alpha, metric):
    rng = np.random.default_rng(seed)
    S, R = random_tensors(rng, 5), random_rotations(rng)
    T = R @ S @ R.T
    assert_allclose(
        tensors.distance(T, T[0], alpha, metric=metric)[1:],
        tensors.distance(S, S[0], alpha, metric=metric)[1:],
    )
    assert (
        relative(tensors.mean(T, alpha, metric=metric), R @ tensors.mean(S, alpha, metric=metric) @ R.T)
        < 1e-9
    )
    assert_allclose(tensors.anisotropy(T, alpha), tensors.anisotropy(S, alpha))


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("alpha", [-1, 0.25, 2])
def test_procrustes_distance_is_scipys_fit(m, alpha):
    A, B = random_tensors(np.random.default_rng(1), 2, 10, m=m)
    pairs = zip(plain_power(A, alpha), plain_power(B, alpha), strict=True)
    fitted = [np.linalg.norm(X - Y @ orthogonal_procrustes(Y, X)[0]) / abs(alpha) for X, Y in pairs]
    assert_allclose(tensors.distance(A, B, alpha, metric="procrustes"), fitted, rtol=1e-9)


@pytest.mark.parametrize("rank", [1, 2])
def test_procrustes_distance_between_singular_tensors(rank):
    A, B = with_values(random_rotations(np.random.default_rng(2), 2, 20), np.array([2.0, rank - 1, 0]))
    fitted = [np.linalg.norm(X - Y @ orthogonal_procrustes(Y, X)[0]) for X, Y in zip(A, B, strict=True)]
    assert_allclose(tensors.distance(A, B, 1, metric="procrustes"), fitted, rtol=1e-7)


def test_procrustes_mean_at_one_half_is_the_wasserstein_barycentre():
    S, weights = 1e3 * random_tensors(np.random.default_rng(3), 4), np.array([0.1, 0.2, 0.3, 0.4])
    mean = tensors.mean(S, 0.5, weights=weights, metric="procrustes")
    root = sqrtm(mean)
    assert_allclose(
        sum(w * sqrtm(root @ each @ root) for w, each in zip(weights, S, strict=True)), mean, atol=1e-10
    )


@pytest.mark.parametrize("metric", METRICS)
def test_everything_is_continuous_at_zero(metric):
    S = random_tensors(np.random.default_rng(4), 3)
    for alpha in (1e-12, -1e-8, 2e-5):
        tolerance = 20 * abs(alpha)
        assert tensors.distance(S[0], S[1], alpha, metric=metric) == pytest.approx(
            tensors.distance(S[0], S[1], 0), rel=tolerance
        )
        assert relative(tensors.mean(S, alpha, metric=metric), tensors.mean(S, 0)) < tolerance
    assert_allclose(np.sqrt(2) * tensors.anisotropy(S, 1e-9) / 1e-9, tensors.log_anisotropy(S), rtol=1e-6)


@pytest.mark.parametrize("metric", METRICS)
def test_a_path_is_evenly_spaced_and_shortest(metric):
    A, B = random_tensors(np.random.default_rng(5), 2)
    path = tensors.path(A, B, 0.4, steps=5, metric=metric)
    assert relative(path[[0, -1]], np.array([A, B])) < 1e-12
    assert_allclose(
        tensors.distance(path[:-1], path[1:], 0.4, metric=metric),
        tensors.distance(A, B, 0.4, metric=metric) / 4,
    )


def test_a_power_needs_little_memory_and_does_not_depend_on_threads():
    S = np.tile(random_tensors(np.random.default_rng(6), 1000), (200, 1, 1))
    with workers(1):
        alone = tensors.power(S, 0.3)
    with workers(8):
        assert_array_equal(tensors.power(S, 0.3), alone)
        assert peak_bytes(lambda: tensors.power(S, 0.3)) < 1.5 * S.nbytes
