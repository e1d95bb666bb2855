import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from shape_tensor_stats import InputError, shapes
from shape_tensor_stats.shapes._procrustes import fit_rigid
from support.simulation import distances, moved, population, read_long_csv


@pytest.mark.parametrize("name", ["brains", "rats_day007"])
def test_agrees_with_r(shared_data, name):
    reference = json.loads((shared_data / "r-reference-values.json").read_text())[name]
    points = read_long_csv(shared_data / "landmarks" / "r-shapes" / f"{name}.csv")
    assert_allclose(shapes.procrustes(points).sizes[:3], reference["first_centroid_sizes"], rtol=1e-12)
    for align, key, tolerance in (
        ("rigid", "percent_size_kept", 0.001),
        ("similarity", "percent_shape", 0.1),
    ):
        model = shapes.ShapeModel(5, align=align).fit(points)
        assert_allclose(100 * model.explained_variance_ratio_, reference[key], atol=tolerance)


def test_each_specimen_is_at_its_best_rotation_to_the_mean():
    result = shapes.procrustes(moved(population(0, 12, noise=5), 1), scale=False)
    assert_allclose(result.mean, result.aligned.mean(axis=0), atol=1e-10)
    for specimen in result.aligned:
        assert Rotation.align_vectors(result.mean, specimen)[0].magnitude() < 1e-9


@given(st.integers(0, 1000), st.sampled_from([2, 3]), st.booleans())
def test_moving_specimens_changes_nothing(seed, dimension, scale):
    points = population(seed, 6, components=4, dimension=dimension, noise=2)
    first, second = (shapes.procrustes(p, scale=scale) for p in (points, moved(points, seed, resize=scale)))
    everything = [distances(result.aligned.reshape(-1, dimension)) for result in (first, second)]
    assert_allclose(*everything, atol=1e-8)


def test_sizes_are_one_or_kept():
    points = moved(population(0, 5, components=3), 0, resize=True)
    assert_allclose(np.linalg.norm(shapes.procrustes(points).aligned, axis=(1, 2)), 1)
    assert_allclose(distances(shapes.procrustes(points, scale=False).aligned), distances(points), atol=1e-9)


def test_a_mirror_image_is_not_reflected():
    shape = population(0)[0]
    aligned = shapes.procrustes([shape, shape * [-1, 1, 1]]).aligned
    assert np.prod(np.linalg.det(aligned[:, 1:4] - aligned[:, :1])) < 0


def test_upright_specimens_stay_upright():
    points = population(0)
    average = points.mean(axis=0)
    assert_allclose(shapes.procrustes(points, scale=False).mean, average - average.mean(axis=0), atol=0.05)


def test_flat_specimens_in_space_are_aligned():
    flat = np.pad(population(0, dimension=2)[:1], ((0, 0), (0, 0), (0, 1))).repeat(4, axis=0)
    assert np.ptp(shapes.procrustes(moved(flat, 0)).aligned, axis=0).max() < 1e-10


@pytest.mark.parametrize("size", [1.0, 2.5])
def test_fit_rigid_recovers_a_known_map(size):
    source, turn = population(0)[0], Rotation.random(random_state=0).as_matrix()
    matrix = fit_rigid(source, size * source @ turn.T + [1, 2, 3], scale=size != 1)
    assert_allclose(matrix, [*np.column_stack([size * turn, [1, 2, 3]]), [0, 0, 0, 1]], atol=1e-10)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (np.ones((4, 6)), "must have the shape"),
        (np.ones((4, 6, 4)), "must have the shape"),
        (np.full((4, 6, 2), np.nan), "missing"),
        (np.full((4, 6, 2), 0.1), "coincide"),
    ],
)
def test_bad_input(points, message):
    with pytest.raises(InputError, match=message):
        shapes.procrustes(points)
