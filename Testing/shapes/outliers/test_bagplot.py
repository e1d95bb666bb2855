import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shape_tensor_stats import DataWarning, shapes
from support import plain_depth

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def support(polygon):
    angles = np.linspace(0, 2 * np.pi, 90)
    return (polygon @ [np.cos(angles), np.sin(angles)]).max(axis=0)


def cloud(seed):
    """Heavy-tailed points: in general position, on a grid full of ties, or mostly on one line."""
    rng = np.random.default_rng(seed)
    points = rng.standard_t(2, (rng.integers(1, 16), 2))
    points = np.round(points * [1000, 1, 2][seed % 3])
    if seed % 3 == 2:
        points[len(points) // 3 :, 1] = 0
    return np.vstack([points, [[0, 0], [1, 0], [0, 1]]])


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_the_definition_in_exact_arithmetic(seed):
    median, bag, outliers = plain_depth.bagplot(cloud(seed))
    plot = shapes.bagplot(cloud(seed))
    assert plot.median == pytest.approx(median, abs=1e-7)
    assert support(plot.bag) == pytest.approx(support(bag), abs=1e-7)
    assert np.array_equal(plot.outliers, outliers)


@given(st.integers(0, 10**6))
def test_follows_an_affine_map_and_ignores_the_order(seed):
    rng, points = np.random.default_rng(seed), cloud(seed)
    matrix, order = rng.normal(size=(2, 2)) * 10 ** rng.uniform(-6, 6, 2), rng.permutation(len(points))
    shift = rng.normal(0, 20, 2)
    plot, moved = shapes.bagplot(points), shapes.bagplot((points[order] + shift) @ matrix)
    assert np.array_equal(moved.outliers, plot.outliers[order])
    assert moved.fence_ratios == pytest.approx(plot.fence_ratios[order], rel=1e-6, abs=1e-7)


def test_the_parts_of_a_large_bagplot_fit_together():
    points = np.random.default_rng(0).normal(size=(600, 2))
    plot = shapes.bagplot(points)
    assert shapes.halfspace_depth(plot.median, points) >= shapes.halfspace_depth(points, points).max()
    assert (plot.fence_ratios <= 1 / 3).sum() == pytest.approx(300, abs=5)
    assert support(plot.bag) == pytest.approx(np.sqrt(2 * np.log(2)), abs=0.2)
    assert support(plot.fence - plot.median) == pytest.approx(3 * support(plot.bag - plot.median))
    assert support(plot.loop) == pytest.approx(support(points[~plot.outliers]))
    assert plain_depth.cross(*plot.fence[:3]) > 0


def test_how_far_a_wild_point_lies_changes_nothing_else():
    points = np.random.default_rng(2).normal(size=(30, 2))
    far, farther = (shapes.bagplot(np.vstack([points, [size, size / 2]])) for size in (1e7, 1e13))
    assert farther.outliers[-1]
    assert farther.fence_ratios[:-1] == pytest.approx(far.fence_ratios[:-1], rel=1e-4)


def test_points_on_a_line_give_a_boxplot():
    along = np.array([*range(10), 40.0])
    plot = shapes.bagplot(along[:, None] * [0.1, 0.3] + 5)
    assert plot.median == pytest.approx([5.5, 6.5])
    assert np.sort(plot.bag[:, 0]) == pytest.approx([5.3, 5.7])
    assert plot.fence_ratios == pytest.approx(np.abs(along - 5) / 6)


@pytest.mark.parametrize("points", [[[1, 2]], [[1, 2]] * 5, [[0, 0], [2, 4]], [[0, 0], [3, 0], [0, 6]]])
def test_the_fewest_points_have_no_outliers(points):
    with pytest.warns(DataWarning, match="only"):
        plot = shapes.bagplot(points)
    assert plot.median == pytest.approx([1, 2])
    assert not plot.outliers.any()


def test_a_fence_without_width_is_said():
    with pytest.warns(DataWarning, match="no width"):
        plot = shapes.bagplot([[1, 1]] * 9 + [[1.1, 1], [0, 3], [0, -2]])
    assert plot.outliers.tolist() == [False] * 9 + [True] * 3
