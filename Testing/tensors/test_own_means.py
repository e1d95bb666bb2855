"""The choice of α when each voxel has its own mean."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.stats import t

from shape_tensor_stats import DataWarning, InputError, io, report, tensors
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import random_image
from support.tensor_cohorts import five_scans, plain_restricted_likelihood, subjects

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ALPHAS = np.linspace(-0.5, 1.5, 11)


def cohort(count, alpha=0.5, shape=(9, 9, 9), seed=0, **noise):
    """Subjects on an anatomy that changes wildly from voxel to voxel."""
    anatomy = random_image(shape=shape, affine=np.eye(4))
    return subjects(np.random.default_rng(seed), anatomy, count, alpha, **noise)


def cells_of(images, where):
    stack = np.array([image.tensors[where] for image in images]).reshape(len(images), -1, 3, 3)
    return [cell[cell.any(axis=(1, 2))] for cell in stack.swapaxes(0, 1)]


def plain_alpha(*blocks):
    return minimize_scalar(
        lambda a: -sum(plain_restricted_likelihood(cells, a) for cells in blocks), bounds=(0.05, 1.5)
    ).x


def test_the_profiles_are_the_restricted_likelihood_also_with_missing_tensors():
    images = cohort(10, shape=(6, 3, 3))
    images[0].tensors[1, 1, 0] = images[4].tensors[4] = 0
    result = tensors.power_map(images, radius=1, alphas=ALPHAS, regions={"all": np.ones((6, 3, 3))})
    blocks = cells_of(images, np.s_[:3]), cells_of(images, np.s_[3:])
    plain = [sum(plain_restricted_likelihood(cells, alpha) for cells in blocks) for alpha in ALPHAS]
    assert_allclose(result.overall.log_likelihood, plain)
    assert_allclose(result.regions["all"].log_likelihood, plain)
    ball = np.abs(np.indices((6, 3, 3)).T - (3, 1, 1)).sum(axis=-1).T <= 1
    assert result.alpha[3, 1, 1] == pytest.approx(plain_alpha(cells_of(images, ball)), abs=0.01)


def test_the_interval_is_that_of_leaving_out_each_subject():
    images = cohort(10, shape=(3, 3, 3))
    images[2].tensors[0] = 0
    result = tensors.power_map(images, radius=1).overall
    left = np.array([plain_alpha(cells_of(images[:s] + images[s + 1 :], ...)) for s in range(10)])
    centres = sorted([result.alpha, 10 * plain_alpha(cells_of(images, ...)) - 9 * left.mean()])
    reach = t.ppf(0.975, 9) * np.sqrt(9 * left.var())
    assert_allclose(result.interval, (centres[0] - reach, centres[1] + reach), atol=0.004)


def test_anatomy_misleads_only_the_papers_pooling():
    images = cohort(6, alpha=0.1)
    own, pooled = (tensors.power_map(images, alphas=ALPHAS, pooled=each) for each in (False, True))
    assert own.overall.interval[0] < 0.1 < own.overall.interval[1] < 0.2 < pooled.overall.alpha
    assert np.nanmedian(own.alpha) == pytest.approx(0.1, abs=0.04)
    expected, observed = own._residuals[own.overall.alpha][0]
    assert np.abs(observed - expected).mean() < 0.06


def test_smooth_noise_widens_the_local_intervals():
    flat, rng = (
        TensorImage(np.tile(1e-3 * np.eye(3), (12, 12, 12, 1, 1)), np.eye(4)),
        np.random.default_rng(0),
    )
    white, smooth = (
        tensors.power_map(subjects(rng, flat, 9, 0.5, noise=0.3, smoothness=s), alphas=np.linspace(-2, 3, 11))
        for s in (0, 1.5)
    )
    assert np.nanmedian(smooth.upper - smooth.lower) > np.nanmedian(white.upper - white.lower)
    assert np.mean((smooth.lower <= 0.5) & (smooth.upper >= 0.5)) > 0.88


def test_repeated_scans_give_the_two_powers_apart(tmp_path):
    rng = np.random.default_rng(1)
    scans = [scan for each in cohort(6, 1, noise=0.05) for scan in subjects(rng, each, 2, 0.1, noise=0.01)]
    result = tensors.power_map(scans, subjects=np.repeat(list("abcdef"), 2), alphas=ALPHAS, step=3)
    assert result.scan_to_scan.alpha == pytest.approx(0.1, abs=0.04)
    assert result.overall.alpha == pytest.approx(1, abs=0.1)
    assert result.overall.jackknife == result.scan_to_scan.jackknife == 6
    with report.drawing_page(False):
        report.save_power_map(result, tmp_path)
    first, second, *_ = io.read_summary(tmp_path)["findings"]
    assert "between 6 subjects" in first and "between scans of one subject" in second


def test_the_noise_of_repeats_is_the_restricted_likelihood_about_each_subjects_mean():
    images = cohort(6, shape=(3, 3, 3))
    noise = tensors.power_map(images, subjects=list("aaabbc"), alphas=ALPHAS, radius=1.8).scan_to_scan
    cells = cells_of(images[:3], ...) + cells_of(images[3:5], ...)
    assert_allclose(noise.log_likelihood, [plain_restricted_likelihood(cells, alpha) for alpha in ALPHAS])


@pytest.mark.parametrize("count", [1, 2])
def test_with_too_few_images_the_finding_says_that_anatomy_counts(count):
    result = tensors.power_map(cohort(count), alphas=ALPHAS, step=3)
    assert result.pooled and "anatomy as well as noise" in report.tensor_findings(result)[0]


def test_what_cannot_be_done_is_said():
    images = cohort(3, shape=(6, 6, 6))
    with pytest.warns(DataWarning, match="No subject has more than one scan"):
        assert tensors.power_map(images, subjects=[1, 2, 3], alphas=ALPHAS).scan_to_scan is None
    with pytest.raises(InputError, match="2 names for 3 images"):
        tensors.power_map(images, subjects=[1, 1])
    with pytest.raises(InputError, match="copies of each other"):
        tensors.power_map(images[:1] * 3, alphas=ALPHAS)
    thirds = np.arange(216).reshape(6, 6, 6) % 3
    apart = [TensorImage(image.tensors, image.affine, thirds == n) for n, image in enumerate(images)]
    with pytest.warns(DataWarning, match="share too few voxels"):
        assert tensors.power_map(apart, alphas=ALPHAS).pooled


def test_five_real_scans_give_three_tenths(shared_data):
    result = tensors.power_map(five_scans(shared_data), step=18, alphas=np.linspace(0, 0.6, 4))
    assert result.overall.alpha == pytest.approx(0.3, abs=0.03)
