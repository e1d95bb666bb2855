"""Screening, missing points and pairing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import InputError, io
from support.landmark_files import said_by, study
from validation.landmark_screening import GRAVE_FAULTS, VALID_SAMPLES, outcome, planted

POINTS = study(12, 10)
IDS = [f"s{number:02d}" for number in range(1, 13)]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def prepared(points, **options):
    return said_by(io.prepare_landmarks, io.Landmarks(points, IDS), **options)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_sound_data_pass_untouched(unit):
    found, said = prepared(POINTS * unit)
    assert_array_equal(found.points, POINTS * unit)
    assert not said


@pytest.mark.parametrize("kind", VALID_SAMPLES)
def test_valid_samples_are_not_refused(kind):
    rng = np.random.default_rng(1)
    for size in ((3, 4, 2), (20, 4, 3), (30, 5, 2), (10, 20, 3)):
        assert outcome(VALID_SAMPLES[kind](rng, *size))[0] != "refused"


@pytest.mark.parametrize("fault", GRAVE_FAULTS)
def test_grave_faults_are_refused_dropped_or_kept(fault):
    points = planted(POINTS, 4, fault)
    with pytest.raises(InputError, match=rf"(?s){GRAVE_FAULTS[fault][1]}.*s05.*--suspect"):
        prepared(points)
    assert prepared(points, suspect="drop")[0].ids == IDS[:4] + IDS[5:]
    kept, said = prepared(points, suspect="keep")
    assert_array_equal(kept.points, points)
    assert "may spoil" in said


def test_a_code_is_named_however_many_specimens_have_it():
    points = POINTS.copy()
    points[:9, 2] = -1998
    with pytest.raises(InputError, match=r"landmark 3 of s01.*--missing-code\) to -1998"):
        prepared(points)


def test_lesser_doubts_are_warnings():
    points = POINTS.copy()
    points[0, [1, 7]] = points[0, [7, 1]]
    points[1, 0] += 80
    points[2] = points[3]
    points[:, 9] = points[:, 8]
    found, said = prepared(points)
    assert_array_equal(found.points, points)
    for words in (
        "swapped: landmarks 2, 8 of s01",
        "landmark 1 of s02",
        "s03 and s04",
        "coincide (9 and 10)",
    ):
        assert words in said


def test_points_on_a_radiograph_become_2d():
    found, said = prepared(POINTS * (1, 0, 1) + 5)
    assert_array_equal(found.points, POINTS[..., [0, 2]] + 5)
    assert "in 2D" in said


def test_missing_points_are_refused_or_dropped():
    points = POINTS.copy()
    points[1, 2, 0] = np.nan
    with pytest.raises(InputError, match=r"landmark 3 of s02.*--missing"):
        prepared(points)
    for choice, index, axis in (("drop-specimens", 1, 0), ("drop-landmarks", 2, 1)):
        found, said = prepared(points, missing=choice)
        assert_array_equal(found.points, np.delete(POINTS, index, axis=axis))
        assert "Dropped 1" in said


@pytest.mark.parametrize("d", [2, 3])
def test_estimates_are_exact_for_affine_images_of_one_shape(d):
    rng = np.random.default_rng(0)
    whole = POINTS[0, :, :d] @ (np.eye(d) + 0.05 * rng.normal(size=(12, d, d))) + rng.normal(size=(12, 1, d))
    points = whole.copy()
    points[[0, 0, 5], [1, 2, 9]] = np.nan
    found, said = prepared(points, missing="estimate")
    assert_allclose(found.points, whole, atol=1e-8)
    assert "Estimated 3 missing points" in said
    assert np.isnan(points).sum() == 3 * d


def test_estimates_need_no_complete_specimen_but_some_of_each_landmark():
    points = POINTS.copy()
    points[range(12), np.arange(12) % 10] = np.nan
    assert np.abs(prepared(points, missing="estimate")[0].points - POINTS).mean() < 0.5
    points[:, 0] = np.nan
    with pytest.raises(InputError, match="where landmark 1 belongs"):
        prepared(points, missing="estimate")


def paired(before_ids, after_ids, after=POINTS[::-1] + 1, **options):
    occasions = io.Landmarks(POINTS, before_ids), io.Landmarks(after, after_ids)
    return said_by(io.pair_landmarks, *occasions, **options)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("OAS1_{:04d}_MR1", "OAS1_{:04d}_MR2"),
        ("pre-{}", "post-{}"),
        ("rat{}", "rat{}_followup"),
        ("{:03d}", "{}"),
        ("Zoë {}", "Zoe\u0308_{}"),
        ("p{}a", "p{}b"),
        ("s{}_1", "s{}_2"),
        ("sub-{0}_rater{0}", "sub-{0}_ses-b{0}7"),
    ],
)
def test_ids_that_differ_by_a_tag_are_paired_and_shown(first, second):
    before, after = ([spelling.format(n) for n in range(1, 13)] for spelling in (first, second))
    pairs, said = paired(before, after[::-1])
    assert_array_equal(pairs.after.points, POINTS + 1)
    assert f"{before[0]} with {after[0]}" in said


def test_unpaired_ids_are_named_and_left_out():
    pairs, said = paired(IDS, ["other", *IDS[-2::-1]])
    assert (pairs.ids, pairs.unpaired) == (IDS[:-1], ["s12", "other"])
    assert "second occasion: other" in said


def test_running_numbers_are_paired_with_a_warning():
    pairs, said = paired(None, None, POINTS[:10] + 1)
    assert pairs.unpaired == ["11", "12"]
    assert "running numbers" in said


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (IDS, list("abcdefghijkl"), "--pair-by-order"),
        (range(12), range(1, 13), "from 0 on one occasion"),
        (IDS, ["s01", *IDS[:-1]], "Ids repeat on the second"),
    ],
)
def test_ids_that_do_not_show_the_pairs(before, after, cause):
    with pytest.raises(InputError, match=cause):
        paired(before, after)
    assert_array_equal(paired(before, after, by_order=True)[0].after.points, POINTS[::-1] + 1)


def test_growth_is_no_mixture_of_units_but_a_mirrored_occasion_is_a_fault():
    assert "Check the units" in paired(IDS, IDS, POINTS * 8)[1]
    with pytest.raises(InputError, match="Mirrored"):
        paired(IDS, IDS, POINTS * (1, -1, 1))


def test_dropping_a_specimen_drops_its_pair():
    after = POINTS + 1
    after[0, 0] = np.nan
    pairs, _ = paired(IDS, IDS, after, missing="drop-specimens")
    assert pairs.before.ids == pairs.after.ids == IDS[1:]
