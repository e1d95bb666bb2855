"""The default model on populations that the paper's cannot imitate, with groups and covariates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import DataWarning, InputError, samples, shapes
from shape_tensor_stats.shapes import ShapeModel
from support.realism import held_out, imitation, log_sizes, mean_shape, turned
from support.simulation import aged, moved, population, two_groups

NAMES = ["left"] * 30 + ["right"] * 30
AGES = np.random.default_rng(1).uniform(0, 80, 150)


def judged(model, points):
    return shapes.check_model(model, points, n_null=99, random_state=0)


@pytest.fixture(scope="module")
def uneven():
    """Shapes whose sizes differ tenfold."""
    points = population(0, 30, noise=0.5)
    return moved(points * np.exp(np.linspace(0, 2.3, 30))[:, None, None], 0)


@pytest.fixture(scope="module")
def growing():
    points = aged(np.random.default_rng(2), AGES, curved=True, widening=True)
    return points, ShapeModel(alpha=1).fit(points, covariates={"age": AGES})


@pytest.fixture(scope="module")
def diagnosed():
    points, along = two_groups(0)
    covariates = {"age": AGES[:60], "site": ["a", "b", "c"] * 20}
    return points, along, ShapeModel().fit(points, groups=NAMES, covariates=covariates)


def test_small_shapes_do_not_get_the_deformations_of_large_ones(uneven):
    variance, size, monsters = imitation(uneven, ShapeModel().fit(uneven).sample(2000, 0))
    assert (variance, size) == pytest.approx((1, 1), abs=0.1)
    assert monsters < 0.01
    assert imitation(uneven, ShapeModel(5, method="paper").fit(uneven).sample(2000, 0))[2] > 0.03


def test_heavy_tails_make_no_giants(uneven):
    real, drawn = log_sizes(uneven), log_sizes(ShapeModel(alpha=0.2).fit(uneven).sample(2000, 0))
    assert real.max() < drawn.max() <= real.max() + 1.5 * real.std()


def test_the_verdict_matches_plain_measures(uneven):
    realism = judged(ShapeModel(alpha=1).fit(uneven), uneven).realism
    energy, novelty = held_out(uneven, lambda x, n: ShapeModel(alpha=1).fit(x).sample(n, 0), 0, count=400)
    assert realism.novelty == pytest.approx(novelty, abs=0.1)
    assert realism.energy_ratio == pytest.approx(energy, abs=0.02)
    assert (realism.variance_ratio, realism.size_ratio) == pytest.approx((1, 1), abs=0.1)
    papers = ShapeModel(5, method="paper").fit(uneven)
    assert judged(papers, uneven).realism.monsters == pytest.approx(
        imitation(uneven, papers.sample(4000, 1))[2], abs=0.02
    )


def test_all_the_variance_is_kept_unless_components_are_asked_for():
    points = population(0, noise=3)
    assert imitation(points, ShapeModel().fit(points).sample(2000, 0))[0] == pytest.approx(1, abs=0.05)
    for model in (ShapeModel(3), ShapeModel(tolerance=4.0)):
        drawn = model.fit(points).sample(50, 0)
        assert_allclose(model.inverse_transform(model.transform(drawn)), drawn, atol=1e-7)


@pytest.mark.parametrize(("mode", "groups"), [(0, None), (5, None), (0, NAMES)])
def test_the_gap_between_two_groups_stays_empty(mode, groups):
    points, along = two_groups(1, along=mode)
    model = ShapeModel().fit(points, groups=groups)
    assert list(model.groups_.values()) == [30, 30]
    assert np.mean(np.abs(along(model.sample(4000, 0))) < 1) < 0.06
    assert abs(along(model.sample(500, 0, group=next(iter(model.groups_)))).mean()) == pytest.approx(
        3, abs=0.5
    )


def test_one_population_is_seldom_split_whatever_its_tails():
    split = [bool(ShapeModel(alpha=1).fit(population(s, alpha=1 - s % 2 / 2)).groups_) for s in range(10)]
    assert sum(split) <= 1


def test_the_power_acts_within_groups():
    points, _ = two_groups(0, alpha=0.5, each=150)
    assert ShapeModel(7).fit(points).alpha_ == pytest.approx(0.5, abs=0.08)


def test_a_tight_group_stays_tight_beside_a_wide_one():
    points = population(0, 60, noise=0.2)
    points[:30] = points[:30].mean(axis=0) + (points[:30] - points[:30].mean(axis=0)) / 3
    model = ShapeModel().fit(points, groups=NAMES)
    for name, own in (("left", points[:30]), ("right", points[30:])):
        assert imitation(own, model.sample(2000, 0, group=name))[0] == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("age", [8.0, 40.0, 72.0])
def test_shapes_of_an_age_have_its_mean_and_spread(growing, age):
    truth = aged(np.random.default_rng(3), np.full(2000, age), curved=True, widening=True)
    drawn, mean = growing[1].sample(2000, 0, covariates={"age": age}), mean_shape(truth)
    variance, size, _ = imitation(truth, drawn)
    assert np.sqrt(variance) == pytest.approx(1, abs=0.15)
    assert size == pytest.approx(1, abs=0.2)
    spread = np.sqrt(turned(truth, mean).var(axis=0).sum())
    for shapes_ in (drawn, growing[1].mean_shape(covariates={"age": age})[None]):
        assert np.linalg.norm(turned(shapes_, mean).mean(axis=0) - mean.ravel()) < 0.35 * spread
        assert log_sizes(shapes_).mean() == pytest.approx(log_sizes(truth).mean(), abs=0.03)


def test_shapes_in_the_training_mix_belong_to_their_subjects(diagnosed):
    _, along, model = diagnosed
    drawn, subjects = model.sample_with_subjects(600, 4)
    assert_array_equal(drawn, model.sample(600, 4))
    assert_allclose(drawn[:5], model.sample(5, 4), atol=1e-10)
    assert np.mean((along(drawn) > 0) == (subjects["group"] == "right")) > 0.97
    assert np.mean(subjects["group"] == "right") == pytest.approx(0.5, abs=0.06)
    assert set(subjects["age"]) == set(AGES[:60])
    _, fixed = model.sample_with_subjects(9, 0, group="left", covariates={"site": "c"})
    assert {*fixed["group"], *fixed["site"]} == {"left", "c"}
    assert model.covariates_ == {"age": (AGES[:60].min(), AGES[:60].max()), "site": ("a", "b", "c")}


def test_a_redrawn_case_keeps_its_subject():
    points, landmarks = samples.kidneys(24)[:, ::6], samples.kidney_template().landmarks[::6].copy()
    points[12:] *= 2
    points[:, 1] = points[:, 0] + np.random.default_rng(0).normal(0, 4, (24, 3)) + [0, 0, -4]
    landmarks[1] = landmarks[0] + [0, 0, -4]
    model = ShapeModel().fit(points, groups=["small"] * 12 + ["large"] * 12)
    drawn = shapes.draw_shapes(model, shapes.Template(landmarks), 20, random_state=0)
    assert drawn.redraws.sum() > 3
    assert_array_equal(log_sizes(drawn.points) > log_sizes(points).mean(), drawn.subjects["group"] == "large")


def test_checks_need_the_order_of_the_subjects(diagnosed):
    points, _, model = diagnosed
    assert judged(model, points).groups == NAMES
    with pytest.raises(InputError, match="order of the fit"):
        judged(model, np.roll(points, 11, axis=0))


def test_wrong_groups_and_covariates_are_named(diagnosed):
    points, _, model = diagnosed
    with pytest.raises(InputError, match="The groups are left, right"):
        model.sample(group="middle")
    with pytest.raises(InputError, match="no covariate 'height'"):
        model.sample(covariates={"height": 2})
    with pytest.raises(InputError, match="one finite number"):
        model.sample(2, covariates={"age": [20, 30]})
    with pytest.warns(DataWarning, match="outside the range"):
        model.sample(covariates={"age": 200})
    with pytest.raises(InputError, match="'rare' has 2"):
        ShapeModel().fit(points, groups=["rare"] * 2 + NAMES[2:])
    with pytest.raises(InputError, match="one population"):
        ShapeModel(method="paper").fit(points, groups=NAMES)
