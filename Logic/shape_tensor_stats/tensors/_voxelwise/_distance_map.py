"""The distance between two registered images."""

import numpy as np

from ..._errors import InputError
from ..._parallel import map_blocks
from ..._progress import Progress, stages
from ..._types import FloatArray
from .._images._faults import USABLE
from .._images._matching import on_grid_of, warn_if_units_differ
from .._images._scan import checked_census, scan
from .._images._tensor_image import TensorImage, check_image
from .._matrices._components import BLOCK, take
from .._metrics._coordinates import Alpha
from .._metrics._spaces import choose_metric


def distance_map(
    image: TensorImage, other: TensorImage, alpha: Alpha, *, metric: str = "power", progress: Progress = None
) -> FloatArray:
    """Return the `distance` between two registered images, on the first one's grid.

    It is NaN where either is background or faulty. ``other`` may hold the same voxels in another order.
    """
    check_image(image)
    space = choose_metric(metric, alpha)
    pair = image, on_grid_of(other, image.shape, image.affine, "The second image")
    *scanning, comparing = stages(progress, 1, 1, 3)
    kinds = [
        scan(each, lambda block: None, progress=stage) for each, stage in zip(pair, scanning, strict=True)
    ]
    (checked_census(kinds[0]) + checked_census(kinds[1], "The second image")).warn_left_out(
        "have no distance"
    )
    voxels = np.flatnonzero((kinds[0] == USABLE) & (kinds[1] == USABLE))
    if not voxels.size:
        raise InputError("The two images have no usable voxel in common. Are they registered?")
    result = np.full(len(kinds[0]), np.nan)

    def work(block: slice) -> list[float]:
        first, second = (take(each.tensors, voxels[block]) for each in pair)
        result[voxels[block]] = space.distance(space.embed(first), space.embed(second))
        return [first[:3].sum(), second[:3].sum()]

    traces = np.sum(map_blocks(work, len(voxels), BLOCK, progress=comparing), axis=0)
    warn_if_units_differ(traces, ("the first image", "the second image"), "Convert them to one unit.")
    return result.reshape(image.shape)
