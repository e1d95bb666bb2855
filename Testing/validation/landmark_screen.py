"""False alarms, power and repair of the outlier analysis, in plain studies and in those of a clinic."""

from unittest import mock

import numpy as np

from measuring import table
from shape_tensor_stats import shapes
from shape_tensor_stats._design import check_design
from shape_tensor_stats.shapes._outliers import _rotation
from shape_tensor_stats.shapes._outliers._expectation import expect
from shape_tensor_stats.shapes._outliers._pairs import align_pairs
from shape_tensor_stats.shapes._outliers._screen import screen_landmarks
from shape_tensor_stats.shapes._outliers._tiers import sort_into_tiers
from support.paired_studies import NOISE, clean_study, clinic_study, displace

STUDIES = 200
SMALL = [(18, 8, 2), (12, 10, 3)]  # pairs, landmarks, dimension
CLEAN = {
    "interval": "Intervals differ, named",
    "group": "6 operated, named",
    "interval, pace, group, varied": "Both named; pace of growth and extent of surgery vary",
    "films": "Noise varies between films (log SD 0.3)",
    "t5": "t₅ noise",
}
SLIPS = [("Gaussian", 6), ("Gaussian", 8), ("Gaussian", 20), ("films", 12), ("t5", 12)]


def screen_alone(before, after):
    pairs = align_pairs(before, after)
    return screen_landmarks(pairs, expect(pairs, check_design(len(before))))[0]


def shares(outcomes):
    return [f"{share:.1%}" for share in np.mean(outcomes, axis=0)]


def clean_row(kind):
    def alarms(seed):
        before, after, named = clinic_study(seed, kind)
        found = shapes.paired_outliers(before, after, **named)
        far = max(s.bagplot.fence_ratios.max() for s in found.values()) > found.false_alarms.ratio_limit
        return far, found.screen.flagged.any(), found.tiers.clear.any(), not found.assumptions.hold

    return [CLEAN[kind], *shares([alarms(seed) for seed in range(STUDIES)])]


def slip_row(kind, deviations):
    def outcome(seed):
        before, true, _ = clinic_study(seed, kind)
        after = true.copy()
        place = displace(after, deviations, seed)
        screen = screen_alone(before, after)
        clear = sort_into_tiers(screen, 2, np.zeros(len(after)), 1.0).clear_landmarks[place]
        moved = (screen.repaired != after).any(axis=2)
        left = np.linalg.norm(screen.repaired[place] - true[place])
        return screen.flagged[place], clear, moved.sum() > moved[place], left

    outcomes = np.array([outcome(1000 * deviations + i) for i in range(STUDIES)])
    left = outcomes[outcomes[:, 0] > 0, 3]
    slip = f"{deviations} SD ({deviations * NOISE:g} mm)"
    return [kind, slip, *shares(outcomes[:, :3]), f"{left.mean():.2f}, {left.max():.2f}"]


def small_text(n, k, d):
    alarms = [screen_alone(*clean_study(seed, n, k, d, uneven=True)).flagged.any() for seed in range(STUDIES)]
    return f"{np.mean(alarms):.1%} of clean studies of {n} pairs of {k} points in {d}D"


def section():
    with mock.patch.object(_rotation, "_CHANGES_IN_ALL", 0):
        clean, slips = [clean_row(kind) for kind in CLEAN], [slip_row(*slip) for slip in SLIPS]
        small = [small_text(*sizes) for sizes in SMALL]
    return (
        "## Outliers in a clinic's studies\n\n"
        f"Each row is {STUDIES} studies of 48 pairs of 22 points in 2D, so a rate of 5% is known to ±1.5. The "
        "screen's limit came from 199 mixtures instead of 999. Constants were tuned on other seeds of the "
        "same models. First with no subject at fault: an alarm should be raised in 5%.\n\n"
        + table(["Study", "Bagplot alarm", "Screen alarm", "A clear case", "Assumption rejected"], clean)
        + f"\n\nUnder correlated, oval and unequal noise the screen raised an alarm in {' and in '.join(small)}. "
        "Next one random landmark slips, by so many standard deviations of each coordinate's noise.\n\n"
        + table(
            ["Noise", "Slip", "Flagged", "Clear", "Another flagged too", "Repair leaves (mm): mean, most"],
            slips,
        )
    )
