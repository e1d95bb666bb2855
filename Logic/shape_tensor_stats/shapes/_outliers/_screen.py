"""A robust screen of every landmark of every subject, for the local faults that two components miss.

Each landmark's change is measured against that landmark's own robust mean and covariance. The limit comes
from a rotation test (Langsrud 2005): if the subjects' changes are Gaussian, with any covariance whatever,
then mixing the subjects by a random orthogonal matrix gives an equally likely study.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._parallel import map_blocks
from ..._progress import Progress
from ..._types import BoolArray, FloatArray
from .._procrustes import fit_rigid
from ._components import signed_svd
from ._pairs import RESOLUTION, Pairs

LEVEL = 0.05
_CORE = 0.75  # share of the subjects from which the first estimates are made
_READMITTED = 0.9995  # share of Gaussian changes that the final estimates take in
_WILD = 1.5  # factor by which most of a landmark's distances to the others changed, size apart
_LEAST_VARIANCE = (1000 * RESOLUTION) ** 2
_CHANGES_PER_BLOCK = 2**15
_CHANGES_IN_ALL = 4_000_000  # bounds the work on the mixed studies, down to 199 of them


@dataclass(frozen=True, eq=False)
class LandmarkScreen:
    """Single landmarks whose change is unusual, among n subjects and k landmarks.

    Attributes
    ----------
    distances : (n, k) how far each change is from that landmark's usual one, in robust standard deviations.
    limit : the distance that a clean study, with Gaussian changes, exceeds anywhere 5% of the time.
    flagged : (n, k) the landmarks beyond the limit.
    displacements : (n, k, d) where each landmark is on the second occasion, less where the usual change
        would have put it, in the subject's own space and units.
    """

    distances: FloatArray
    limit: float
    flagged: BoolArray
    displacements: FloatArray


@dataclass(frozen=True, eq=False)
class _Spread:
    """Each landmark's mean (..., p, 1) and inverse covariance (..., p, p), for changes (..., p, n)."""

    mean: FloatArray
    precision: FloatArray

    def squared_distances(self, changes: FloatArray) -> FloatArray:
        offsets = changes - self.mean
        return np.einsum("...pn,...pn->...n", self.precision @ offsets, offsets)


def screen_landmarks(pairs: Pairs, progress: Progress = None) -> LandmarkScreen:
    changes = np.ascontiguousarray(pairs.changes.transpose(1, 2, 0))
    spread = _robust_spread(changes)
    distances = np.sqrt(spread.squared_distances(changes)).T
    residuals = pairs.changes - spread.mean[..., 0]
    limit = _limit(residuals, distances, progress)
    displacements = residuals @ pairs.to_own
    for case in np.flatnonzero(distances.max(axis=1) > limit).tolist():
        distances[case], displacements[case] = _refit(pairs, case, spread, distances[case], limit)
    return LandmarkScreen(distances, limit, distances > limit, displacements)


def _robust_spread(changes: FloatArray) -> _Spread:
    """Concentrate on the nearest three quarters of the subjects, then readmit all that are not far out."""
    p, n = changes.shape[-2:]
    core = int(np.ceil(_CORE * n))
    kept = np.ones((*changes.shape[:-2], n), dtype=bool)
    for _ in range(2):
        squares = _spread(changes, kept).squared_distances(changes)
        kept = squares <= np.partition(squares, core - 1, axis=-1)[..., core - 1, None]
    shrinkage = scipy.special.chdtr(p + 2, scipy.special.chdtri(p, 1 - core / n)) * n / core
    squares = shrinkage * _spread(changes, kept).squared_distances(changes)
    return _spread(changes, squares <= scipy.special.chdtri(p, 1 - _READMITTED))


def _spread(changes: FloatArray, kept: BoolArray) -> _Spread:
    """Fit the kept changes. A covariance is drawn towards a round one as far as chance explains its shape."""
    p = changes.shape[-2]
    weights = kept[..., None, :].astype(float)
    count = weights.sum(axis=-1, keepdims=True)
    mean = changes @ weights.mT / count
    offsets = changes - mean
    covariance = (offsets * weights) @ offsets.mT / (count - 1) + _LEAST_VARIANCE * np.eye(p)
    variance = np.einsum("...pp->...", covariance)[..., None, None] / p
    oval = covariance / variance - np.eye(p)
    ovalness = np.einsum("...pq,...pq->...", oval, oval)[..., None, None]
    # Twice what round data show on average; the cap keeps a plainly oval shape in the smallest studies.
    by_chance = np.minimum(2 * (p + 2) * (p - 1) / (count - 1), p * (p - 1) / 2)
    trusted = 1 - by_chance / np.maximum(ovalness, by_chance)
    return _Spread(mean, np.linalg.inv(np.eye(p) + trusted * oval) / variance)


def _limit(residuals: FloatArray, distances: FloatArray, progress: Progress) -> float:
    """Return the 95% point of the largest distance in random mixtures of the subjects."""
    n, k, p = residuals.shape
    # A wild subject is drawn in first, or every mixture would be a copy of it.
    far = np.sqrt(scipy.special.chdtri(p, LEVEL / (n * k)))
    tamed = residuals.reshape(n, -1) * (far / np.maximum(distances.max(axis=1, keepdims=True), far))
    _, values, axes = signed_svd(tamed - tamed.mean(axis=0))
    root = (values[:, None] * axes)[: n - 1].T
    studies = int(np.clip(_CHANGES_IN_ALL // (n * k) // 100, 2, 10)) * 100 - 1

    def largest(block: slice) -> FloatArray:
        # The seed is fixed: the limit is a property of the data, and must not vary between runs.
        normal = np.random.default_rng(block.start).normal(size=(block.stop - block.start, n, root.shape[1]))
        frames, triangles = np.linalg.qr(normal - normal.mean(axis=1, keepdims=True))
        frames *= np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]
        mixed = (root @ frames.mT).reshape(-1, k, p, n)
        return _robust_spread(mixed).squared_distances(mixed).max(axis=(1, 2))

    block_size = max(1, _CHANGES_PER_BLOCK // (n * k))
    maxima = np.sort(np.concatenate(map_blocks(largest, studies, block_size, progress=progress)))
    # Changes that do not vary at all would give a limit of nothing.
    return float(np.sqrt(max(maxima[-round(LEVEL * (studies + 1))], scipy.special.chdtri(p, LEVEL))))


def _refit(
    pairs: Pairs, case: int, spread: _Spread, alarm: FloatArray, limit: float
) -> tuple[FloatArray, FloatArray]:
    """Align a flagged subject again without its worst landmarks, one by one; return distances and shifts.

    Least squares spreads one landmark's slip over all the others, which would then be blamed too.
    """
    k, p = pairs.first.shape[1:]
    first, second, fewest = pairs.first[case], pairs.second[case], max(p + 1, k // 2 + 1)

    def compare(first: FloatArray, trusted: BoolArray) -> tuple[FloatArray, FloatArray]:
        expected = first + spread.mean[..., 0]
        fitted, linear = _fit(second, expected, trusted)
        squares = spread.squared_distances((fitted - first)[..., None])[:, 0]
        return np.sqrt(squares), (fitted - expected) @ np.linalg.inv(linear)

    distances, shifts = alarm, second - first - spread.mean[..., 0]
    trusted = ~_wild(first, second)
    if fewest <= trusted.sum() < k:
        first, _ = _fit(first, pairs.reference, trusted)
        distances, shifts = compare(first, trusted)
    else:
        trusted[:] = True
    while distances[trusted].max() > limit and trusted.sum() > fewest:
        trusted[np.where(trusted, distances, 0).argmax()] = False
        distances, shifts = compare(first, trusted)
    if distances.max() <= limit:  # the new alignment may move the blame, but not withdraw the alarm
        distances[alarm.argmax()] = alarm.max()
    return distances, shifts @ pairs.to_own[case]


def _fit(shape: FloatArray, target: FloatArray, trusted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return ``shape`` under the similarity that fits its trusted landmarks, and that map's linear part."""
    matrix = fit_rigid(shape[trusted], target[trusted], scale=True)
    return shape @ matrix[:-1, :-1].T + matrix[:-1, -1], matrix[:-1, :-1].T


def _wild(first: FloatArray, second: FloatArray) -> BoolArray:
    """Find, with no alignment, landmarks so far off on either occasion that they would govern one."""
    before, after = (np.log(scipy.spatial.distance.pdist(shape) + RESOLUTION) for shape in (first, second))
    growths = scipy.spatial.distance.squareform(after - before - np.median(after - before))
    return np.abs(np.median(growths, axis=1)) > np.log(_WILD)
