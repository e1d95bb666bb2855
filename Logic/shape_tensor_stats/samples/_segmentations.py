"""Segmented kidneys, as they would come from different scans."""

import numpy as np

from .._random import generator
from .._types import FloatArray, RandomState
from .._volume import Volume
from ..shapes import Layer, warp_layers
from ._kidneys import kidney_template, kidneys

_IN_PLANE, _BETWEEN_SLICES = (1.8, 2.4), (2.0, 3.0)  # mm
_MARGIN = 10.0  # mm
_MERGED = np.array([0, 1, 1, 2], np.uint8)  # cortex and medulla are one label


def kidney_segmentations(n: int = 12, *, random_state: RandomState = 0) -> list[Volume]:
    """Return label maps of the ``n`` shapes of `kidneys` with the same seed, each on a grid of its own.

    Label 1 is the parenchyma and label 2 the sinus.
    """
    rng = generator(random_state)
    template = kidney_template()
    layer = Layer(_MERGED[template.labels], 0, blend=False)

    def segmented(shape: FloatArray) -> Volume:
        spacing = np.round([*[rng.uniform(*_IN_PLANE)] * 2, rng.uniform(*_BETWEEN_SLICES)], 2)
        affine = np.diag([*spacing, 1])
        affine[:3, 3] = shape.min(axis=0) - _MARGIN
        sizes = tuple(np.ceil((np.ptp(shape, axis=0) + 2 * _MARGIN) / spacing).astype(int).tolist())
        return Volume(
            warp_layers([layer], template.affine, template.landmarks, shape, (sizes, affine))[0], affine
        )

    return [segmented(shape) for shape in kidneys(n, random_state=rng)]
