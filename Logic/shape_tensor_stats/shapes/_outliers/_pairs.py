"""Matched pairs in one Procrustes frame, and the way back to each subject's own space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray
from .._procrustes import as_specimens, fit_rigid, procrustes

RESOLUTION = 1e-12  # differences between unit-size shapes below this are rounding
LEAST_VARIANCE = (1000 * RESOLUTION) ** 2
_FEWEST_PAIRS = 5  # a fence around four points holds them all
_PLANAR = 1e-4  # root of the summed squared distances from the plane, at unit size


@dataclass(frozen=True, eq=False)
class Pairs:
    """n pairs of k landmarks, given in d dimensions and analysed in p: 2 for planar 3D data, else d.

    Attributes
    ----------
    after : (n, k, d) the second occasion as given.
    first, second : (n, k, p) the two occasions, aligned together at unit size.
    log_size_ratios : (n,) log of the second centroid size over the first.
    axes : (p, d) the analysed axes within the d-dimensional Procrustes frame.
    to_own : (n, p, d) takes a displacement in the frame to the space and units of each second occasion.
    """

    after: FloatArray
    first: FloatArray
    second: FloatArray
    log_size_ratios: FloatArray
    axes: FloatArray
    to_own: FloatArray

    @property
    def reference(self) -> FloatArray:
        return self.first.mean(axis=0)

    @property
    def changes(self) -> FloatArray:
        return self.second - self.first


def align_pairs(before: ArrayLike, after: ArrayLike) -> Pairs:
    start, end = as_specimens(before, "before"), as_specimens(after, "after")
    _check_counts(start, end)
    n = len(start)
    alignment = procrustes(np.concatenate([start, end]))
    axes = _analysed_axes(alignment.aligned, alignment.mean)
    first, second = np.split(alignment.aligned @ axes.T, 2)
    maps = [fit_rigid(shape, own)[:-1, :-1].T for shape, own in zip(alignment.aligned[n:], end, strict=True)]
    to_own = axes @ np.array(maps) * alignment.sizes[n:, None, None]
    return Pairs(end.copy(), first, second, np.log(alignment.sizes[n:] / alignment.sizes[:n]), axes, to_own)


def _check_counts(before: FloatArray, after: FloatArray) -> None:
    if before.shape != after.shape:
        raise InputError(
            f"before has the shape {before.shape} and after {after.shape}. Give the same subjects and the "
            "same landmarks, in the same order, on both occasions."
        )
    n, k, _ = before.shape
    if n < _FEWEST_PAIRS:
        raise InputError(
            f"Outliers cannot be told among {n} pairs. Give at least {_FEWEST_PAIRS}, and better 15 or more."
        )
    if k < 3:
        raise InputError(f"{k} landmarks have no shape. Give at least 3.")


def _analysed_axes(aligned: FloatArray, mean: FloatArray) -> FloatArray:
    """Return every axis or, if all specimens are flat, two in their plane that keep them upright."""
    identity = np.eye(mean.shape[1])
    normal = np.linalg.svd(mean, full_matrices=False)[2][-1]
    if len(identity) == 2 or np.linalg.norm(aligned @ normal, axis=1).max() > _PLANAR:
        return identity
    warn("The landmarks of every specimen lie in one plane, so they were analysed as 2D shapes.")
    in_plane = np.delete(identity - np.outer(normal, normal), np.abs(normal).argmax(), axis=0)
    left, _, right = np.linalg.svd(in_plane, full_matrices=False)
    return left @ right
