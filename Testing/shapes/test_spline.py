import json

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from shape_tensor_stats import InputError, io, shapes
from shape_tensor_stats.shapes._spline import ThinPlateSpline
from support.paired_studies import posed
from support.plain_pairs import plain_bending_energy

both_dimensions = pytest.mark.parametrize("d", [2, 3])


def landmarks(d, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (12, d))


@pytest.mark.parametrize(("name", "tolerance"), [("brains", 1e-6), ("rats_day007", 3e-3)])
def test_bending_energy_agrees_with_r(shared_data, name, tolerance):
    r = json.loads((shared_data / "r-reference-values.json").read_text())[name]
    first = io.read_landmarks(shared_data / f"landmarks/r-shapes/{name}.csv").points[0]
    largest = np.linalg.eigvalsh(shapes.bending_energy(first))[:-4:-1]
    assert largest == pytest.approx(r["bending_energy_eigenvalues_of_first_specimen"], rel=tolerance)


@both_dimensions
def test_bending_energy_is_the_corner_of_the_inverse_of_l(d):
    energy = shapes.bending_energy(landmarks(d))
    assert energy == pytest.approx(plain_bending_energy(landmarks(d)), abs=1e-11)
    assert (np.linalg.eigvalsh(energy) > 1e-12).sum() == 12 - d - 1
    assert energy @ (landmarks(d) + 7) == pytest.approx(0, abs=1e-10)


@both_dimensions
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_bending_energy_ignores_pose_and_follows_the_unit(d, unit):
    moved = posed(np.stack([landmarks(d)] * 2), 1)[0] * unit
    expected = shapes.bending_energy(landmarks(d))
    assert shapes.bending_energy(moved) * unit ** (4 - d) == pytest.approx(expected, abs=1e-11)


def test_a_triangle_cannot_bend():
    assert np.array_equal(shapes.bending_energy([[0, 0], [1, 0], [0, 1]]), np.zeros((3, 3)))


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ([[0, 0], [1, 0], [0, 1], [1, 0]], "Landmarks 2 and 4 .* coincide"),
        ([[0, 0], [1, 1], [2, 2], [5, 5]], "on one line"),
        ([[0, 0, 1], [1, 0, 1], [0, 1, 1], [2, 3, 1]], "in one plane"),
        ([[0, 0], [1, 1]], "at least 3"),
        (np.eye(5), "shape"),
        ([[0, 0], [1, 0], [0, np.nan]], "missing"),
    ],
)
def test_landmarks_that_carry_no_spline_are_refused(reference, message):
    with pytest.raises(InputError, match=message):
        shapes.bending_energy(reference)


@pytest.mark.parametrize(("d", "kernel"), [(2, "thin_plate_spline"), (3, "linear")])
def test_the_spline_agrees_with_scipy(d, kernel):
    source, target = landmarks(d), landmarks(d, 1)
    points = np.vstack([source, 3 * landmarks(d, 2)])
    expected = RBFInterpolator(source, target, kernel=kernel, degree=1)(points)
    assert ThinPlateSpline(source, target)(points) == pytest.approx(expected, abs=1e-8)


@both_dimensions
def test_the_jacobian_agrees_with_central_differences_even_at_the_landmarks(d):
    spline = ThinPlateSpline(landmarks(d), landmarks(d, 1))
    points = np.stack([landmarks(d), landmarks(d, 2)])
    columns = [(spline(points + step) - spline(points - step)) / 2e-5 for step in 1e-5 * np.eye(d)]
    assert spline.jacobian(points) == pytest.approx(np.stack(columns, axis=-1), abs=1e-6)
