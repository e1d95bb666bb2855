"""Choosing, among poses that fit the template about equally, the one that is most like the population.

One template is lopsided in its own way, and a subject may match that better when reversed. The mean is
lopsided only as the organ is. If the organ is not, nothing in the shapes can tell, and the doubt remains.
"""

from collections.abc import Sequence

import numpy as np

from ..._types import BoolArray, FloatArray
from .._procrustes import align_to, centre

_MOST_ROUNDS = 10
_FEWEST = 5  # subjects with a choice, to tell how clear choices are; with fewer only clear ones count
_FAR_NEARER = 1.5  # a symmetric organ's two poses are seldom this unequal
_ODDS = 200.0  # for the chosen pose, given the others' margins


def settle(template: FloatArray, options: Sequence[FloatArray]) -> tuple[list[int], BoolArray, BoolArray]:
    """Return each subject's choice among its ``options`` (poses, k, 3), and whether it is sure, and likely.

    All begin with their first, and are compared with the mean of the template and the other subjects. A
    choice is sure by the evidence of the population, and likely if it is the first and far the nearest.
    """
    reference = centre(template[None], scale=True)[0][0]
    shapes = [align_to(each, reference, scale=True) for each in options]
    chosen, margins = [0] * len(shapes), np.zeros(len(shapes))
    likely = np.zeros(len(shapes), bool)
    undecided = [index for index, each in enumerate(shapes) if len(each) > 1]
    total = reference + sum(each[0] for each in shapes)
    for _ in range(_MOST_ROUNDS):
        before = list(chosen)
        for index in undecided:
            others = total - shapes[index][chosen[index]]
            squares = np.sum((shapes[index] - others / len(shapes)) ** 2, axis=(1, 2))
            chosen[index], runner_up = np.argsort(squares)[:2].tolist()
            if len(undecided) < _FEWEST and squares[0] < _FAR_NEARER**2 * squares.min():
                chosen[index] = 0
            margins[index] = squares[runner_up] - squares[chosen[index]]
            likely[index] = chosen[index] == 0 and squares[runner_up] > _FAR_NEARER**2 * squares[0]
            total = others + shapes[index][chosen[index]]
        if chosen == before:
            break
    if len(undecided) < _FEWEST:
        return chosen, np.zeros_like(likely), likely
    mean, deviation = margins[undecided].mean(), margins[undecided].std(ddof=1)
    is_lopsided = mean > _beyond_chance(len(undecided)) * deviation
    return chosen, is_lopsided & (2 * mean * margins > np.log(_ODDS) * deviation**2), likely


def _beyond_chance(count: int) -> float:
    """Return the mean margin, in standard deviations, that well under 1% of symmetric populations reach.

    A margin is how much nearer to the mean a subject is than its rival pose. Each subject takes its better
    side, so margins of chance are half-normal, at 1.32. The rest was fitted to simulated Gaussian scores.
    """
    return 1.32 + 3 / count**0.5 + 18 / count
