"""Where a flagged landmark belongs, by the rest of its subject and by the other subjects.

The screen says how far the landmark is from the usual change. But landmarks move together, so some of that
is the subject's own. A ridge regression on its other landmarks, learnt from the other subjects, tells how
much.
"""

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray

_PENALTIES = 10.0 ** np.arange(-2.5, 2.1, 0.5)  # relative to the mean eigenvalue; the last predicts nothing
_FEWEST_TEACHERS = 8
_MOST_TEACHERS = 300  # more cost time and teach little
_ODDS = 100  # for a fault in the first occasion, before the report says so


def unexplained(values: FloatArray, flagged: BoolArray, reference: FloatArray, case: int) -> FloatArray:
    """Return the part of a case's values, at its m flagged landmarks, that its others do not predict: (m, p).

    ``values`` (n, k, p) are small displacements of ``reference``.
    """
    return _errors(values, flagged, reference, case)[0]


def first_is_at_fault(
    shapes: FloatArray, flagged: BoolArray, reference: FloatArray, case: int, shifts: FloatArray
) -> bool:
    """Say whether the first occasion is far likelier with its flagged landmarks moved by ``shifts``."""
    errors, variances = _errors(shapes, flagged, reference, case)
    as_given, moved = (np.sum((errors + step) ** 2, axis=1) / variances for step in (0, shifts))
    return bool(np.sum(as_given - moved) / 2 > np.log(_ODDS))


def _errors(
    values: FloatArray, flagged: BoolArray, reference: FloatArray, case: int
) -> tuple[FloatArray, FloatArray]:
    """Return the errors in predicting a case's flagged landmarks, and their variances in other subjects."""
    targets, p = flagged[case], values.shape[2]
    teachers = np.flatnonzero(~flagged.any(axis=1))
    if len(teachers) < len(values) / 2:
        teachers = np.delete(np.arange(len(values)), case)
    rows = [*teachers[:_MOST_TEACHERS], case]
    aligned = _fitted_to(values[rows], ~targets, reference)
    aligned -= aligned[:-1].mean(axis=0)
    known, wanted = aligned[:, ~targets], aligned[:-1, targets].reshape(len(rows) - 1, -1)
    best = wanted / (1 - 1 / len(wanted)), np.zeros(wanted.shape[1])
    if len(teachers) >= _FEWEST_TEACHERS:
        gaps = scipy.spatial.KDTree(reference[targets]).query(reference[~targets])[0]
        near = 1 / (gaps + np.sort(gaps)[:3].mean()) ** 2
        fits = (_ridge(known * weights[:, None], wanted) for weights in (np.ones_like(near), near))
        best = min(best, *fits, key=lambda fit: np.sum(fit[0] ** 2))
    errors, predicted = best
    variances = (errors**2).mean(axis=0).reshape(-1, p).mean(axis=1) + np.finfo(float).eps ** 2
    return aligned[-1, targets] - predicted.reshape(-1, p), variances


def _ridge(known: FloatArray, wanted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the left-out errors at the best penalty, and the prediction for the last row of ``known``."""
    rows = known.reshape(len(known), -1)
    if rows.shape[1] > len(rows):  # a mesh: fewer columns with the same products serve as well
        variances, axes = np.linalg.eigh(rows @ rows.T)
        rows = axes * np.sqrt(np.maximum(variances, 0))
    left, values, right = np.linalg.svd(rows[:-1], full_matrices=False)
    turned, fits = left.T @ wanted, []
    for penalty in _PENALTIES * max(np.mean(values**2), np.finfo(float).eps ** 2):
        kept = values**2 / (values**2 + penalty)
        errors = (wanted - left * kept @ turned) / (1 - 1 / len(wanted) - left**2 @ kept)[:, None]
        fits.append((errors, (right @ rows[-1]) * values / (values**2 + penalty) @ turned))
    return min(fits, key=lambda fit: np.sum(fit[0] ** 2))


def _fitted_to(values: FloatArray, trusted: BoolArray, reference: FloatArray) -> FloatArray:
    """Take from each displacement the small shift, turn and scaling that fit it at the trusted landmarks."""
    (n, k, p), unit = values.shape, np.eye(values.shape[2])
    turns = [np.outer(unit[a], unit[b]) - np.outer(unit[b], unit[a]) for a in range(p) for b in range(a)]
    moves = np.array([*(np.tile(axis, (k, 1)) for axis in unit), *(reference @ m for m in (unit, *turns))])
    amounts = values[:, trusted].reshape(n, -1) @ np.linalg.pinv(moves[:, trusted].reshape(len(moves), -1))
    return values - np.tensordot(amounts, moves, 1)
