"""Repeated scans of a subject, whose noise has its own α, as section 4 of Dryden et al. proposes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._design import check_design
from ..._errors import InputError
from ..._progress import Progress
from ..._record import warn
from ..._types import BoolArray, FloatArray, IntArray
from .._images._cohort import Cohort, Tensors
from .._metrics._spaces import PowerMetric
from ._balls import Ball
from ._blocks import cut_into_blocks
from ._estimate import PowerEstimate
from ._neighbourhoods import FEWEST_IMAGES, default_radius, estimate_in_blocks, well_covered


def check_owners(subjects: Iterable[Any]) -> list[str]:
    """Return, as text, whose scan each image is."""
    if isinstance(subjects, str) or not np.iterable(subjects):
        raise InputError("subjects must be a list that says, for each image, whose scan it is.")
    names = list(subjects)
    design = check_design(len(names), names, min_group=1)
    return [design.labels[code] for code in design.codes]


@contextmanager
def apart_from_noise(
    scans: Cohort, subjects: list[str] | None, alphas: FloatArray, progress: Progress
) -> Iterator[tuple[Cohort, PowerEstimate | None]]:
    """Yield an image for each subject, and the α of the noise between its scans.

    Scans are averaged in the metric of their noise. Those of a single subject stay apart.
    """
    if subjects is not None and len(subjects) != len(scans):
        raise InputError(f"subjects has {len(subjects)} names for {len(scans)} images. Give one for each.")
    names, owners = np.unique(subjects or [], return_inverse=True)
    sharing = owners == np.arange(len(names))[:, None]
    repeated = sharing[sharing.sum(axis=1) > 1]
    if not len(repeated):
        if subjects is not None:
            warn("No subject has more than one scan, so there is no α of scan-to-scan noise.")
        yield scans, None
        return
    noise = _noise_power(scans, repeated, alphas, progress)
    if noise is None:
        warn("The repeated scans are too few, or too much alike, for an α of scan-to-scan noise.")
    if len(sharing) == 1:
        yield scans, noise
        return
    space = PowerMetric(0.5 if noise is None else noise.alpha)
    with scans.derived() as means:
        for name, own in zip(names.tolist(), sharing, strict=True):
            means.keep(name, *_average([scans.subject(scan) for scan in np.flatnonzero(own).tolist()], space))
        yield means, noise


def _average(scans: list[Tensors], space: PowerMetric) -> tuple[IntArray, Callable[[slice], FloatArray]]:
    voxels, counts = np.unique(np.concatenate([index for index, _ in scans]), return_counts=True)
    total = np.zeros((6, len(voxels)))
    for index, components in scans:
        total[:, np.searchsorted(voxels, index)] += space.embed(components)
    return voxels, lambda part: space.restore(total[:, part] / counts[part])


def _noise_power(
    scans: Cohort, repeated: BoolArray, alphas: FloatArray, progress: Progress
) -> PowerEstimate | None:
    degrees = repeated.sum(axis=1) - 1
    if len(repeated) == 1 and repeated.sum() < FEWEST_IMAGES:
        return None
    spare = int(degrees.sum() - (degrees.max() if len(repeated) > 1 else 1))
    ball = Ball(default_radius(scans, int(degrees.sum()) + 1), scans.affine, scans.shape)
    blocks = cut_into_blocks(well_covered(scans), ball.reach, len(ball.offsets) // 2, spare)
    return estimate_in_blocks(scans, blocks, repeated, alphas, progress)
