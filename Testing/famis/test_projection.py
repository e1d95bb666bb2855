"""Factor images of given factors, against the paper's tables and its plain formulas."""

import numpy as np
import pytest
from scipy import stats

from shape_tensor_stats import DataWarning, InputError, famis
from support.phantoms import PAPERS_TABLES, compartment_measures, simulation, three_compartments

PHANTOM = three_compartments()
DATA, FACTORS, INSIDE = PHANTOM.draw(0), PHANTOM.factors, PHANTOM.images > 0


@pytest.mark.parametrize("number", PAPERS_TABLES)
def test_tables_2_to_4(number):
    phantom = simulation(number)
    found = compartment_measures(phantom, famis.project(phantom.draw(number), phantom.factors))
    for (mean, sd, variance, kept), printed in zip(found, PAPERS_TABLES[number], strict=True):
        assert variance == pytest.approx(printed[2], rel=0.03)
        assert sd**2 == pytest.approx(variance, rel=0.15)
        assert printed[0] is None or mean == pytest.approx(printed[0], rel=0.03)
        assert 10 <= kept <= 50  # 2.5% of 1200


def test_images_and_variances_are_equations_3_6_and_9():
    result = famis.analyse(DATA, 3)
    dual = result.factors @ np.linalg.inv(result.factors.T @ result.factors)
    np.testing.assert_allclose(result.images, DATA @ dual, atol=1e-8)
    np.testing.assert_allclose(result.image_variance, DATA @ dual**2)
    images = result.images.reshape(-1, 3)
    image_dual = images @ np.linalg.inv(images.T @ images)
    np.testing.assert_allclose(result.factor_variance, DATA.reshape(-1, 30).T @ image_dual**2)


def test_weighting_narrows_the_limits_and_keeps_them_true():
    plain, weighted = (famis.project(DATA, FACTORS, weighted=choice) for choice in (False, True))
    assert weighted.image_variance[INSIDE].mean() < 0.9 * plain.image_variance[INSIDE].mean()
    scores = (weighted.images - PHANTOM.images)[INSIDE] / np.sqrt(weighted.image_variance[INSIDE])
    assert scores.std() == pytest.approx(1, abs=0.1)
    assert abs(scores.mean()) < 0.15


def test_totals_and_splits_scatter_as_their_variances_say():
    halves = np.stack([np.indices((64, 64))[1] < 28, np.indices((64, 64))[1] >= 26], axis=-1)
    results = [famis.project(PHANTOM.draw(seed), FACTORS, noise="poisson") for seed in range(80)]
    for estimates in ([r.totals(halves) for r in results], [r.split(halves) for r in results]):
        observed = np.var([each.value for each in estimates], axis=0, ddof=1)
        assert np.mean(observed / estimates[0].variance) == pytest.approx(1, abs=0.25)


def test_false_discovery_rule_is_benjamini_and_hochbergs():
    result = famis.project(DATA, FACTORS)
    tested = DATA.any(axis=-1)
    for k in range(3):
        p = stats.norm.sf(result.images[tested, k] / np.sqrt(result.image_variance[tested, k]))
        kept = result.thresholded(0.9, rule="fdr")[tested, k] != 0
        np.testing.assert_array_equal(kept, stats.false_discovery_control(p) <= 0.1)


def test_neighbourhood_rule_keeps_more_of_a_faint_structure_and_fewer_specks():
    faint = np.zeros((60, 60), bool)
    faint[10:40, 10:40] = True
    data = np.random.default_rng(0).normal(size=(60, 60, 4)) + faint[..., None]  # two standard deviations
    result = famis.project(data, np.full(4, 0.25), variance=1.0)
    by_pixel, by_area = (result.thresholded(rule=rule)[..., 0] != 0 for rule in ("pixel", "neighbourhood"))
    assert by_area[faint].mean() > by_pixel[faint].mean() + 0.2
    assert by_area[~faint].mean() < by_pixel[~faint].mean() / 3


def test_chi_square_is_one_for_noise_and_shows_motion():
    moved = DATA.copy()
    moved[..., 20] = np.roll(DATA[..., 20], 3, axis=1)
    still, shaken = (famis.project(data, FACTORS, noise="poisson") for data in (DATA, moved))
    assert np.nanmean(still.chi_square) == pytest.approx(1, abs=0.05)
    assert shaken.frame_chi_square.argmax() == 20
    assert np.nanmean(shaken.chi_square[:, 20:23]) > 1.3 > np.nanmean(shaken.chi_square[:, 25:35])


def test_pixels_with_missing_values_are_left_out_and_counted():
    data = DATA.astype(float)
    data[10, 25, 3] = np.nan
    with pytest.warns(DataWarning, match="1 pixels with missing"):
        result = famis.project(data, FACTORS)
    assert not result.images[10, 25].any()
    np.testing.assert_allclose(result.images[11], famis.project(DATA, FACTORS).images[11])


@pytest.mark.parametrize(
    ("factors", "options", "message"),
    [
        (FACTORS[1:], {}, "30 frames"),
        (FACTORS[:, [0, 0]], {}, "combination of the others"),
        (FACTORS, {"mask": np.zeros((64, 64))}, "empty"),
        (FACTORS, {"mask": np.ones((8, 8))}, "has shape"),
        (FACTORS, {"variance": -1}, "never negative"),
        (FACTORS, {"variance": 1, "noise": "poisson"}, "not both"),
        (FACTORS, {"frames": famis.Frames(durations=[1, 2])}, "2 values"),
    ],
)
def test_bad_input_is_refused(factors, options, message):
    with pytest.raises(InputError, match=message):
        famis.project(DATA, factors, **options)
