"""Comparing two groups of registered tensor images, voxel by voxel."""

from collections.abc import Iterator, Sized
from functools import partial
from operator import length_hint

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_count
from ..._design import Covariates
from ..._errors import InputError
from ..._parallel import map_tasks
from ..._progress import Progress, stages
from ..._random import generator
from ..._record import warn
from ..._types import BoolArray, FloatArray, RandomState
from ..._volume import Volume
from .._images._cohort import Cohort, Images, named_images, read_named
from .._images._tensor_image import TensorImage
from .._metrics._coordinates import Alpha, as_alpha
from ._comparison import GroupComparison, voxel_test
from ._contrast import checked_contrast
from ._voxels import TESTS, Tested, compare_chunk


def compare_groups(
    first: Images,
    second: Images,
    alpha: Alpha,
    *,
    covariates: Covariates | None = None,
    paired: bool = False,
    mask: ArrayLike | Volume | None = None,
    n_permutations: int = 5000,
    random_state: RandomState = None,
    normalise: bool = False,
    names: tuple[str, str] = ("the first group", "the second group"),
    progress: Progress = None,
) -> GroupComparison:
    """Test at every voxel whether two groups differ: in the whole tensor, in FA and in mean diffusivity.

    The whole tensor's statistic is Hotelling's T² on the six elements of S^α. Each test is corrected over the
    image by the permutation distribution of its largest value. Only voxels where every image has a usable
    tensor are tested. The work runs on `workers`, with the same result for a seed.

    Parameters
    ----------
    first, second : `TensorImage`s that share their voxels, in any order of axes, perhaps in mappings by name.
        They are taken one at a time, so generators that read files keep memory low.
    alpha : a number, or the result of `select_power` or `power_map`.
    covariates : by name, a value for each image of ``first``, then of ``second``: numbers or categories.
    paired : whether the groups are the same subjects, in the same order.
    mask : an array on the first image's grid, or a `Volume`.
    n_permutations : the least possible p is 1/(n_permutations + 1).
    normalise : scale each image so that all have a Euclidean mean tensor of the same norm.
    names : what messages and the report call the groups.
    """
    power, rng = as_alpha(alpha), generator(random_state)
    check_count(n_permutations, "n_permutations")
    sizes, contrast = [0, 0], None
    if isinstance(first, Sized) and isinstance(second, Sized):  # fail before a long read
        contrast = checked_contrast((len(first), len(second)), covariates, paired)

    def images() -> Iterator[tuple[str, TensorImage]]:
        for n, group in enumerate((first, second)):
            for named in named_images(group, f" of {names[n]}"):
                sizes[n] += 1
                yield named
                del named  # before the next is read

    reading, testing = stages(progress, 1, 0.5 + n_permutations / 1000)
    with read_named(images(), length_hint(first) + length_hint(second), mask, normalise, reading) as cohort:
        contrast = contrast or checked_contrast((sizes[0], sizes[1]), covariates, paired)
        shared = _shared_voxels(cohort)
        permutations = contrast.permutations(n_permutations, rng)
        work = partial(compare_chunk, contrast=contrast, permutations=permutations, alpha=power)
        found = _joined(map_tasks(work, cohort.chunks(np.flatnonzero(shared)), progress=testing))
    _check_variation(found.ranks)
    _warn_of_copies(cohort)
    maxima = found.maxima[0], *np.sqrt(found.maxima[1:])
    anisotropy = np.zeros(cohort.shape, dtype=np.float32)
    anisotropy[shared] = found.anisotropy
    return GroupComparison(
        {name: voxel_test(found.statistics[n], maxima[n], shared) for n, name in enumerate(TESTS)},
        anisotropy,
        cohort.ids,
        found.deviations / len(found.ranks),
        cohort.affine,
        power,
        names,
        contrast,
        np.vstack([found.effects, found.evidence], dtype=np.float32),
    )


def _shared_voxels(cohort: Cohort) -> BoolArray:
    shared, covered = cohort.counts == len(cohort), np.count_nonzero(cohort.counts)
    if not shared.any():
        raise InputError(
            "There is no voxel at which every image has a usable tensor. Check the registration and the mask."
        )
    if partial_ := covered - np.count_nonzero(shared):
        remedy = " Repairing faulty tensors (--repair) keeps more." if cohort.census.left_out else ""
        warn(
            f"{partial_:,} of {covered:,} voxels ({partial_ / covered:.1%}) were not tested, because some "
            f"image has no usable tensor there.{remedy}"
        )
    return shared


def _joined(parts: Iterator[Tested]) -> Tested:
    first = next(parts)
    maxima, deviations, kept = first.maxima, first.deviations, [first]
    for part in parts:
        maxima, deviations = np.maximum(maxima, part.maxima), deviations + part.deviations
        kept.append(part._replace(maxima=maxima[:, :0].copy(), deviations=deviations[:0].copy()))
    whole = Tested(*(np.concatenate(each, axis=-1) for each in zip(*kept, strict=True)))
    return whole._replace(maxima=maxima, deviations=deviations)


def _check_variation(ranks: FloatArray) -> None:
    if not ranks.any():
        raise InputError(
            "The images do not vary, so there is nothing to test. Are they copies of each other?"
        )
    if flat := np.count_nonzero(ranks < 6):
        warn(f"At {flat:,} voxels the tensors do not vary in all six elements; those that vary were tested.")


def _warn_of_copies(cohort: Cohort) -> None:
    seen: dict[float, str] = {}
    for name, size in zip(cohort.ids, cohort.sizes, strict=True):
        if size in seen:
            warn(f"{name} seems to be a copy of {seen[size]}. The p-values need independent subjects.")
            return
        seen[size] = name
