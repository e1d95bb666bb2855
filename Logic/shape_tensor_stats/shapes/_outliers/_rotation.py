"""What the landmark screen shows in clean studies like this one: a rotation test (Langsrud 2005).

If the subjects' residuals are Gaussian, with any covariance whatever, then mixing the subjects by a random
orthogonal matrix that keeps the design gives an equally likely study.
"""

import numpy as np
import scipy

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import FloatArray
from ._assumptions import symptoms
from ._components import signed_svd
from ._expectation import Expectation
from ._regression import LeftOutFit
from ._spread import robust_spread

LEVEL = 0.05
_CHANGES_PER_BLOCK = 2**15
_CHANGES_IN_ALL = 4_000_000  # bounds the work on the mixed studies, down to 199 of them
_STUDIES_OF_A_MESH = 24  # each costs as much as the screen itself; fewer make the limit erratic
_STUDIES_EXAMINED = 60  # enough for the mean and the standard deviation of each symptom


def clean_studies(
    residuals: FloatArray, distances: FloatArray, expectation: Expectation, *, mesh: bool, progress: Progress
) -> tuple[float, FloatArray]:
    """Return the 95% point of the largest distance in mixtures of the subjects, and their symptoms."""
    n, k, p = residuals.shape
    # A wild subject is drawn in first, or every mixture would be a copy of it.
    far = np.sqrt(scipy.special.chdtri(p, LEVEL / (n * k)))
    tamed = residuals.reshape(n, -1) * (far / np.maximum(distances.max(axis=1, keepdims=True), far))
    _, values, axes = signed_svd(tamed - tamed.mean(axis=0))
    fit = LeftOutFit.of(expectation.design, expectation.fit.spreads, np.ones(n, dtype=bool))
    root = (values[:, None] * axes)[: n - fit.basis.shape[1]].T
    gains = fit.scales / fit.spreads * ~fit.alone
    studies = _STUDIES_OF_A_MESH if mesh else int(np.clip(_CHANGES_IN_ALL // (n * k) // 100, 2, 10)) * 100 - 1

    def examine(block: slice) -> tuple[FloatArray, FloatArray]:
        # The seed is fixed: the limit is a property of the data, and must not vary between runs.
        normal = np.random.default_rng(block.start).normal(size=(block.stop - block.start, n, root.shape[1]))
        frames, triangles = np.linalg.qr(normal - fit.basis @ (fit.basis.T @ normal))
        frames *= np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None] * (gains / gains.max())[:, None]
        mixed = (root @ frames.mT).reshape(-1, k, p, n)
        squares = robust_spread(mixed).squared_distances(mixed)
        return squares.max(axis=(1, 2)), symptoms(squares[: max(_STUDIES_EXAMINED - block.start, 0)], p)

    blocks = map_blocks(examine, studies, max(1, _CHANGES_PER_BLOCK // (n * k)), progress=progress)
    maxima, seen = (np.concatenate(part) for part in zip(*blocks, strict=True))
    square = _gumbel_point(maxima) if mesh else np.sort(maxima)[-round(LEVEL * (studies + 1))]
    # Changes that do not vary at all would give a limit of nothing.
    return float(np.sqrt(max(square, scipy.special.chdtri(p, LEVEL)))), seen


def _gumbel_point(maxima: FloatArray) -> float:
    """Return the upper point of a few maxima, from Gumbel's law fitted to their logarithms."""
    logs = np.log(maxima + np.finfo(float).tiny)
    deviations = (-np.log(-np.log1p(-LEVEL)) - np.euler_gamma) * np.sqrt(6) / np.pi
    return float(np.exp(logs.mean() + deviations * logs.std(ddof=1)))
