"""Orthogonal analysis: the study space (section 2.2.2 of the paper)."""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray
from .._filters import ratio


@dataclass(frozen=True, eq=False)
class StudySpace:
    """A curve x has the coordinates ``x @ dual``, and coordinates y stand for the curve ``curves @ y``."""

    curves: FloatArray
    dual: FloatArray


def study_space(values: FloatArray, variance: FloatArray, count: int) -> StudySpace:
    """Return the ``count`` dimensions that best fit the (n, P) ``values``.

    Rows and columns are divided by the root of their summed variance. For counts, whose variance is the
    value, that is correspondence analysis (eq. 2), with the mean profile as its first axis.
    """
    by_frame, by_trixel = np.ones(len(variance)) @ variance, variance @ np.ones(variance.shape[1])
    scale = np.sqrt(by_frame / by_frame.sum())
    table = values * ratio(1, np.sqrt(by_trixel))[:, None]
    axes = np.linalg.eigh(ratio(table.T @ table, np.outer(scale, scale)))[1][:, : -count - 1 : -1]
    return StudySpace(axes * scale[:, None], ratio(axes, scale[:, None]))
