import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from measuring import peak_bytes
from shape_tensor_stats import DataWarning, InputError, tensors, workers
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import OBLIQUE, random_image

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

METRICS = ("power", "procrustes")
FAULTS = np.array(
    [np.zeros((3, 3)), np.full((3, 3), np.nan), np.diag([1, 1, -0.1]), np.diag([1, 1, 1e-6]), 1e5 * np.eye(3)]
)


def faulty_image(seed=0):
    image = random_image(seed)
    image.tensors[0, 0] = 1e-3 * FAULTS
    return image


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("alpha", [0, 0.4, 1])
def test_the_mean_its_spread_and_the_distances(alpha, metric):
    images, weights = [faulty_image(), random_image(1), random_image(2)], np.array([1, 2, 5])
    result = tensors.mean_image(dict(zip("abc", images, strict=True)), alpha, weights=weights, metric=metric)
    stack = np.array([image.tensors for image in images])
    stack[0, 0, 0] = np.nan
    mean = tensors.mean(stack, alpha, weights=weights, metric=metric)
    squares = np.ma.masked_invalid(tensors.distance(stack, mean, alpha, metric=metric) ** 2)
    assert_allclose(result.image.tensors, mean, atol=1e-11)
    assert_allclose(result.spread**2, np.ma.average(squares, axis=0, weights=weights), rtol=1e-6)
    assert_allclose(result.distances**2, squares.mean(axis=(1, 2, 3)), rtol=1e-6)
    assert_array_equal(result.counts, squares.count(axis=0))
    assert result.ids == ["a", "b", "c"]


@pytest.mark.parametrize("metric", METRICS)
def test_voxels_of_weightless_subjects_alone_stay_empty(metric):
    result = tensors.mean_image([faulty_image(), random_image(1)], 0.5, weights=[1, 0], metric=metric)
    assert not result.image.mask[0, 0].any() and np.isnan(result.spread[0, 0]).all()
    assert result.distances[0] < 1e-12 < result.distances[1]


def test_a_diverged_fit_does_not_rule_the_normalisation():
    clean, wild = random_image(), random_image()
    wild.tensors[3, 3, 3] *= 1e6
    with pytest.warns(DataWarning, match="1 far too large"):
        result = tensors.mean_image([clean, wild], 1, normalise=True)
    assert_allclose(result.image.tensors, clean.tensors, rtol=0.005)


def test_the_memory_of_a_mean_does_not_grow_with_the_subjects():
    base = random_image(shape=(16, 16, 8))

    def peak(count):
        images = (TensorImage(base.tensors.copy(), OBLIQUE) for _ in range(count))
        return peak_bytes(lambda: tensors.mean_image(images, 0.5))

    with workers(1):
        assert peak(40) < 1.1 * peak(4)


def test_scalar_maps():
    image = faulty_image()
    with pytest.warns(DataWarning, match="4 of 209 .* 1 not positive definite, 1 with an eigenvalue floored"):
        maps = tensors.scalar_maps(image, 0.4)
    good = maps.mask
    S = image.tensors[good]
    assert good.sum() == 205
    assert_allclose(maps.anisotropy[good], tensors.anisotropy(S, 0.4), atol=1e-6)
    for alpha in (-1, 0.001, 0.05, 1, 3):
        assert_allclose(maps.anisotropy_at(alpha)[good], tensors.anisotropy(S, alpha), atol=1e-6)
    assert_allclose(maps.log_anisotropy()[good], tensors.log_anisotropy(S), atol=1e-6)
    assert_allclose(maps.mean_diffusivity[good], np.trace(S, axis1=1, axis2=2) / 3, rtol=1e-6)
    colour = 255 * np.abs(np.linalg.eigh(S)[1][..., -1]) * tensors.anisotropy(S, 1)[:, None]
    assert_allclose(maps.colour[good], colour, atol=0.51)
    assert not any(each[~good].any() for each in (maps.anisotropy, maps.mean_diffusivity, maps.colour))


@pytest.mark.parametrize("metric", METRICS)
def test_the_distance_between_two_images(metric):
    one, other = faulty_image(), random_image(1)
    distances = tensors.distance_map(one, other, 0.3, metric=metric)
    assert np.isnan(distances[0, 0]).all()
    assert_allclose(distances[1:], tensors.distance(one.tensors[1:], other.tensors[1:], 0.3, metric=metric))
    with pytest.raises(InputError, match="resample"):
        tensors.distance_map(one, random_image(affine=np.eye(4)), 1)


def test_repair_mends_what_it_can_and_nothing_else():
    image = faulty_image()
    with pytest.warns(DataWarning, match="2 were repaired .* 2 became background"):
        repaired = tensors.repair(image)
    assert tensors.scalar_maps(repaired, 1).mask[0, 0].tolist() == [False, False, True, True, False]
    assert_allclose(repaired.tensors[0, 0, 2, :2], 1e-3 * FAULTS[2, :2], atol=1e-18)
    assert_array_equal(repaired.tensors[1:], image.tensors[1:])
    assert_array_equal(image.tensors, faulty_image().tensors)
    assert_array_equal(tensors.repair(random_image()).tensors, random_image().tensors)


def test_an_unmasked_fit_with_a_floored_background_keeps_its_tissue():
    S = np.tile(1e-9 * np.eye(3), (40, 30, 20, 1, 1))
    S[:7, :6, :5] = random_image().tensors
    assert tensors.scalar_maps(TensorImage(S, np.eye(4)), 1).mask.sum() == 210
