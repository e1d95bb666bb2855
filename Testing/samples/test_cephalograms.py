import numpy as np

from shape_tensor_stats import samples, shapes


def test_the_seed_decides_the_sample():
    first, again, other = (samples.cephalograms(random_state=seed) for seed in (0, 0, 1))
    assert first.before.shape == first.after.shape == (len(first.ids), len(first.labels), 2) == (48, 22, 2)
    assert np.array_equal(first.after, again.after)
    assert not np.array_equal(first.after, other.after)


def test_the_screen_finds_exactly_the_planted_landmarks():
    sample = samples.cephalograms()
    result = shapes.paired_outliers(sample.before, sample.after)
    planted = sorted([case, landmark] for case, moved in sample.planted.items() for landmark in moved)
    assert np.argwhere(result.screen.flagged).tolist() == planted
    assert set() < set(np.flatnonzero(result["small-scale"].outliers)) <= set(sample.planted)
