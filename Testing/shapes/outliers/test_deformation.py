import numpy as np
import pytest

from shape_tensor_stats.shapes._outliers._deformation import deform_grid
from shape_tensor_stats.shapes._spline import ThinPlateSpline

SOURCE = np.array([[0, 0], [10, 0], [10, 10], [0, 10], [4, 5], [6, 5]], dtype=float)


def pinched(gap):
    return ThinPlateSpline(SOURCE, [*SOURCE[:4], [5 - gap / 2, 5], [5 + gap / 2, 5]])


def test_a_uniform_squeeze_has_its_own_factor_everywhere():
    field = deform_grid(ThinPlateSpline(SOURCE, SOURCE * [0.5, 1.2]), (0, 1), 20, magnification=3)
    assert field.stretches == pytest.approx(0.5)
    assert field.moved == pytest.approx(field.nodes * [-0.5, 1.6])
    assert not field.creases.any()


def test_a_crease_lies_between_landmarks_that_nearly_meet():
    field = deform_grid(pinched(0.2), (0, 1), 60)
    assert field.nodes[field.creases].mean(axis=0) == pytest.approx([5, 5], abs=0.1)
    assert np.abs(field.nodes[field.creases] - 5).max() < 2


def test_landmarks_that_cross_fold_the_grid():
    assert deform_grid(pinched(-1), (0, 1), 60).stretches.min() < 0


def test_magnifying_makes_no_crease():
    assert not deform_grid(pinched(1.6), (0, 1), 60, magnification=10).creases.any()


def test_in_3d_the_grid_passes_through_the_landmark_that_moves_most():
    source = np.random.default_rng(0).normal(size=(8, 3))
    target = source.copy()
    target[5] += 0.2
    assert deform_grid(ThinPlateSpline(source, target), (0, 2), 10).nodes[..., 1] == pytest.approx(
        source[5, 1]
    )
