"""α from place to place, and one α for a whole study (Dryden et al., section 3.2)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_between, check_count
from ..._errors import InputError
from ..._grid import on_grid
from ..._progress import Progress, advance, stages
from ..._record import warn
from ..._types import BoolArray, FloatArray, IntArray
from ..._volume import Volume, voxel_sizes
from .._images._cohort import Cohort, Images, read_cohort
from .._images._faults import Census
from .._images._matching import mask_on_grid
from ._balls import Ball, lattice
from ._estimate import RELIABLE_COUNT, PowerEstimate, as_powers, estimate, peaks, warn_if_cut_off
from ._moments import P, local_profiles
from ._prediction import InterpolationErrors
from ._residuals import Residuals, gather_evidence

Regions: TypeAlias = Mapping[str, ArrayLike | Volume] | ArrayLike | Volume

_WANTED_TENSORS = 30  # in a default ball: more steady its estimate, and blur the map


@dataclass(frozen=True, eq=False)
class PowerMap:
    """Local and overall estimates of α. Pass it wherever an ``alpha`` is asked for: it means the overall one.

    Attributes
    ----------
    alpha, lower, upper : (i, j, k), each ball's estimate and 95% limits at its centre; NaN elsewhere.
    overall : one α, from the summed profiles of balls that do not overlap. Neighbouring voxels are
        correlated, so its interval is too narrow: weigh it against the spread of the local estimates.
    regions : the same for each region, by name, from balls cut to that region.
    interpolation : how well α = 0, ½, 1 and the overall estimate predict voxels that were left out.
    affine : the grid's, which is that of the first image.
    radius, step : of the balls and between their centres, in mm.
    """

    alpha: FloatArray = field(repr=False)
    lower: FloatArray = field(repr=False)
    upper: FloatArray = field(repr=False)
    overall: PowerEstimate
    regions: dict[str, PowerEstimate]
    interpolation: InterpolationErrors | None = field(repr=False)
    affine: FloatArray = field(repr=False)
    radius: float
    step: float | None
    _subjects: int = field(repr=False)
    _tensors_per_ball: int = field(repr=False)
    _support: BoolArray = field(repr=False)
    _census: Census = field(repr=False)
    _residuals: Residuals = field(repr=False)

    def __float__(self) -> float:
        return self.overall.alpha


def power_map(
    images: Images,
    *,
    radius: float | None = None,
    step: float | None = None,
    mask: ArrayLike | Volume | None = None,
    normalise: bool = False,
    alphas: ArrayLike | None = None,
    min_voxels: int | None = None,
    regions: Regions | None = None,
    progress: Progress = None,
) -> PowerMap:
    """Estimate α in a ball around each voxel, as `select_power` would from all subjects' tensors in it.

    Parameters
    ----------
    images : one `TensorImage`, or registered ones that share their voxels in any order of axes, perhaps in a
        mapping by name. They are taken one at a time, so a generator that reads files keeps memory low.
        Faulty tensors are left out.
    radius : of the balls, in mm; by default the least that holds 7 voxels and 30 tensors.
    step : between centres, in mm, rounded to whole voxels; by default every voxel is a centre.
    mask : an array on the first image's grid, or a `Volume`; tensors outside it play no part.
    normalise : scale each subject so that all have a Euclidean mean tensor of the same norm.
    alphas : the powers to try; by default −1 to 2 in steps of 0.05.
    min_voxels : the fewest voxels with a tensor that a ball must hold; by default half of the fullest ball.
    regions : masks by name, or a label map, each to get its own overall α.
    """
    powers = as_powers(alphas)
    for name, length in (("radius", radius), ("step", step)):
        if length is not None:
            check_between(length, name, 0)
    if min_voxels is not None:
        check_count(min_voxels, "min_voxels")
    reading, mapping, by_region, checking = stages(progress, 2, 8, 0 if regions is None else 3, 0.5)
    with read_cohort(images, mask, normalise, reading) as cohort:
        named = _named_masks(regions, cohort)
        radius = _default_radius(cohort) if radius is None else radius
        balls = _Neighbourhoods(cohort, radius, powers, min_voxels)
        volumes, overall, disjoint = balls.map(step, mapping)
        estimates = balls.by_region(named, by_region)
        residuals, errors = gather_evidence(cohort, balls.ball, disjoint, overall.alpha)
    advance(checking, 1.0)
    typical = int(np.median(balls.counts[balls.counts > 0]))
    warn_if_cut_off(overall)
    if typical < RELIABLE_COUNT:
        warn(
            f"A ball holds about {typical} tensors (under {RELIABLE_COUNT}), so the local intervals are too "
            "narrow and α may be biased. Use a larger radius."
        )
    alpha, lower, upper = volumes
    return PowerMap(
        alpha, lower, upper, overall, estimates, errors, cohort.affine, float(radius), step,
        len(cohort), typical, balls.support, cohort.census, residuals,
    )  # fmt: skip


class _Neighbourhoods:
    """The balls of a cohort. ``counts`` is the number of tensors in each, and 0 where there are too few."""

    def __init__(self, cohort: Cohort, radius: float, alphas: FloatArray, min_voxels: int | None) -> None:
        self._cohort, self._alphas = cohort, alphas
        self.ball, self.support = Ball(radius, cohort.affine, cohort.shape), cohort.counts > 0
        fullest = int(self.ball.count(self.support).max())
        self._min_voxels = min_voxels or (fullest + 1) // 2
        self.counts = self._counts(self.support)
        if not self.counts.any():
            raise InputError(
                f"No ball of radius {radius:g} mm holds {self._min_voxels} voxels and {P + 1} tensors: the "
                f"fullest has {fullest} voxels, of {voxel_sizes(cohort.affine).min():.3g} mm or more. "
                "Use a larger radius or mask."
            )

    def map(self, step: float | None, progress: Progress) -> tuple[FloatArray, PowerEstimate, BoolArray]:
        """Return α and its limits (3, i, j, k), the overall estimate, and the centres that gave it."""
        disjoint, shown = self._disjoint(self.counts), self.counts > 0
        if step is not None:
            strides = np.clip(np.rint(step / voxel_sizes(self._cohort.affine)), 1, self._cohort.shape)
            shown = lattice(self.counts, strides.astype(int))
        volumes, kept = np.full((3, shown.size), np.nan), []
        for centres, profiles in self._profiles(self.counts * (shown | disjoint), self.support, progress):
            volumes[:, centres] = peaks(self._alphas, profiles)
            apart = disjoint.ravel()[centres]
            kept.append((centres[apart], profiles[:, apart]))
        overall = self._pooled(kept, self.counts)
        if overall is None:
            raise InputError(
                "Within the balls the tensors do not vary in all six elements, so they have no likelihood. "
                "Are the images free of noise, or copies of each other?"
            )
        volumes = np.where(shown, volumes.reshape(3, *shown.shape), np.nan)
        if singular := np.count_nonzero(shown & np.isnan(volumes[0])):
            warn(f"In {singular:,} balls the tensors do not vary in all six elements; α is NaN there.")
        return volumes, overall, disjoint

    def by_region(self, regions: Mapping[str, BoolArray], progress: Progress) -> dict[str, PowerEstimate]:
        estimates = {}
        for (name, region), stage in zip(regions.items(), stages(progress, *[1] * len(regions)), strict=True):
            counts = self._counts(region & self.support)
            disjoint = self._disjoint(counts)
            if disjoint.any():
                support = region & self.support & self.ball.cover(disjoint)
                if pooled := self._pooled(self._profiles(counts * disjoint, support, stage), counts):
                    estimates[name] = pooled
        if missing := [name for name in regions if name not in estimates]:
            warn(
                f"Regions without a ball of enough tensors have no α ({len(missing)}): "
                f"{', '.join(missing[:8])}."
            )
        return estimates

    def _counts(self, support: BoolArray) -> IntArray:
        tensors = self.ball.count(self._cohort.counts * support)
        return tensors * ((tensors > P) & (self.ball.count(support) >= self._min_voxels))

    def _disjoint(self, counts: IntArray) -> BoolArray:
        return lattice(counts, 2 * self.ball.reach + 1)

    def _profiles(
        self, counts: IntArray, support: BoolArray, progress: Progress
    ) -> Iterator[tuple[IntArray, FloatArray]]:
        return local_profiles(self._cohort, self.ball, counts, support, self._alphas, progress)

    def _pooled(self, tiles: Iterable[tuple[IntArray, FloatArray]], counts: IntArray) -> PowerEstimate | None:
        """Sum profiles. A power that is singular in many balls is dropped, then any ball that still is."""
        centres, profiles = (np.concatenate(parts, axis=-1) for parts in zip(*tiles, strict=True))
        finite = np.isfinite(profiles)
        powers = finite.sum(axis=1) >= 0.9 * finite.sum(axis=1).max()
        balls = finite[powers].all(axis=0)
        if not balls.any():
            return None
        total = np.where(powers, profiles[:, balls].sum(axis=1), np.nan)
        return estimate(self._alphas, total, counts.ravel()[centres[balls]].sum())


def _default_radius(cohort: Cohort) -> float:
    """Return the least radius, rounded up, at which a ball holds seven voxels and enough tensors."""
    wanted = max(7, -(-_WANTED_TENSORS // len(cohort)))
    offsets = Ball(4 * voxel_sizes(cohort.affine).max(), cohort.affine, cohort.shape).offsets
    distances = np.sort(np.linalg.norm(offsets @ cohort.affine[:3, :3].T, axis=1))
    return float(f"{1.01 * distances[:wanted].max():.3g}")


def _named_masks(regions: Regions | None, cohort: Cohort) -> Mapping[str, BoolArray]:
    if regions is None:
        return {}
    if isinstance(regions, Mapping):
        return {
            str(name): mask_on_grid(r, cohort.shape, cohort.affine, f"Region {name}")
            for name, r in regions.items()
        }
    labels = (
        on_grid(regions, cohort.shape, cohort.affine) if isinstance(regions, Volume) else np.asarray(regions)
    )
    values = np.unique(labels[mask_on_grid(labels, cohort.shape, cohort.affine, "regions")])
    if (values % 1).any():
        raise InputError("regions must be a label map of whole numbers, or masks by name.")
    return {str(int(value)): labels == value for value in values}
