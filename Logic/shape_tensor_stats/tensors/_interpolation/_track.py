"""Streamlines along the principal direction of tensors that are interpolated in a chosen metric."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_between, check_count
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress, stages
from ..._random import generator
from ..._record import warn
from ..._types import FloatArray, RandomState
from ..._volume import Volume, apply_affine, voxel_sizes
from .._images._matching import mask_on_grid
from .._images._tensor_image import TensorImage, check_image
from .._metrics._coordinates import Alpha
from .._metrics._spaces import choose_metric
from ._fibres import Fibres
from ._field import Field
from ._tracker import Tracker

_SEEDS_AT_ONCE = 16384  # more share the cost of the last, long streamlines, and take more memory
_MOST_SEEDS_IN_DOUBLE = 50_000  # beyond this the result is kept as the files keep it, in half the memory


@dataclass(frozen=True, eq=False)
class Tracts:
    """Streamlines through a tensor image. `io.write_tracts` saves them.

    Attributes
    ----------
    streamlines : for each, its points (k, 3) in RAS mm, ``step`` apart. From more than 50,000 seeds they
        are kept in single precision, as is FA.
    anisotropy : for each, the usual FA (k,) at its points.
    shape, affine : the image's grid.
    alpha, metric, step : as chosen.
    seed_count : the number of seeds, including those that gave no streamline.
    """

    streamlines: list[FloatArray] = field(repr=False)
    anisotropy: list[FloatArray] = field(repr=False)
    shape: tuple[int, int, int]
    affine: FloatArray = field(repr=False)
    alpha: float
    metric: str
    step: float
    seed_count: int

    @property
    def lengths(self) -> FloatArray:
        """The length of each streamline, in mm."""
        return self.step * (np.fromiter(map(len, self.streamlines), int) - 1)


def track(
    image: TensorImage,
    alpha: Alpha,
    *,
    seeds: ArrayLike | Volume | None = None,
    seeds_per_voxel: int = 1,
    step: float | None = None,
    min_anisotropy: float = 0.2,
    max_angle: float = 45.0,
    min_length: float = 10.0,
    max_length: float = 250.0,
    metric: str = "power",
    random_state: RandomState = None,
    progress: Progress = None,
) -> Tracts:
    """Follow the principal direction both ways from each seed, by the midpoint rule.

    Tensors are interpolated as in `resample`. A streamline stops at the background and at the limits below.

    Parameters
    ----------
    alpha : a number, or the result of `select_power` or `power_map`.
    seeds : a mask on the image's grid, a `Volume`, or RAS points (n, 3); by default every usable voxel.
    seeds_per_voxel : one seed lies at the voxel's centre; more lie at random within it.
    step : in mm; by default half the smallest voxel size.
    min_anisotropy : the least usual FA, which is FA(1) whatever ``alpha`` is.
    max_angle : the curvature limit, in degrees of turn over the length of the smallest voxel size.
    min_length, max_length : in mm. Shorter streamlines are dropped, and longer ones stop.
    metric : ``"power"`` or ``"procrustes"``.
    """
    check_image(image)
    voxel = float(voxel_sizes(image.affine).min())
    step = voxel / 2 if step is None else step
    for name, value in (("step", step), ("max_angle", max_angle), ("max_length", max_length)):
        check_between(value, name, 0)
    check_between(min_anisotropy, "min_anisotropy", high=1)
    check_between(min_length, "min_length", high=max_length)
    check_count(seeds_per_voxel, "seeds_per_voxel")
    space = choose_metric(metric, alpha)
    embedding, tracking = stages(progress, 1, 9)
    tensors = Field(image, space, embedding)
    starts = _seed_points(image, tensors, seeds, seeds_per_voxel, random_state)
    least_cosine = np.cos(np.radians(min(max_angle * step / voxel, 90)))
    dtype = np.float64 if len(starts) <= _MOST_SEEDS_IN_DOUBLE else np.float32
    limits = min_anisotropy, least_cosine, max(min_length, step), int(max_length / step)
    tracker = Tracker(Fibres(tensors), step, *limits, dtype)
    del tensors
    at_once = _SEEDS_AT_ONCE if space.is_flat else _SEEDS_AT_ONCE // 16
    parts = map_blocks(lambda block: tracker.follow(starts[block].T), len(starts), at_once, progress=tracking)
    points, anisotropy = ([line for part in parts for line in part[which]] for which in (0, 1))
    if not points:
        warn(f"None of the {len(starts):,} seeds gave a streamline. Check their place, or loosen the limits.")
    return Tracts(
        points, anisotropy, image.shape, image.affine, space.alpha, metric, float(step), len(starts)
    )


def _seed_points(
    image: TensorImage,
    tensors: Field,
    seeds: ArrayLike | Volume | None,
    per_voxel: int,
    random_state: RandomState,
) -> FloatArray:
    if seeds is not None and not isinstance(seeds, Volume) and np.ndim(seeds) <= 2:
        points = np.atleast_2d(as_floats(seeds, "seeds"))
        if points.shape[1] != 3:
            raise InputError(f"seeds must be a mask, or points of shape (n, 3); got shape {points.shape}.")
        return points
    mask = (
        tensors.usable.reshape(image.shape)
        if seeds is None
        else mask_on_grid(seeds, image.shape, image.affine, "seeds")
    )
    if not mask.any():
        raise InputError("The seed mask is empty on the image's grid. Check that the two overlap.")
    indices = np.repeat(np.argwhere(mask), per_voxel, axis=0).astype(float)
    if per_voxel > 1:
        indices += generator(random_state).uniform(-0.5, 0.5, indices.shape)
    return apply_affine(image.affine, indices)
