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

from ..._types import FloatArray
from ._components import aligned_rows, dot, order_of, to_components, to_matrices, to_square

_TINY = 1e-300
_SAFE = 1e-60  # matrices smaller than this, or larger than its inverse, are scaled first
_FIRST_GUESS = (0.0027366, -0.0215074, 0.1660817, 1.7320729)  # a cubic within 2e-4 of the root
_PLANE_NOISE = 4e-15  # below this, Q is rounding error and need not even lie in its plane


class Spectrum(Protocol):
    """``values`` (m, ...) rise or fall along the first axis, and are NaN for a matrix that is not finite."""

    values: FloatArray

    def compose(self, values: FloatArray, count: int | None = None) -> FloatArray:
        """Return all, or the first ``count``, components of matrices with these eigenvalues instead."""


def decompose(components: FloatArray) -> Spectrum:
    return _ClosedForm(components) if len(components) == 6 else _Lapack(components)


def eigenvalues(components: FloatArray) -> FloatArray:
    return decompose(components).values


def extremes(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the smallest and the largest of a spectrum's values."""
    return np.minimum(values[0], values[-1]), np.maximum(values[0], values[-1])


def largest_only(values: FloatArray) -> FloatArray:
    """Return 1 for the largest eigenvalue and 0 for the others. They compose e eᵀ, for its eigenvector e."""
    chosen = np.zeros(values.shape)
    np.greater(values[0], values[-1], out=chosen[0])
    np.subtract(1, chosen[0], out=chosen[-1])
    return chosen


def principal_direction(spectrum: Spectrum) -> FloatArray:
    """Return the unit eigenvector (m, ...) of the largest eigenvalue, with its largest element positive."""
    projector = spectrum.compose(largest_only(spectrum.values))
    longest = projector[: order_of(projector)].argmax(axis=0)
    column = np.take_along_axis(to_square(projector), longest[None, None], axis=0)[0]
    return column / np.sqrt(dot(column, column))


class _ClosedForm:
    """Every step works in place: fresh, unaligned temporaries would double the time."""

    def __init__(self, components: FloatArray) -> None:
        rows = aligned_rows(17, components.shape[1:])
        self.values, self._axis, self._plane = rows[:3], rows[3:9], rows[9:15]
        self._axis_scale, self._plane_scale = rows[15:]
        with np.errstate(all="ignore"):
            if not self._solve(components):
                size = np.abs(components).max(axis=0) + _TINY
                self._solve(components / size)
                self.values *= size

    def compose(self, values: FloatArray, count: int | None = None) -> FloatArray:
        rows = aligned_rows(4 + (count or 6), self.values.shape[1:])
        (middle, along, across, term), components = rows[:4], rows[4:]
        np.subtract(values[1], values[2], out=across)
        across *= 0.5
        np.add(values[2], across, out=middle)
        np.subtract(values[0], middle, out=along)
        along *= self._axis_scale
        across *= self._plane_scale
        for component, axis, plane in zip(components, self._axis, self._plane, strict=False):
            np.multiply(axis, along, out=component)
            component += np.multiply(plane, across, out=term)
        components[:3] += middle
        return components

    def _solve(self, components: FloatArray) -> bool:
        """Write S = centre I + B, and split B. Return whether all cubes were far from over- and underflow."""
        scratch = aligned_rows(5, components.shape[1:])
        centre, spread, root, gap, term = scratch
        off, determinant = components[:2:-1], gap
        traceless_part(components, self._plane[:3], self._axis, centre, spread, determinant, term)
        np.add(np.abs(centre, out=term), spread, out=term)
        zero = term == 0
        in_range = not ((term > 1 / _SAFE) | ((term < _SAFE) ^ zero)).any()
        spread += _SAFE**1.5

        _isolated_root(determinant, spread, root, self.values)
        self._project(off, root, term)
        self._remainder(off, root, gap, term)
        np.divide(np.abs(gap) > _PLANE_NOISE * spread, gap, out=self._plane_scale)

        np.add(centre, root, out=self.values[0])
        centre -= np.multiply(root, 0.5, out=term)
        np.add(centre, gap, out=self.values[1])
        np.subtract(centre, gap, out=self.values[2])
        if zero.any():
            self.values *= ~zero
        return in_range

    def _project(self, off: FloatArray, root: FloatArray, term: FloatArray) -> None:
        """Turn the squares and products into the adjugate of B − βI, which is P times its trace."""
        shifted, squares, products = self.values, self._axis[:3], self._axis[:2:-1]
        np.subtract(self._plane[:3], root, out=shifted)
        for i in range(3):
            np.subtract(np.multiply(shifted[i - 1], shifted[i - 2], out=term), squares[i], out=squares[i])
            products[i] -= np.multiply(shifted[i], off[i], out=term)
        np.add(squares[0], squares[1], out=term)
        term += squares[2]
        np.divide(1, term, out=self._axis_scale)

    def _remainder(self, off: FloatArray, root: FloatArray, gap: FloatArray, term: FloatArray) -> None:
        """Turn B into Q times ``gap``, which becomes half the difference of the other two eigenvalues."""
        np.multiply(root, self._axis_scale, out=gap)
        gap *= 1.5
        for source, axis, plane in zip((*self._plane[:3], *off[::-1]), self._axis, self._plane, strict=True):
            np.subtract(source, np.multiply(axis, gap, out=term), out=plane)
        self._plane[:2] += np.multiply(root, 0.5, out=term)
        np.negative(np.add(self._plane[0], self._plane[1], out=term), out=self._plane[2])
        _half_square_norm(self._plane[:3], np.square(self._plane[3:], out=self.values), gap, term)
        gap += _TINY
        np.sqrt(gap, out=gap)
        np.copysign(gap, root, out=gap)


def traceless_part(
    components: FloatArray,
    diagonal: FloatArray,
    pairs: FloatArray,
    centre: FloatArray,
    spread: FloatArray,
    determinant: FloatArray,
    term: FloatArray,
) -> None:
    """Write S = centre I + B. Fill in B's diagonal, its determinant, and its spread √(tr B²/6).

    ``pairs`` gets the squares and products of the elements off the diagonal, where an adjugate has them.
    """
    off = components[:2:-1]  # yz xz xy: each lies opposite its diagonal element
    np.add(components[0], components[1], out=centre)
    centre += components[2]
    centre *= 1 / 3
    np.subtract(components[:2], centre, out=diagonal[:2])
    np.negative(np.add(diagonal[0], diagonal[1], out=term), out=diagonal[2])
    squares, products = pairs[:3], pairs[:2:-1]
    np.square(off, out=squares)
    for i in range(3):
        np.multiply(off[i - 1], off[i - 2], out=products[i])
    _half_square_norm(diagonal, squares, spread, term)
    spread *= 1 / 3
    np.sqrt(spread, out=spread)
    _determinant(diagonal, off, squares, products, determinant, term)


def _half_square_norm(diagonal: FloatArray, squares: FloatArray, out: FloatArray, term: FloatArray) -> None:
    """Of a traceless matrix, for which (xx² + yy² + zz²)/2 = zz² − xx yy."""
    np.square(diagonal[2], out=out)
    out -= np.multiply(diagonal[0], diagonal[1], out=term)
    for square in squares:
        out += square


def _determinant(
    diagonal: FloatArray,
    off: FloatArray,
    squares: FloatArray,
    products: FloatArray,
    out: FloatArray,
    term: FloatArray,
) -> None:
    np.multiply(diagonal[1], diagonal[2], out=out)
    out -= squares[0]
    out *= diagonal[0]
    out += np.multiply(off[0], products[0], out=term)
    out += term
    for i in (1, 2):
        out -= np.multiply(diagonal[i], squares[i], out=term)


def _isolated_root(determinant: FloatArray, spread: FloatArray, out: FloatArray, scratch: FloatArray) -> None:
    """Find the root of β³ − 3 spread² β = det B that is largest in size, and √3 spreads from the others."""
    size, square, term = scratch
    np.square(spread, out=term)
    term *= spread
    np.divide(np.abs(determinant, out=size), term, out=size)
    np.multiply(size, _FIRST_GUESS[0], out=out)
    for coefficient in _FIRST_GUESS[1:-1]:
        out += coefficient
        out *= size
    out += _FIRST_GUESS[-1]
    size *= 0.5
    for _ in range(2):  # Newton's steps, cheaper than a cosine and its inverse
        out *= np.square(out, out=square)
        out += size
        square -= 1
        out /= square
        out *= 2 / 3
    out *= spread
    np.copysign(out, determinant, out=out)


class _Lapack:
    def __init__(self, components: FloatArray) -> None:
        finite = np.isfinite(components).all(axis=0)
        values, self._vectors = np.linalg.eigh(to_matrices(np.where(finite, components, 0.0)))
        self.values = np.where(finite, np.moveaxis(values, -1, 0), np.nan)

    def compose(self, values: FloatArray, count: int | None = None) -> FloatArray:
        scaled = self._vectors * np.moveaxis(values, 0, -1)[..., None, :]
        return to_components(scaled @ self._vectors.swapaxes(-1, -2))[:count]
