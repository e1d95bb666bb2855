"""Generalisation and specificity of a shape model (Davies, Twining and Taylor 2008).

Both work on the specimens' scores on all components, in which distances are those between aligned shapes.
Both are root mean square distances between corresponding landmarks, averaged over shapes.
"""

import numpy as np

from ..._progress import Progress, tracked
from ..._types import FloatArray

_MOST_LEFT_OUT_SINGLY = 100
_FOLDS = 10


def generalisation(scores: FloatArray, count: int, n_landmarks: int, progress: Progress = None) -> FloatArray:
    """Return how closely 1, 2, … ``count`` components rebuild a specimen that they were not fitted to.

    Specimens are left out one at a time, or in ten folds where there are more than a hundred.
    """
    from sklearn.utils.extmath import randomized_svd

    n = len(scores)
    folds = n if n <= _MOST_LEFT_OUT_SINGLY else _FOLDS
    errors = np.empty((n, count))
    for fold in tracked(range(folds), folds, progress):
        left_out = np.arange(n) % folds == fold
        centred = scores - scores[~left_out].mean(axis=0)
        if folds == n:
            _, lengths, modes = np.linalg.svd(centred[~left_out], full_matrices=False)
        else:
            _, lengths, modes = randomized_svd(centred[~left_out], count, random_state=0)
        # A mode without variance is arbitrary, and would point at the very specimen that was left out.
        modes = (modes * (lengths > 1e-8 * np.linalg.norm(scores))[:, None])[:count]
        unseen, reached = centred[left_out], np.minimum(np.arange(count), len(modes) - 1)
        rebuilt = np.cumsum((unseen @ modes.T) ** 2, axis=1)
        errors[left_out] = np.sum(unseen**2, axis=1, keepdims=True) - rebuilt[:, reached]
    return np.sqrt(np.maximum(errors, 0) / n_landmarks).mean(axis=0)


def specificity(scores: FloatArray, simulated: FloatArray, n_landmarks: int) -> FloatArray:
    """Return how near shapes with the first 1, 2, … ``simulated`` scores lie to their nearest specimen."""
    squared = np.tile(np.sum(scores**2, axis=1), (len(simulated), 1))
    nearest = []
    for new, known in zip(simulated.T[:, :, None], scores.T, strict=False):
        squared += new * (new - 2 * known)
        nearest.append(squared.min(axis=1))
    return np.sqrt(np.maximum(nearest, 0) / n_landmarks).mean(axis=1)
