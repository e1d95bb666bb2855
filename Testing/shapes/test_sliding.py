import numpy as np
import pytest
from scipy.spatial import KDTree

from shape_tensor_stats import DataWarning, InputError, shapes
from support.outlines import arch, coil, in_random_poses, jittered, leaf, shape_variance, slid_by_the_book

METHODS = ["bending", "procrustes"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("outline", [leaf, arch, coil])
def test_jitter_along_one_outline_goes_and_the_points_stay_on_it(outline, method):
    points, curve = jittered(outline, n=6, k=32)
    slid = shapes.slide_semilandmarks(points, [curve], method=method)
    assert shape_variance(slid) < 0.01 * shape_variance(points)
    assert KDTree(outline(np.linspace(0, 1, 10_000))).query(slid)[0].max() < 0.3  # points are 3 to 8 apart
    np.testing.assert_array_equal(slid[:, [curve[0], curve[-1]]], points[:, [curve[0], curve[-1]]])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("outline", [arch, coil])
def test_it_agrees_with_sliding_along_tangents_and_projecting(outline, method):
    points, curve = jittered(outline, n=5, variation=0.02)
    slid = shapes.slide_semilandmarks(points, [curve], method=method)
    book = slid_by_the_book(points, curve, method, rounds=2)
    assert np.linalg.norm(slid - book) < 0.1 * np.linalg.norm(slid - points)


def test_pose_and_unit_do_not_matter_and_a_plane_may_lie_in_space():
    points, curve = jittered(arch, n=5, variation=0.05)

    def in_space(flat):
        return in_random_poses(np.pad(flat, ((0, 0), (0, 0), (0, 1)))) * 1000

    expected = in_space(shapes.slide_semilandmarks(points, [curve]))
    np.testing.assert_allclose(shapes.slide_semilandmarks(in_space(points), [curve]), expected, atol=10)


@pytest.mark.parametrize("method", METHODS)
def test_an_oval_with_no_fixed_point(method):
    angles = (np.arange(20) + np.random.default_rng(0).uniform(-0.4, 0.4, (6, 20))) * np.pi / 10
    points = np.stack([3 * np.cos(angles), 2 * np.sin(angles)], -1)
    slid = shapes.slide_semilandmarks(points, [[*range(20), 0, 1]], method=method)
    assert shape_variance(slid) < 0.01 * shape_variance(points)
    assert (slid != points).any(axis=2).all()


def test_straight_edges_stay_straight():
    along = np.arange(1, 7) / 7 + np.random.default_rng(0).uniform(-0.05, 0.05, (5, 6))
    x = np.column_stack([np.zeros(5), along, np.ones((5, 8))])
    points = np.stack([x, 1 - x[:, ::-1]], -1)
    slid = shapes.slide_semilandmarks(points, [range(15)])
    assert np.abs(slid[:, :6, 1]).max() < 1e-5 < np.abs(slid - points)[:, :6].max()


def test_shared_points_and_other_landmarks_stay_and_twins_do_no_harm():
    points, _ = jittered(leaf, n=5, variation=0.03)
    points = np.concatenate([points, np.zeros((5, 1, 2)), points[:, :1]], axis=1)
    slid = shapes.slide_semilandmarks(points, [[*range(24), 25], [6, 24]])
    assert np.flatnonzero((slid == points).all(axis=(0, 2))).tolist() == [0, 6, 24, 25]


def test_a_curve_that_runs_the_other_way_is_noticed():
    points, curve = jittered(arch, n=6)
    points = np.concatenate([points, np.tile([[0.0, -40], [20, -60], [90, -30]], (6, 1, 1))], axis=1)
    points[0, :24] = points[0, 23::-1]
    with pytest.warns(DataWarning, match="run the same way"):
        shapes.slide_semilandmarks(points, [curve], method="procrustes")


def test_bad_input_is_refused():
    points, curve = jittered(arch, n=3)
    for curves, message in [
        (curve, "in a list"),
        ([[0, 1.5, 2]], "whole numbers"),
        ([[0, 1, 24]], "from 0 to 23"),
        ([[0, 1, 2, 1, 3]], "twice"),
        (None, "as a list"),
    ]:
        with pytest.raises(InputError, match=message):
            shapes.slide_semilandmarks(points, curves)
    points[1] = 0
    with pytest.raises(InputError, match="index 1"):
        shapes.slide_semilandmarks(points, [curve])
