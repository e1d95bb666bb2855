"""Transforms as resampling needs them, from output to input, and the turning of tensors that they cause."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import as_floats
from ..._errors import InputError
from ..._types import FloatArray
from ..._volume import Volume, as_affine
from .._matrices._components import dot, from_square, to_matrices, to_square
from .._matrices._polar import cofactor_matrices, multiply, nearest_rotation

REORIENTATIONS = ("finite-strain", "principal-direction")


class LinearWarp:
    """Given a matrix from input RAS to output RAS."""

    def __init__(self, transform: ArrayLike) -> None:
        self._inverse = np.linalg.inv(as_affine(transform, "transform"))

    def sources(self, positions: FloatArray) -> FloatArray:
        """Return the input positions (3, n) that output positions show."""
        return self._inverse[:3, :3] @ positions + self._inverse[:3, 3:]

    def jacobians(self, positions: FloatArray) -> FloatArray:
        """Return the derivative of `sources`, (3, 3, 1)."""
        return self._inverse[:3, :3, None]


class FieldWarp:
    """Given RAS displacements that lead from output positions to input positions, as in ITK."""

    def __init__(self, field: Volume) -> None:
        data = as_floats(field.data, "The displacement field")
        if data.shape[3:] != (3,):
            raise InputError(f"A displacement field must have shape (i, j, k, 3); got {data.shape}.")
        self._channels = np.ascontiguousarray(np.moveaxis(data, -1, 0))
        self._to_index = np.linalg.inv(as_affine(field.affine, "The displacement field's affine"))
        self._last = np.array(data.shape[:3])[:, None] - 1

    def sources(self, positions: FloatArray) -> FloatArray:
        """Return the input positions (3, n) that output positions show; NaN beyond the field."""
        indices = self._indices(positions)
        inside = (np.abs(indices - self._last / 2) <= self._last / 2 + 0.5 + 1e-6).all(axis=0)
        return np.where(inside, positions + self._displacements(indices), np.nan)

    def jacobians(self, positions: FloatArray) -> FloatArray:
        """Return the derivative of `sources`, (3, 3, n), by differences over one voxel of the field."""
        indices = np.clip(self._indices(positions), 0, self._last)
        by_index = np.empty((3, 3, indices.shape[1]))
        for axis, half in enumerate(np.eye(3)[..., None] / 2):
            before, after = np.maximum(indices - half, 0), np.minimum(indices + half, self._last)
            length = np.maximum(after[axis] - before[axis], 0.5)
            by_index[:, axis] = (self._displacements(after) - self._displacements(before)) / length
        return np.eye(3)[..., None] + multiply(by_index, self._to_index[:3, :3, None])

    def _indices(self, positions: FloatArray) -> FloatArray:
        return self._to_index[:3, :3] @ positions + self._to_index[:3, 3:]

    def _displacements(self, indices: FloatArray) -> FloatArray:
        return np.array(
            [scipy.ndimage.map_coordinates(c, indices, order=1, mode="nearest") for c in self._channels]
        )


def determinants(matrices: FloatArray) -> FloatArray:
    return dot(matrices[0], cofactor_matrices(matrices)[0])


def reorient(components: FloatArray, jacobians: FloatArray, method: str) -> FloatArray:
    """Turn tensors as the tissue turns under the inverse of ``jacobians`` (3, 3, n or 1); eigenvalues stay.

    Finite strain takes the rotation of the polar decomposition. The other method keeps the first eigenvector
    on its image, and the second in the image of their plane (Alexander et al. 2001).
    """
    if method == "finite-strain":
        back = nearest_rotation(
            jacobians * np.where(determinants(jacobians) < 0, -1, 1)
        )  # −R turns as R does
        return from_square(multiply(back.swapaxes(0, 1), multiply(to_square(components), back)))
    values, vectors = np.linalg.eigh(to_matrices(components))
    forward = np.moveaxis(cofactor_matrices(jacobians), (0, 1), (-1, -2))  # the inverse, up to a factor
    frame = np.linalg.qr(forward @ vectors[..., ::-1]).Q
    return from_square(np.moveaxis((frame * values[:, None, ::-1]) @ frame.swapaxes(1, 2), 0, -1))
