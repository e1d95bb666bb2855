"""α from place to place, and one α for a whole study (Dryden et al., section 3.2)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_between, check_count
from ..._errors import InputError
from ..._grid import on_grid
from ..._progress import Progress, advance, stages
from ..._record import warn
from ..._types import BoolArray, FloatArray
from ..._volume import Volume
from .._images._cohort import Cohort, Images, read_cohort
from .._images._faults import Census
from .._images._matching import mask_on_grid
from ._estimate import RELIABLE_COUNT, PowerEstimate, as_powers, warn_if_cut_off
from ._neighbourhoods import PooledBalls, default_radius, neighbourhoods
from ._prediction import InterpolationErrors
from ._repeats import apart_from_noise, check_owners
from ._residuals import Residuals, gather_evidence

Regions: TypeAlias = Mapping[str, ArrayLike | Volume] | ArrayLike | Volume


@dataclass(frozen=True, eq=False)
class PowerMap:
    """Local and overall estimates of α. Pass it wherever an ``alpha`` is asked for: it means the overall one.

    Attributes
    ----------
    alpha, lower, upper : (i, j, k), each ball's estimate and 95% limits at its centre; NaN elsewhere.
    overall : one α for the study. Its interval is from a jackknife over subjects, unless ``pooled``: then
        it takes voxels as independent, and is too narrow.
    regions : the same for each region, by name.
    pooled : whether each ball had one mean, so that α describes anatomy as well as noise.
    scan_to_scan : the α of the noise between scans of one subject, if ``subjects`` named any. ``overall``
        is then the α between subjects, if there are several.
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
    pooled: bool = True
    scan_to_scan: PowerEstimate | None = None
    _scans: tuple[int, int] | None = field(default=None, repr=False)  # with repeats: scans, and subjects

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
    pooled: bool = False,
    subjects: Iterable[Any] | None = None,
    progress: Progress = None,
) -> PowerMap:
    """Estimate α in a ball around each voxel, and for the whole study.

    With three images or more, each voxel has its own mean and a ball shares only the covariance, so that
    anatomy is not taken for noise.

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
    pooled : give each ball one mean, as the paper does, and as `select_power` would on all its tensors.
    subjects : for each image, whose scan it is. Repeated scans give ``scan_to_scan``, and are then averaged.
    """
    powers = as_powers(alphas)
    for name, length in (("radius", radius), ("step", step)):
        if length is not None:
            check_between(length, name, 0)
    if min_voxels is not None:
        check_count(min_voxels, "min_voxels")
    owners = None if subjects is None else check_owners(subjects)
    reading, repeating, mapping, by_region, checking = stages(
        progress, 2, 0 if owners is None else 8, 8, 0 if regions is None else 3, 0.5
    )
    with (
        read_cohort(images, mask, normalise, reading) as scans,
        apart_from_noise(scans, owners, powers, repeating) as (cohort, noise),
    ):
        named = _named_masks(regions, cohort)
        radius = default_radius(cohort, len(cohort)) if radius is None else radius
        balls = neighbourhoods(cohort, radius, powers, min_voxels, pooled)
        volumes, overall = balls.map(step, mapping)
        estimates = _by_region(balls, named, by_region)
        residuals, errors = gather_evidence(cohort, balls.ball, balls.disjoint, overall.alpha, balls.pooled)
    advance(checking, 1.0)
    typical = int(np.median(balls.counts[balls.counts > 0]))
    for each in filter(None, (overall, noise)):
        warn_if_cut_off(each)
    if typical < RELIABLE_COUNT:
        warn(
            f"A ball holds about {typical} tensors (under {RELIABLE_COUNT}), so the local intervals are too "
            "narrow and α may be biased. Use a larger radius."
        )
    alpha, lower, upper = volumes
    repeats = (len(scans), len(set(owners))) if owners and len(set(owners)) < len(scans) else None
    return PowerMap(
        alpha, lower, upper, overall, estimates, errors, cohort.affine, float(radius), step,
        len(cohort), typical, scans.counts > 0, scans.census, residuals, balls.pooled, noise, repeats,
    )  # fmt: skip


def _by_region(
    balls: PooledBalls, regions: Mapping[str, BoolArray], progress: Progress
) -> dict[str, PowerEstimate]:
    parts = zip(regions.items(), stages(progress, *[1] * len(regions)), strict=True)
    estimates = {name: found for (name, region), stage in parts if (found := balls.within(region, stage))}
    if missing := [name for name in regions if name not in estimates]:
        warn(
            f"Regions without a ball of enough tensors have no α ({len(missing)}): {', '.join(missing[:8])}."
        )
    return estimates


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
