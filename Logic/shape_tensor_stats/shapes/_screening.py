"""Finding the faults of landmark data that would spoil an analysis.

Distances are in radii: the root mean squared distance of the typical shape's landmarks from their centre.
A fault must be large both in radii and against the variation of the sample.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from .._types import BoolArray, FloatArray, IntArray
from ._consensus import Fit, consensus, fit_to, median, remoteness

_WILD_RADII = 6.0
_STRAY_RADII = 0.75
_TIMES_USUAL = 10.0
_UNLIKE_RADII = 0.4
_COMMON_SHAPE_RADII = 0.3  # specimens that usually fit worse have no shape in common
# Public data sets fit within 0.31 radii, and from 0.7 once shuffled. Lower limits would doubt varied taxa.
_LOOSE_RADII, _UNRELATED_RADII = 0.35, 0.5
_FEWEST_UNRELATED = 6  # fewer landmarks can take any shape
_TORN, _FEWEST_DENSE = 3.0, 30  # in spacings, how far apart neighbours may lie in another specimen
_FLAT_RADII = 0.2
_UNIT_GAP = 5.0  # millimetres against centimetres, less the natural spread of sizes
_SIZE_GAP = 2.0
_FEWEST_RESISTANT = 8  # with fewer landmarks, three that lie close together can capture the fit
_MOST_SWAPPED = 500


@dataclass(frozen=True, eq=False)
class Screening:
    """What is amiss with each of n specimens of k landmarks.

    Attributes
    ----------
    collapsed : (n,) all the points are in one place.
    mirrored : (n,) the mirror image fits the others far better.
    inverted : (n,) it does, but the shape is so flat that it may just as well be bent the other way.
    wild : (n, k) the point is far outside the specimen.
    rescaled : (n,) a gap that suggests another unit parts its size from that of most.
    odd_sized : (n,) a smaller gap does.
    relative_sizes : (n,) size over the typical size.
    swapped : (n, k) the point is where another belongs, and the reverse.
    stray : (n, k) the point is far from its usual place, but neither wild nor swapped.
    unlike : (n,) the whole shape is far from the others, for none of these causes.
    usual_misfit : the median distance of a specimen from the typical shape.
    unrelated : the specimens share no shape, so their points cannot correspond.
    loose : they share little, or many of them do not share it.
    """

    collapsed: BoolArray
    mirrored: BoolArray
    inverted: BoolArray
    wild: BoolArray
    rescaled: BoolArray
    odd_sized: BoolArray
    relative_sizes: FloatArray
    swapped: BoolArray
    stray: BoolArray
    unlike: BoolArray
    usual_misfit: float
    unrelated: bool
    loose: bool


def screen(points: FloatArray) -> Screening:
    """Compare specimens (n, k, d), which may have missing points, with their resistant consensus."""
    present = np.isfinite(points[..., 0]).sum(axis=1)
    collapsed = (present > 1) & (np.fmax.reduce(points, axis=1) == np.fmin.reduce(points, axis=1)).all(axis=1)
    coded = _coded(points)
    judged = (present > points.shape[2]) & ~collapsed
    points = np.where((judged[:, None] & ~coded)[..., None], points, np.nan)
    shape = consensus(points)
    fit = fit_to(points, shape, reflect=True)
    misfits = fit.misfits
    usual_misfit = float(np.median(misfits[judged])) if judged.any() else 0.0
    mirrored, inverted = _mirrored(points, shape, misfits, usual_misfit)

    usual = np.fmax(median(fit.residuals, axis=0), median(fit.residuals.ravel(), axis=0))
    unusual = fit.residuals > _TIMES_USUAL * usual
    swapped = _swapped(fit, shape, usual)
    wild = coded | (unusual & ~swapped & (fit.residuals > _WILD_RADII))
    if points.shape[1] < _FEWEST_RESISTANT:
        wild &= coded | _outsize(points)
    stray = unusual & ~swapped & ~wild & (fit.residuals > _STRAY_RADII)
    unlike = (misfits > max(_UNLIKE_RADII, 4 * usual_misfit)) & ~(wild | swapped).any(axis=1)
    sizes = np.where(fit.sizes > 0, fit.sizes, np.nan)
    rescaled, odd_sized = _beyond_gap(sizes, _UNIT_GAP), _beyond_gap(sizes, _SIZE_GAP)
    relative = sizes / median(np.where(odd_sized, np.nan, sizes), axis=0)
    stray &= ~unlike[:, None]
    odd_sized &= ~rescaled
    mirrored &= ~unlike
    enough = judged.sum() > 2 and points.shape[1] >= _FEWEST_UNRELATED
    unrelated = bool(enough and usual_misfit > _UNRELATED_RADII)
    many_misfit = enough and np.percentile(misfits[judged & ~unlike], 75) > _LOOSE_RADII
    loose = not unrelated and bool(many_misfit or (enough and _is_torn(fit.fitted[judged], usual_misfit)))
    of_specimens = collapsed, mirrored, inverted, wild, rescaled, odd_sized, relative, swapped, stray, unlike
    return Screening(*of_specimens, usual_misfit, unrelated, loose)


def transposed_misfit(points: FloatArray) -> float:
    """Compare specimens (n, k, d) with what they become if specimens and landmarks change roles.

    Below 1, those share a shape better. Shifts of whole specimens look like a shape to that reading, so
    residuals count against the size and, more, in their own unit, where only the true one undoes rotations.
    """
    if min(points.shape[:2]) < 4:
        return np.inf

    def misfits(specimens: FloatArray) -> tuple[float, float]:
        n, k, d = (some := specimens[:30, :300]).shape
        fit = fit_to(some, consensus(some), reflect=True)
        freedom = (1 - 1 / n) * (1 - (3 * d - 2) / (k * d))
        return float(np.median(fit.misfits)), float(np.median(fit.misfits * fit.sizes) / np.sqrt(freedom))

    (relative, absolute), (other_relative, other_absolute) = misfits(points), misfits(points.swapaxes(0, 1))
    if not (relative > 1e-6 and absolute > 0 and other_relative < _LOOSE_RADII):
        return np.inf
    in_own_unit = 1.0 if relative > _COMMON_SHAPE_RADII else other_absolute / absolute
    return other_relative / relative * in_own_unit**3


def coincident(points: FloatArray) -> IntArray:
    """Return rows of (specimen, landmark, later landmark) for the landmarks that share one position."""
    order = np.lexsort(points.transpose(2, 0, 1))
    ordered = np.take_along_axis(points, order[..., None], axis=1)
    specimen, rank = np.nonzero((ordered[:, 1:] == ordered[:, :-1]).all(axis=2))
    return np.column_stack([specimen, order[specimen, rank], order[specimen, rank + 1]])


def flat_axis(points: FloatArray) -> int | None:
    """Return the one axis along which no 3D specimen has any extent, as on a radiograph; else None."""
    extents = np.nan_to_num(np.fmax.reduce(points, axis=1) - np.fmin.reduce(points, axis=1))
    flat = np.flatnonzero((extents <= 1e-7 * extents.max(axis=1, keepdims=True)).all(axis=0))
    return int(flat[0]) if points.shape[2] == 3 and len(flat) == 1 else None


def _is_torn(fitted: FloatArray, usual_misfit: float) -> bool:
    """Whether neighbours in one specimen lie apart in the next, as the vertices of unrelated meshes do.

    Those are often stored slice by slice, which makes a long organ seem to fit.
    """
    some = fitted[:8, np.isfinite(fitted[:8]).all(axis=(0, 2))]
    if some.shape[1] < _FEWEST_DENSE or usual_misfit < _FLAT_RADII / 2:
        return False
    ratios = []
    for one, other in pairwise(some):
        spacings, nearest = (column[:, 1] for column in scipy.spatial.KDTree(one).query(one, 2))
        ratios.append(np.linalg.norm(other - other[nearest], axis=1).mean() / max(spacings.mean(), 1e-12))
    return bool(np.median(ratios) > _TORN)


def _coded(points: FloatArray) -> BoolArray:
    """Find remote points like (−1998, −1998, −1998), however many specimens have them."""
    return (np.ptp(np.abs(points), axis=2) == 0) & (remoteness(points) > _WILD_RADII)


def _outsize(points: FloatArray) -> BoolArray:
    """Find the points that lie, without any fit, several times as far out as specimens usually reach."""
    distances = np.linalg.norm(points - median(points, axis=1)[:, None], axis=2)
    return distances > 4 * median(np.fmax.reduce(distances, axis=1), axis=0)


def _mirrored(
    points: FloatArray, shape: FloatArray, misfits: FloatArray, usual_misfit: float
) -> tuple[BoolArray, BoolArray]:
    """Return the specimens that fit only when reflected: surely, and perhaps.

    It is sure where all specimens are about equally far from their own mirror images, so that none lies
    between the two hands.
    """
    turned_only = fit_to(points, shape).misfits
    other_hand = turned_only > np.maximum(2 * misfits, max(2.5 * usual_misfit, 0.1))
    if usual_misfit > _COMMON_SHAPE_RADII or not other_hand.any():
        return np.zeros_like(other_hand), np.zeros_like(other_hand)
    centred = np.nan_to_num(points - median(points, axis=1)[:, None])
    centred = np.where(remoteness(points)[..., None] < _WILD_RADII, centred, 0)
    extents = np.linalg.svd(centred, compute_uv=False)
    depths = (extents[:, -1] / np.maximum(np.linalg.norm(extents, axis=1), 1e-300))[misfits > 0]
    low, typical = np.percentile(depths, (10, 50)) if len(depths) else (1.0, 1.0)
    flat = _FLAT_RADII * (1 if len(depths) >= 10 else 2)  # a few specimens may leave a gap by chance
    sure = other_hand & (low > 0.6 * typical) & (turned_only > flat)
    return sure, other_hand & ~sure


def _swapped(fit: Fit, shape: FloatArray, usual: FloatArray) -> BoolArray:
    """Find misplaced points that all come home when dealt out anew among their own landmarks."""
    misplaced = fit.residuals > np.maximum(5 * usual, 0.05)
    swapped = np.zeros_like(misplaced)
    counts = misplaced.sum(axis=1)
    for specimen in np.flatnonzero((counts > 1) & (counts <= _MOST_SWAPPED)):
        (own,) = np.nonzero(misplaced[specimen])
        distances = np.linalg.norm(fit.fitted[specimen, own, None] - shape[own], axis=2)
        rows, homes = scipy.optimize.linear_sum_assignment(distances)
        gains = 3 * distances[rows, homes] < distances[rows, rows]
        while (gains & ~gains[homes]).any():  # keep whole cycles only
            gains &= gains[homes]
        swapped[specimen, own] = gains
    return swapped


def _beyond_gap(sizes: FloatArray, ratio: float) -> BoolArray:
    """Split the sorted sizes wherever one is ``ratio`` times the last; mark all but the largest group."""
    known = np.isfinite(sizes)
    beyond = np.zeros(len(sizes), dtype=bool)
    if known.any():
        ordered = np.sort(sizes[known])
        groups = np.searchsorted(ordered[1:][ordered[1:] > ratio * ordered[:-1]], sizes[known], side="right")
        votes = np.bincount(groups).astype(float)
        votes[groups[0]] += 0.5
        beyond[known] = groups != votes.argmax()
    return beyond
