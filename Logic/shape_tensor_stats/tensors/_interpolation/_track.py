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
from ..._types import BoolArray, FloatArray, IntArray, RandomState
from ..._volume import Volume, apply_affine, voxel_sizes
from .._images._matching import mask_on_grid
from .._images._tensor_image import TensorImage, check_image
from .._matrices._components import dot
from .._matrices._spectrum import decompose, principal_direction
from .._metrics._anisotropy import ordinary_anisotropy
from .._metrics._coordinates import Alpha
from .._metrics._spaces import choose_metric
from ._field import Field

_SEEDS_AT_ONCE = 2048  # more hide the interpreter better, and take more memory


@dataclass(frozen=True, eq=False)
class Tracts:
    """Streamlines through a tensor image. `io.write_tracts` saves them.

    Attributes
    ----------
    streamlines : for each, its points (k, 3) in RAS mm, ``step`` apart.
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
        return self.step * np.array([len(points) - 1 for points in self.streamlines])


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
    tracker = _Tracker(tensors, step, min_anisotropy, least_cosine, int(max_length / step))

    def work(block: slice) -> list[FloatArray]:
        return [
            line
            for line in tracker.follow(starts[block].T)
            if (len(line) - 1) * step >= max(min_length, step)
        ]

    lines = [
        line for part in map_blocks(work, len(starts), _SEEDS_AT_ONCE, progress=tracking) for line in part
    ]
    if not lines:
        warn(f"None of the {len(starts):,} seeds gave a streamline. Check their place, or loosen the limits.")
    points, anisotropy = [line[:, :3] for line in lines], [line[:, 3] for line in lines]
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


@dataclass(frozen=True)
class _Tracker:
    tensors: Field
    step: float
    min_anisotropy: float
    least_cosine: float
    most_steps: int

    def follow(self, seeds: FloatArray) -> list[FloatArray]:
        """Return, for each of seeds (3, n) that can start, rows of x, y, z and FA. All advance together."""
        heading, fa = self._probe(seeds, np.zeros_like(seeds))
        started = fa >= self.min_anisotropy
        seeds, heading, fa, count = seeds[:, started], heading[:, started], fa[started], started.sum()
        owner, sense = np.tile(np.arange(count), 2), np.repeat([1, -1], count)
        position, tangent = np.tile(seeds, 2), np.tile(heading, 2) * sense
        heading, budget = tangent, np.full(count, self.most_steps)
        rows = [np.vstack([seeds, fa, np.arange(count), np.zeros(count)])]
        while owner.size:
            direction, _ = self._probe(position + self.step / 2 * tangent, heading)
            position = position + self.step * direction
            tangent, fa = self._probe(position, direction)
            alive = (fa >= self.min_anisotropy) & (dot(direction, heading) >= self.least_cosine)
            self._charge(budget, owner, alive, sense)
            position, tangent, heading, owner, sense, fa = (
                array[..., alive] for array in (position, tangent, direction, owner, sense, fa)
            )
            rows.append(np.vstack([position, fa, owner, sense * len(rows)]))
        table = np.concatenate(rows, axis=1)
        order = np.lexsort((table[5], table[4]))
        return np.split(table[:4].T[order], np.flatnonzero(np.diff(table[4, order])) + 1)

    def _probe(self, positions: FloatArray, heading: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the principal direction, on the side of ``heading``, and FA; both NaN outside the tissue."""
        found, components = self.tensors.sample(positions)
        spectrum = decompose(components)
        direction, fa = np.full_like(positions, np.nan), np.full(positions.shape[1], np.nan)
        direction[:, found], fa[found] = principal_direction(spectrum), ordinary_anisotropy(spectrum.values)
        return np.where(dot(direction, heading) < 0, -direction, direction), fa

    @staticmethod
    def _charge(budget: IntArray, owner: IntArray, alive: BoolArray, sense: IntArray) -> None:
        """Take a step from the budget that both ends of a streamline share; stop an end that cannot pay."""
        for end in (sense > 0, sense < 0):
            alive[end] &= budget[owner[end]] > 0
            budget[owner[end & alive]] -= 1
