"""Making faulty tensors usable, on request."""

from dataclasses import replace

import numpy as np

from ..._progress import Progress
from ..._record import warn
from .._matrices._components import take, to_matrices
from .._matrices._spectrum import decompose, extremes
from ._faults import (
    FLOOR_SHARE,
    FLOORED,
    NOT_POSITIVE,
    USABLE,
    ZERO,
)
from ._scan import checked_census, eigenvalue_limits, scan
from ._tensor_image import TensorImage, check_image

_REPAIR_SHARE = 0.1  # of the smallest eigenvalues' lower quartile: less rules logarithms, more lowers FA


def repair(image: TensorImage, *, progress: Progress = None) -> TensorImage:
    """Return a copy in which tensors that would be left out are made positive definite, and say how many.

    In a tensor that is not positive definite, or was floored by the fit, small eigenvalues are raised to a
    tenth of the lower quartile of the image's smallest eigenvalues. Directions stay. A tensor with missing
    values, from a fit that diverged, or with no eigenvalue above that level becomes background.
    """
    check_image(image)
    kinds = scan(image, lambda block: None, progress=progress)
    census = checked_census(kinds)
    tensors = np.array(image.tensors, order="C")
    flat = tensors.reshape(-1, 3, 3)
    level = _REPAIR_SHARE * (eigenvalue_limits(image)[0] / FLOOR_SHARE or flat[kinds == USABLE, 0, 0].min())
    index = np.flatnonzero((kinds == NOT_POSITIVE) | (kinds == FLOORED))
    spectrum = decompose(take(flat, index))
    hopeful = extremes(spectrum.values)[1] > level
    flat[(kinds != USABLE) & (kinds != ZERO)] = 0
    flat[index[hopeful]] = to_matrices(spectrum.compose(np.maximum(spectrum.values, level)))[hopeful]
    if census.left_out:
        warn(
            f"Of {census.left_out:,} faulty tensors ({census.faults()}), {hopeful.sum():,} were repaired by "
            f"raising eigenvalues to {level:.3g}, and {census.left_out - hopeful.sum():,} became background."
        )
    return replace(image, tensors=tensors)
