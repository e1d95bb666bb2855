"""A triangle mesh in world space."""

from dataclasses import dataclass

import numpy as np

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Surface:
    """A surface model.

    Attributes
    ----------
    points : (n, 3) the vertices, in RAS mm.
    triangles : (m, 3) indices into ``points``.
    """

    points: FloatArray
    triangles: IntArray

    def __post_init__(self) -> None:
        points, triangles = as_floats(self.points, "The surface's points"), np.asarray(self.triangles)
        if points.ndim != 2 or points.shape[1] != 3 or not len(points):
            raise InputError(f"A surface needs points of shape (n, 3); got {points.shape}.")
        if triangles.ndim != 2 or triangles.shape[1] != 3 or triangles.dtype.kind not in "iu":
            raise InputError("A surface needs triangles as whole numbers of shape (m, 3).")
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
            raise InputError(f"A triangle names a vertex that is not among the surface's {len(points)}.")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "triangles", triangles)
