"""Groups and covariates, the check of assumptions, the two tiers, repair, and meshes."""

import numpy as np
import pytest

from measuring import peak_bytes
from shape_tensor_stats import DataWarning, InputError, shapes
from shape_tensor_stats.shapes._outliers import _bending, _rotation
from shape_tensor_stats.shapes._outliers._regression import LeftOutFit
from support.paired_studies import clean_study, clinic_study, mesh_study, posed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def few_mixtures(monkeypatch):
    monkeypatch.setattr(_rotation, "_CHANGES_IN_ALL", 0)


def places(result):
    return np.argwhere(result.screen.flagged).tolist()


def test_residuals_are_those_of_fitting_again_without_each_subject():
    rng = np.random.default_rng(0)
    design, values = np.column_stack([np.ones(12), rng.normal(size=(12, 2))]), rng.normal(size=(12, 3))
    spreads, kept = rng.uniform(1, 3, 12), np.arange(12) != 4
    fit = LeftOutFit.of(design, spreads, kept)
    for row in range(12):
        others = kept & (np.arange(12) != row)
        solver = np.linalg.pinv(design[others] / spreads[others, None])
        predicted = design[row] @ solver @ (values[others] / spreads[others, None])
        assert fit.residuals(values)[row] == pytest.approx(values[row] - predicted)
        assert fit.scales[row] ** 2 == pytest.approx(spreads[row] ** 2 + np.sum((design[row] @ solver) ** 2))


def test_an_unnamed_group_is_seen_as_a_cluster_and_a_named_one_as_nothing():
    before, after, named = clinic_study(2, "group", n=32, k=10)
    unnamed, found = shapes.paired_outliers(before, after), shapes.paired_outliers(before, after, **named)
    assert unnamed.assumptions.cluster.tolist() == np.flatnonzero(named["groups"] == "operated").tolist()
    assert unnamed.tiers.ranking.size
    assert found.assumptions.hold
    assert not found.tiers.ranking.size


def test_growth_that_levels_off_is_followed():
    before, after, named = clinic_study(0, "interval, levelling", k=10)
    found = shapes.paired_outliers(before, after, **named)
    assert found._expectation.curved == ("interval",)
    assert not found.tiers.ranking.size


@pytest.mark.parametrize("where", ["in a group of three", "at the longest interval"])
def test_a_slip_neither_hides_itself_nor_blames_its_like_and_is_repaired(where):
    before, true, named = clinic_study(2, "interval, group", n=24, k=10)
    case = (named["groups"] == "operated" if "group" in where else named["covariates"]["interval"]).argmax()
    after = true.copy()
    after[case, 3] += [6, 8]
    after, true = posed(after, 0), posed(true, 0)
    given = after.copy()
    found = shapes.paired_outliers(before, after, **named)
    assert places(found) == [[case, 3]]
    assert found.tiers.ranking[0] == case
    assert np.linalg.norm(found.screen.repaired[case, 3] - true[case, 3]) < 2
    assert np.array_equal(found.screen.repaired[~found.screen.flagged], after[~found.screen.flagged])
    assert np.array_equal(after, given)


@pytest.mark.parametrize("seed", [7, 33])
def test_a_slip_is_found_in_a_subject_whose_interval_is_far_beyond_the_others(seed):
    before, after, named = clinic_study(seed, "interval, group", n=24, k=10)
    case = named["covariates"]["interval"].argmax()
    after[case, 3] += [6, 8]
    assert places(shapes.paired_outliers(before, after, **named)) == [[case, 3]]


def test_a_subject_in_the_wrong_group_stands_out():
    before, after, named = clinic_study(2, "group", k=10)
    case = (named["groups"] == "control").argmax()
    named["groups"][case] = "operated"
    assert shapes.paired_outliers(before, after, **named).tiers.ranking[0] == case


def test_relaxation_goes_towards_the_subjects_own_group():
    before, after, named = clinic_study(3, "group", n=40, k=10)
    case = (named["groups"] == "operated").argmax()
    true = after[case].copy()
    after[case, 2] += [8, 0]
    subspace = shapes.paired_outliers(before, after, **named)["small-scale"]
    off = subspace.relaxed_at(case, 1) - true
    terms = np.column_stack([np.ones(10), before[case]])
    assert (off - terms @ np.linalg.lstsq(terms, off)[0]).std() < 0.6  # the noise is 0.5
    assert subspace.bagplot._ratios_at(subspace.relaxed_scores[[case]]) == pytest.approx(1)


def test_repair_uses_the_landmarks_that_move_with_the_slipped_one():
    before, true, _ = clinic_study(0, "smooth", n=60, k=16)
    after, cases = true.copy(), np.arange(8)
    after[cases, cases] += [18, 0]
    screen = shapes.paired_outliers(before, after).screen
    left, by_the_mean = (
        np.linalg.norm((shape - true)[cases, cases], axis=1).mean()
        for shape in (screen.repaired, after - screen.displacements)
    )
    assert left < 0.8 * by_the_mean


def test_the_occasion_at_fault_is_told():
    before, after = clean_study(0, n=30, k=10)
    before[3, 2] += 12
    after[7, 5] += 12
    screen = shapes.paired_outliers(before, after).screen
    assert np.flatnonzero(screen.flagged.any(axis=1)).tolist() == [3, 7]
    assert np.flatnonzero(screen.first_at_fault).tolist() == [3]


@pytest.mark.parametrize("kind", ["t5", "films"])
def test_under_other_errors_only_a_gross_slip_is_clear(kind):
    before, after, _ = clinic_study(1, kind)
    after[5, 5] += 10
    found = shapes.paired_outliers(before, after)
    assert found.assumptions.heavy_tails if kind == "t5" else found.assumptions.noisy.size
    assert np.flatnonzero(found.tiers.clear).tolist() == [5] == found.tiers.ranking[:1].tolist()
    assert found.tiers.possible.any()


def test_designs_that_leave_a_subject_unjudged_are_refused_or_said():
    before, after = clean_study(0, n=12, k=5)
    with pytest.raises(InputError, match="at least 2"):
        shapes.paired_outliers(before, after, groups=["a"] * 11 + ["b"])
    with pytest.warns(DataWarning, match="group of two"):
        shapes.paired_outliers(before, after, groups=["a"] * 10 + ["b"] * 2)
    with pytest.warns(DataWarning, match="rows 12 "):
        shapes.paired_outliers(before, after, covariates={"site": ["a"] * 11 + ["b"]})
    with pytest.warns(DataWarning, match="same way"):
        same = shapes.paired_outliers(before, posed(before, 0), covariates={"age": np.arange(12)})
    assert not same.tiers.ranking.size


def test_a_mesh_needs_no_matrix_of_vertices_by_vertices():
    before, after, _, patch = mesh_study(0, 8, 4000, bump=6)
    results = []
    with pytest.warns(DataWarning, match="500 evenly spread"):
        peak = peak_bytes(lambda: results.append(shapes.paired_outliers(before, after)))
    assert peak < 4000**2 * 8 / 2
    flagged = results[0].screen.flagged
    assert flagged.sum() == flagged[0, patch].sum() > 0


def test_bending_of_a_subset_carries_over_to_all_points_and_to_the_scores(monkeypatch):
    monkeypatch.setattr(_bending, "MOST_LANDMARKS", 20)
    monkeypatch.setattr(_bending, "_SUBSET", 12)
    before, after = clean_study(0, n=16, k=30, d=3)
    with pytest.warns(DataWarning, match="12 evenly spread"):
        found = shapes.paired_outliers(before, after)
    for name in ("shape", "small-scale"):
        subspace = found[name]
        removed = (after[2] - subspace.relaxed_at(2, 0.7)) @ np.linalg.inv(found._pairs.to_own[2])
        falls = np.tensordot(subspace._curves.components.loadings, removed, 2)
        assert subspace.scores_at(2, 0.7) == pytest.approx(subspace.scores[2] - falls)
        assert np.linalg.norm(removed, axis=1).min() > 0
