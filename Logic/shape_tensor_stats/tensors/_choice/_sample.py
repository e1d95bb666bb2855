"""The choice of α for one sample of tensors (Dryden et al., sections 2.3 and 3.1)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress
from ..._record import warn
from ..._types import FloatArray
from .._images._faults import USABLE, ZERO, Census, classify, noise_floor
from .._matrices._components import BLOCK, as_matrices, take
from .._matrices._spectrum import decompose, eigenvalues
from ._estimate import (
    RELIABLE_COUNT,
    PowerEstimate,
    as_powers,
    estimate,
    warn_if_cut_off,
)
from ._likelihood import Transformation, profile

_SINGULAR = 1e-13  # variation below this share of the coordinates' size is rounding


def select_power(
    S: ArrayLike, *, alphas: ArrayLike | None = None, progress: Progress = None
) -> PowerEstimate:
    """Find the power α for which the elements of S^α are most nearly Gaussian, by profile likelihood.

    This is the Box-Cox method for matrices (Dryden, Pennec and Peyrat 2010, section 2.3). The result does
    not depend on the unit or on the axes. For images, `power_map` lets the mean vary from place to place.

    Parameters
    ----------
    S : independent symmetric matrices from one population, (n, m, m), with n > m(m + 1)/2. Those that are
        zero, not finite, not positive definite or floored by the fit are left out, with a warning.
    alphas : the powers to try; by default −1 to 2 in steps of 0.05.
    """
    powers, components = as_powers(alphas), _usable_sample(S)
    p, count = components.shape
    unit = float(np.median(components[0]))
    transformation = Transformation(decompose(components / unit))

    def work(block: slice) -> FloatArray:
        coordinates, jacobians = zip(*map(transformation, powers[block]), strict=True)
        return profile(count, _log_determinants(np.array(coordinates)), np.sum(jacobians, axis=1), p)

    with np.errstate(all="ignore"):
        heights = np.concatenate(map_blocks(work, len(powers), max(1, BLOCK // count), progress=progress))
    if not np.isfinite(heights).any():
        raise InputError(
            f"The tensors do not vary in all {p} of their distinct elements, so they have no likelihood. "
            "Are they copies of a few, or free of noise?"
        )
    result = estimate(powers, heights - count * p * np.log(unit), count)
    warn_if_cut_off(result)
    if count < RELIABLE_COUNT:
        warn(f"With only {count} tensors (under {RELIABLE_COUNT}), the interval for α is too narrow.")
    return result


def _usable_sample(S: ArrayLike) -> FloatArray:
    matrices = as_matrices(S, "S")
    if matrices.ndim != 3:
        raise InputError(f"S must have shape (n, m, m); got {matrices.shape}. For images, use power_map.")
    components = take(matrices, slice(None))
    values = eigenvalues(components)
    kinds = classify(values, noise_floor(values))
    census = Census.of(kinds)
    if census.usable <= len(components):
        raise InputError(
            f"Choosing α needs at least {len(components) + 1} positive definite tensors; "
            f"got {census.usable} among {len(matrices)}."
        )
    census.warn_left_out()
    if zeros := np.count_nonzero(kinds == ZERO):
        warn(f"{zeros:,} of {len(matrices):,} tensors are zero, and were left out as background.")
    return components[:, kinds == USABLE]


def _log_determinants(coordinates: FloatArray) -> FloatArray:
    """Return log det Σ̂ of samples (powers, p, n), NaN if singular. The QR factor does not square errors."""
    count = coordinates.shape[-1]
    centred = coordinates - coordinates.mean(axis=-1, keepdims=True)
    triangles = np.linalg.qr(centred.swapaxes(1, 2), mode="r")
    pivots = np.abs(np.diagonal(triangles, axis1=1, axis2=2)) / np.sqrt(count)
    regular = pivots.min(axis=1) > _SINGULAR * np.abs(coordinates).max(axis=1).mean(axis=1)
    return np.where(regular, 2 * np.log(pivots).sum(axis=1), np.nan)
