"""The subjects that a regression of the changes does without, lest they bend it towards themselves."""

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray, IntArray
from ._pairs import LEAST_VARIANCE
from ._regression import LeftOutFit, leading_axes

LEADING = 3  # principal components in which a broad change, or a missing term, would show
_FAR = 1.5  # times the squared distance that 5% of clean studies pass; nearer, a subject bends the fit little
_MOST_SET_ASIDE = 0.25
_SLIGHT = 0.05  # subjects of less leverage barely move each other's residuals, so are set aside together


def without_outliers(
    design: FloatArray, spreads: FloatArray, members: BoolArray, values: FloatArray, p: int
) -> LeftOutFit:
    """Set aside the farthest subject and fit again, until none is far. Each group keeps its majority."""
    n = len(values)
    fit = LeftOutFit.of(design, spreads, np.ones(n, dtype=bool))
    shapes = values[:, :-1]
    broad = np.column_stack([shapes @ leading_axes(fit.standardised(shapes), LEADING), values[:, -1]])

    def excess(fit: LeftOutFit) -> FloatArray:
        return np.maximum(_excess(fit, shapes, p), _excess(fit, broad, 1))

    def without(rows: IntArray) -> LeftOutFit:
        return LeftOutFit.of(design, spreads, fit.kept & ~np.isin(np.arange(n), rows))

    while (room := int(_MOST_SET_ASIDE * n) - (~fit.kept).sum()) > 0:
        can_spare = 2 * ((members & fit.kept).sum(axis=1) - 1) > members.sum(axis=1)
        open_to_doubt = fit.kept & ~fit.alone & members[can_spare].any(axis=0)
        seen = excess(fit) * open_to_doubt
        worst = np.argsort(-seen, kind="stable")[: min(room, 1 + n // 50)]
        if seen[worst[0]] > 1:
            fit = without(np.append(worst[0], worst[(seen[worst] > 1) & (fit.leverages[worst] < _SLIGHT)]))
            continue
        # A subject of great leverage spreads its fault over the others, and looks far only once it is out.
        suspects = np.unique([worst[0], (fit.leverages * open_to_doubt).argmax()])
        trials = ((row, without(row)) for row in suspects[open_to_doubt[suspects]])
        if (found := next((trial for row, trial in trials if excess(trial)[row] > 1), None)) is None:
            break
        fit = found
    return fit


def _excess(fit: LeftOutFit, values: FloatArray, width: int) -> FloatArray:
    """Return each subject's largest squared residual, among blocks of ``width`` columns, over what is far."""
    squares = over_medians(block_squares(fit.standardised(values), width), fit)
    far = _FAR * scipy.special.chdtri(width, 0.05 / squares.size) / scipy.special.chdtri(width, 0.5)
    return squares.max(axis=1) / far


def block_squares(residuals: FloatArray, width: int) -> FloatArray:
    blocks = residuals.reshape(len(residuals), -1, width)
    return np.einsum("nkp,nkp->nk", blocks, blocks)


def over_medians(squares: FloatArray, fit: LeftOutFit) -> FloatArray:
    return squares / (np.median(squares[~fit.alone], axis=0) + LEAST_VARIANCE)
