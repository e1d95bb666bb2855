import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import polar

from shape_tensor_stats import DataWarning, InputError, io, tensors
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import (
    OBLIQUE,
    angles_to_reference,
    random_image,
    random_rotations,
    read_prisma,
    with_values,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIBRE = np.array([[1.2, 0.5, 0.1], [0.5, 0.8, 0.2], [0.1, 0.2, 0.4]]) * 1e-3
SHEAR = np.array([[1, 0.4, 0, -1], [0, 1.1, 0.2, -1], [0.1, 0, 0.9, 0], [0, 0, 0, 1]])
METRICS = ("power", "procrustes")


def positions(shape, affine):
    return np.moveaxis(np.indices(shape), 0, -1) @ affine[:3, :3].T + affine[:3, 3]


def uniform(shape=(8, 8, 8)):
    return TensorImage(np.tile(FIBRE, (*shape, 1, 1)), np.eye(4))


def test_at_one_it_is_linear_interpolation():
    image = random_image()
    result = tensors.resample(image, 1, spacing=1.3)
    assert_allclose(np.linalg.norm(result.affine[:3, :3], axis=0), 1.3)
    indices = positions(result.shape, np.linalg.inv(OBLIQUE) @ result.affine)
    linear = RegularGridInterpolator(
        [np.arange(n) for n in image.shape], image.tensors, bounds_error=False, fill_value=None
    )
    assert_allclose(result.tensors, linear(indices), atol=1e-17)


def test_at_zero_the_determinant_stays_constant_and_at_one_it_swells():
    R = random_rotations(np.random.default_rng(0), 5, 5, 5)
    image = TensorImage(with_values(R, np.array([3.0, 1, 0.5])), OBLIQUE)
    assert_allclose(np.linalg.det(tensors.resample(image, 0, spacing=1.1).tensors), 1.5)
    assert_allclose(np.linalg.det(tensors.smooth(image, 0, sigma=2).tensors), 1.5)
    assert np.linalg.det(tensors.resample(image, 1, spacing=1.1).tensors).mean() > 2


@pytest.mark.parametrize("metric", METRICS)
def test_half_way_lies_the_mean(metric):
    image = random_image(shape=(2, 1, 1))
    result = tensors.resample(image, 0.4, spacing=(1, 2.5, 3), metric=metric)
    assert_allclose(result.tensors[1], tensors.mean(image.tensors, 0.4, metric=metric), atol=1e-9)


@pytest.mark.parametrize("reorientation", ["finite-strain", "principal-direction"])
@pytest.mark.parametrize("mirror", [1, -1])
def test_a_rigid_transform_rotates_the_tensors_exactly(reorientation, mirror):
    image, motion = random_image(), np.eye(4)
    motion[:3, :3] = R = mirror * random_rotations(np.random.default_rng(1))
    motion[:3, 3] = 3, -7, 11
    grid = io.Volume(np.zeros(image.shape), motion @ OBLIQUE)
    result = tensors.resample(image, 0.3, reference=grid, transform=motion, reorientation=reorientation)
    assert_allclose(result.tensors, R @ image.tensors @ R.T, atol=1e-16)


def test_a_shear_turns_tensors_by_its_rotation_or_with_its_fibres():
    R = polar(SHEAR[:3, :3])[0]
    assert_allclose(tensors.resample(uniform(), 0.5, transform=SHEAR).tensors[4, 4, 4], R @ FIBRE @ R.T)
    turned = tensors.resample(uniform(), 0.5, transform=SHEAR, reorientation="principal-direction").tensors[
        4, 4, 4
    ]
    (values, vectors), (new_values, new_vectors) = np.linalg.eigh(FIBRE), np.linalg.eigh(turned)
    moved = SHEAR[:3, :3] @ vectors
    assert_allclose(new_values, values)
    assert_allclose(np.cross(new_vectors[:, 2], moved[:, 2]), 0, atol=1e-12)
    assert new_vectors[:, 0] @ moved[:, 1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("reorientation", ["finite-strain", "principal-direction"])
def test_a_displacement_field_equals_the_matrix_that_it_samples(reorientation):
    image = random_image()
    back = positions(image.shape, np.linalg.inv(SHEAR) @ OBLIQUE)
    field = io.Volume(back - positions(image.shape, OBLIQUE), OBLIQUE)
    linear, warped = (
        tensors.resample(image, 0.5, transform=t, reorientation=reorientation) for t in (SHEAR, field)
    )
    assert linear.mask.sum() > 20
    assert_allclose(warped.tensors, linear.tensors, atol=1e-15)


def test_folds_and_cropping_are_said():
    displacements = np.zeros((8, 8, 8, 3))
    displacements[4, :, :, 0] = 3
    with pytest.warns(DataWarning, match="folds"):
        tensors.resample(uniform(), 1, transform=io.Volume(displacements, np.eye(4)))
    shift = np.eye(4)
    shift[0, 3] = 4
    with pytest.warns(DataWarning, match="50%"):
        tensors.resample(uniform(), 1, transform=shift)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("alpha", [-1, 0, 0.5, 1])
def test_background_and_faults_neither_darken_nor_spread(alpha, metric):
    S = uniform().tensors.copy()
    S[:2], S[4, 4, 4], S[5, 2, 2], S[5, 5, 2] = 0, np.nan, -FIBRE, 1e5 * FIBRE
    image = TensorImage(S, np.eye(4))
    with pytest.warns(DataWarning, match="3 of 384"):
        finer = tensors.resample(image, alpha, spacing=0.7, metric=metric)
    smoothed = tensors.smooth(image, alpha, sigma=0.6, metric=metric)
    for result in (finer, smoothed):
        assert_allclose(result.tensors[result.mask] - FIBRE, 0, atol=1e-12)
        assert not result.tensors[~result.mask].any() and not result.mask[:2].any()
    assert smoothed.mask[2:].all()


@pytest.mark.parametrize("metric", METRICS)
def test_smoothing_is_a_gaussian_weighted_mean(metric):
    image = random_image()
    points = positions(image.shape, OBLIQUE).reshape(-1, 3)
    result = tensors.smooth(image, 0.5, sigma=2, metric=metric).tensors.reshape(-1, 3, 3)
    for voxel in (0, 103):
        weights = np.exp(-((points - points[voxel]) ** 2).sum(axis=1) / 8)
        mean = tensors.mean(image.tensors.reshape(-1, 3, 3), 0.5, weights=weights, metric=metric)
        assert_allclose(result[voxel], mean, atol=2e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 0}, "positive"),
        ({"spacing": 1e-4}, "Is it in mm"),
        ({"reference": np.zeros((3, 3, 3))}, "reference"),
        ({"transform": np.eye(3)}, "4×4"),
        ({"transform": np.eye(4) + 500 * np.eye(4, k=3)}, "No tensor falls"),
        ({"reorientation": "none"}, "reorientation"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        tensors.resample(random_image(), 0.5, **options)


def test_its_own_grid_gives_an_image_back():
    image = random_image()
    result = tensors.resample(image, 0.3, reference=image)
    assert_allclose(result.tensors, image.tensors, atol=1e-16)
    assert_array_equal(result.affine, image.affine)


@pytest.mark.parametrize("name", ["axis", "pitch", "roll", "yaw"])
def test_tilted_scans_agree_with_the_straight_one(shared_data, name):
    ortho = read_prisma(shared_data, "ortho")
    moved = tensors.resample(read_prisma(shared_data, name), 0.5, reference=ortho)
    assert np.isfinite(moved.tensors).all()
    assert np.median(angles_to_reference(moved, ortho)) < 6.5
