"""Rules that decide which pixels of a factor image differ from zero."""

import numpy as np
import scipy

from ..._checks import check_choice
from ..._types import BoolArray, FloatArray
from .._estimate import critical_value

RULES = ("pixel", "fdr", "neighbourhood")


def significant(scores: FloatArray, level: float, rule: str) -> BoolArray:
    """Judge ``scores`` (..., K), which are values over their standard deviations, or NaN for no data."""
    check_choice(rule, RULES, "rule")
    c = critical_value(level)
    if rule == "pixel":
        return scores > c
    judge = _false_discovery if rule == "fdr" else _with_neighbours
    return np.stack([judge(scores[..., k], 1 - level) for k in range(scores.shape[-1])], axis=-1)


def _false_discovery(scores: FloatArray, rate: float) -> BoolArray:
    """Benjamini and Hochberg's rule, on one-sided tests."""
    candidates = np.sort(scores[scores > -scipy.special.ndtri(rate)])[::-1]
    allowed = rate * np.arange(1, len(candidates) + 1) / max(int(np.sum(~np.isnan(scores))), 1)
    passed = candidates[scipy.special.ndtr(-candidates) <= allowed]
    return scores >= (passed[-1] if len(passed) else np.inf)


def _with_neighbours(scores: FloatArray, error: float) -> BoolArray:
    """Keep a pixel that is raised together with half of its neighbours, or stands far out by itself.

    Each of the two conditions passes an empty pixel among empty ones with a twentieth of the chance
    ``error / 2`` that the pixel rule has.
    """
    chance = error / 40
    window = [3 if size > 1 else 1 for size in scores.shape]
    others = int(np.prod(window)) - 1
    alone = scores > -scipy.special.ndtri(chance)
    if others == 0:
        return alone
    share = scipy.optimize.brentq(
        lambda p: p * scipy.special.bdtrc(others // 2 - 1, others, p) - chance, 0, 1
    )
    raised = scores > max(-scipy.special.ndtri(share), 0)
    company = scipy.ndimage.uniform_filter(raised.astype(np.float32), window, mode="mirror")
    return alone | (raised & (company > 0.5))
