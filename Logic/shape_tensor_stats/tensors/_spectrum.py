"""Eigenvalues and functions of symmetric matrices: in closed form for 3×3, through LAPACK otherwise.

The usual trigonometric solution of the cubic loses half its digits where two eigenvalues meet. Here it
gives only the eigenvalue furthest from the other two, which is always well conditioned. With P, the
projector on its eigenvector, what remains of the matrix is a 2×2 problem in the plane across it, whose
eigenvalues differ by the norm of its traceless part Q. No eigenvector is ever formed:

    f(S) = f₀ P + (f₁ + f₂)/2 (I − P) + (f₁ − f₂)/2 Q,   with Q scaled to eigenvalues 0 and ±1.

Where P or Q is ill determined, its coefficient vanishes as fast, so the error stays at rounding level.
"""

from typing import Protocol

import numpy as np

from .._types import FloatArray
from ._components import dot, order_of, squared_norm, to_components, to_matrices, to_square

_TINY = 1e-300
_PLANE_NOISE = 4e-15  # below this, Q is rounding error and need not even lie in its plane


class Spectrum(Protocol):
    """``values`` (m, ...) rise or fall along the first axis, and are NaN for a matrix that is not finite."""

    values: FloatArray

    def compose(self, values: FloatArray) -> FloatArray:
        """Return the components of the matrices with the same eigenvectors and these eigenvalues."""


def decompose(components: FloatArray) -> Spectrum:
    return _ClosedForm(components) if len(components) == 6 else _Lapack(components)


def eigenvalues(components: FloatArray) -> FloatArray:
    return decompose(components).values


def extremes(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the smallest and the largest of a spectrum's values."""
    return np.minimum(values[0], values[-1]), np.maximum(values[0], values[-1])


def principal_projector(spectrum: Spectrum) -> FloatArray:
    """Return the components of e eᵀ, for the eigenvector e of the largest eigenvalue."""
    chosen = np.zeros_like(spectrum.values)
    chosen[0] = spectrum.values[0] > spectrum.values[-1]
    chosen[-1] = 1 - chosen[0]
    return spectrum.compose(chosen)


def principal_direction(spectrum: Spectrum) -> FloatArray:
    """Return the unit eigenvector (m, ...) of the largest eigenvalue, with its largest element positive."""
    projector = principal_projector(spectrum)
    longest = projector[: order_of(projector)].argmax(axis=0)
    column = np.take_along_axis(to_square(projector), longest[None, None], axis=0)[0]
    return column / np.sqrt(dot(column, column))


class _ClosedForm:
    def __init__(self, components: FloatArray) -> None:
        with np.errstate(invalid="ignore", under="ignore"):
            deviator, centre, spread = _standardise(components)
            root = _isolated_root(deviator)
            self._axis = _projector(deviator, root)
            self._plane, gap = _remainder(deviator, root, self._axis)
            root *= spread
            gap *= np.copysign(spread, root)
            self._plane *= np.copysign(1.0, root)
            middle = centre - 0.5 * root
            self.values = np.empty((3, *centre.shape))
            np.add(centre, root, out=self.values[0])
            np.add(middle, gap, out=self.values[1])
            np.subtract(middle, gap, out=self.values[2])

    def compose(self, values: FloatArray) -> FloatArray:
        half_gap = 0.5 * (values[1] - values[2])
        middle = values[2] + half_gap
        components = self._axis * (values[0] - middle)
        for component, plane in zip(components, self._plane, strict=True):
            component += plane * half_gap
        components[:3] += middle
        return components


def _standardise(components: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Write S = centre I + spread B, where B has trace 0 and the eigenvalues 2 cos(θ + 2πk/3)."""
    size = np.maximum(components.max(axis=0), -components.min(axis=0)) + _TINY  # no square can overflow
    deviator = components * (1 / size)
    centre = (deviator[0] + deviator[1] + deviator[2]) / 3
    deviator[:2] -= centre
    np.negative(deviator[0] + deviator[1], out=deviator[2])
    spread = np.sqrt(squared_norm(deviator) / 6)
    deviator *= 1 / (spread + 1e-100)
    return deviator, centre * size, spread * size


def _isolated_root(deviator: FloatArray) -> FloatArray:
    """Return the root of β³ − 3β = det B that is largest in size, and at least √3 from the others."""
    xx, yy, zz, xy, xz, yz = deviator
    determinant = xx * (yy * zz - yz * yz) + xy * (2 * xz * yz - xy * zz) - yy * xz * xz
    size = np.abs(determinant)
    root = 1.7320729 + size * (0.1660817 + size * (-0.0215074 + size * 0.0027366))  # within 2e-4
    for _ in range(2):  # Newton's steps, cheaper than a cosine and its inverse
        square = root * root
        root = (2 * square * root + size) / (3 * square - 3)
    return np.copysign(root, determinant)


def _projector(deviator: FloatArray, root: FloatArray) -> FloatArray:
    """Return P, the adjugate of B − βI over its trace."""
    xx, yy, zz = deviator[:3] - root
    xy, xz, yz = deviator[3:]
    projector = np.empty_like(deviator)
    np.subtract(yy * zz, yz * yz, out=projector[0])
    np.subtract(xx * zz, xz * xz, out=projector[1])
    np.subtract(xx * yy, xy * xy, out=projector[2])
    np.subtract(xz * yz, xy * zz, out=projector[3])
    np.subtract(xy * yz, xz * yy, out=projector[4])
    np.subtract(xy * xz, yz * xx, out=projector[5])
    projector *= 1 / (projector[0] + projector[1] + projector[2])
    return projector


def _remainder(deviator: FloatArray, root: FloatArray, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Turn B into Q, in place. Return it and half the gap between the other two eigenvalues of B."""
    weight = 1.5 * root
    for component, projector in zip(deviator, axis, strict=True):
        component -= weight * projector
    deviator[:3] += 0.5 * root
    gap = np.sqrt(0.5 * squared_norm(deviator))
    deviator *= (gap > _PLANE_NOISE) / (gap + _TINY)
    return deviator, gap


class _Lapack:
    def __init__(self, components: FloatArray) -> None:
        finite = np.isfinite(components).all(axis=0)
        values, self._vectors = np.linalg.eigh(to_matrices(np.where(finite, components, 0.0)))
        self.values = np.where(finite, np.moveaxis(values, -1, 0), np.nan)

    def compose(self, values: FloatArray) -> FloatArray:
        scaled = self._vectors * np.moveaxis(values, 0, -1)[..., None, :]
        return to_components(scaled @ self._vectors.swapaxes(-1, -2))
