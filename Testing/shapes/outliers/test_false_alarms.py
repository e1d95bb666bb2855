import numpy as np
import pytest

from shape_tensor_stats.shapes._outliers._false_alarms import false_alarms
from validation.bagplot_false_alarms import simulate


def test_the_stored_figures_are_those_of_todays_bagplot():
    (counts, ratios), told = simulate(16, 300, seed=2), false_alarms(16)
    assert np.mean(counts > 0) == pytest.approx(told.rate, abs=0.08)
    assert counts.mean() == pytest.approx(told.expected_count, rel=0.25)
    assert np.mean(ratios > told.ratio_limit) < 0.03


def test_a_huge_sample_has_the_fence_of_the_normal_distribution():
    radius = 3 * np.sqrt(2 * np.log(2))
    told = false_alarms(100_000)
    assert told.rate == pytest.approx(1)
    assert told.expected_count == pytest.approx(100_000 * np.exp(-(radius**2) / 2), rel=0.01)
    assert 100_000 * np.exp(-((told.ratio_limit * radius) ** 2) / 2) == pytest.approx(0.01, rel=0.02)
