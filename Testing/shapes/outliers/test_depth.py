import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shape_tensor_stats import InputError, shapes
from support import plain_depth

grid_points = st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=25)


def test_agrees_with_r(shared_data):
    r = json.loads((shared_data / "r-reference-values.json").read_text())["halfspace_depth"]
    assert shapes.halfspace_depth(r["queries"], r["points"]).tolist() == r["depth"]


@given(grid_points, grid_points)
def test_exact_on_a_grid_with_ties_and_duplicates(points, queries):
    queries += points
    assert shapes.halfspace_depth(queries, points).tolist() == [plain_depth.depth(q, points) for q in queries]


@pytest.mark.parametrize(
    ("matrix", "shift"),
    [
        (0.1 * np.eye(2), 0.7),
        (np.diag([1e9, 1e-9]), 0),
        (1e-200 * np.eye(2), 0),
        (np.eye(2), 1e6),
        ([[0.3, -1.7], [2.1, 0.4]], -12.3),
    ],
)
def test_ties_survive_the_rounding_of_an_affine_map(matrix, shift):
    points = np.random.default_rng(0).integers(-4, 5, (60, 2))
    moved = points @ np.array(matrix) + shift
    assert np.array_equal(shapes.halfspace_depth(moved, moved), shapes.halfspace_depth(points, points))


def test_a_hair_off_the_line_is_off_the_line():
    assert shapes.halfspace_depth([[1, 0], [1, 1e-12]], [[0, 0], [2, 0], [1, -1]]).tolist() == [1, 0]
    points = [(0, 0), (1_000_001, 1_000_000), (0, 1_000_000)]
    assert shapes.halfspace_depth([(1_000_000, 999_999), (1, 1)], points).tolist() == [0, 1]


def test_a_wild_point_does_not_blur_the_rest():
    points = np.vstack([np.random.default_rng(1).normal(size=(20, 2)), [1e15, 3]])
    plain = [plain_depth.depth(q, plain_depth.exact(points)) for q in plain_depth.exact(points)]
    assert shapes.halfspace_depth(points, points).tolist() == plain


def test_on_a_line_depth_is_the_rank_from_the_nearer_end():
    points = np.arange(7)[:, None] * [2, -1]
    assert shapes.halfspace_depth(points, points).tolist() == [1, 2, 3, 4, 3, 2, 1]


def test_the_result_has_the_shape_of_the_queries():
    square = [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert shapes.halfspace_depth([0.5, 0.5], square) == 2
    assert shapes.halfspace_depth(np.zeros((3, 4, 2)), square).shape == (3, 4)
    assert shapes.halfspace_depth(np.zeros((0, 2)), square).shape == (0,)


@pytest.mark.parametrize("points", [np.zeros((4, 3)), np.zeros((0, 2)), [[0, np.nan]], [1, 2]])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="points"):
        shapes.halfspace_depth([[0, 0]], points)
