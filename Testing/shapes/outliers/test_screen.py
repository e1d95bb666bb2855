import numpy as np
import pytest

from shape_tensor_stats._design import check_design
from shape_tensor_stats.shapes._outliers._expectation import expect
from shape_tensor_stats.shapes._outliers._pairs import align_pairs
from shape_tensor_stats.shapes._outliers._screen import screen_landmarks
from support.paired_studies import NOISE, clean_study, displace, posed


def screen(before, after):
    pairs = align_pairs(before, after)
    return screen_landmarks(pairs, expect(pairs, check_design(len(before))))[0]


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("deviations", [12, 150])
def test_a_slip_is_blamed_on_its_own_landmark_alone_and_measured_in_the_subjects_space(d, deviations):
    before, after = clean_study(0, n=30, k=10, d=d)
    slipped = after.copy()
    place = displace(slipped, deviations, 0)
    after, slipped = posed(after, 1), posed(slipped, 1)
    result = screen(before, slipped)
    assert np.argwhere(result.flagged).tolist() == [list(place)]
    assert result.displacements[place] == pytest.approx(slipped[place] - after[place], abs=4 * NOISE)


@pytest.mark.parametrize("occasion", [0, 1])
@pytest.mark.parametrize("distance", [60, 200, 1e6])
def test_a_wild_point_on_either_occasion_does_not_shift_the_blame(occasion, distance):
    study = clean_study(1, n=20, k=7)
    study[occasion][3, 2, 0] += distance
    result = screen(*study)
    assert np.flatnonzero(result.flagged[3]).tolist() == [2]
    assert result.displacements[3, 2, 0] == pytest.approx(distance if occasion else -distance, rel=0.1)


def test_swapped_landmarks_are_both_named():
    before, after = clean_study(0, n=30, k=10)
    after[8, [2, 5]] = after[8, [5, 2]]
    assert np.argwhere(screen(before, after).flagged).tolist() == [[8, 2], [8, 5]]


def test_slips_of_one_landmark_in_several_subjects_do_not_hide_each_other():
    before, after = clean_study(0, n=40, k=10)
    after[:6, 3] += [8, 0]
    assert np.argwhere(screen(before, after).flagged).tolist() == [[case, 3] for case in range(6)]


def test_a_landmark_is_judged_by_its_own_spread():
    before, after = clean_study(0, n=40, k=30)
    after[:, 0, 0] += np.random.default_rng(0).normal(0, 3, 40)
    after[1, 0, 0] = after[1, 0, 0] + 4
    after[2, 1, 0] += 5
    assert np.argwhere(screen(before, after).flagged).tolist() == [[2, 1]]


def test_clean_studies_seldom_raise_an_alarm():
    alarms = sum(screen(*clean_study(seed, n=12, k=5, uneven=True)).flagged.any() for seed in range(60))
    assert 1 <= alarms <= 7
