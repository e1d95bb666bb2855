"""The principal direction of 3×3 matrices where it is roughly known, as it is along a streamline.

With λ the largest eigenvalue and e its eigenvector, the adjugate of S − λI is a positive multiple of e eᵀ. So
it takes any heading to e, on the heading's side. That is a third of the work of a whole `Spectrum`.
"""

import numpy as np

from ..._types import BoolArray, FloatArray
from ._components import aligned_rows, dot
from ._spectrum import decompose, principal_direction, traceless_part

# A polynomial in s, within 1e-6 of y/s; see `_largest_root`.
_FIRST_GUESS = (0.00002380, -0.00023236, 0.00111459, -0.00392483, 0.01330609, -0.05554854, 0.57735013)
_FAINT = 1e-3  # of the spread squared: a shorter image of the heading has lost digits; more costs time


def leading_axes(
    components: FloatArray, heading: FloatArray, wanted: BoolArray, *, with_values: bool
) -> tuple[FloatArray, FloatArray]:
    """Return the unit principal directions (3, n) on the side of ``heading``, and if asked the eigenvalues.

    Both are arbitrary where they are not ``wanted``. The components must be far from over- and underflow.
    """
    rows = aligned_rows(20, heading.shape[1:])
    direction, values, diagonal, adjugate = rows[:3], rows[3:6], rows[6:9], rows[9:15]
    centre, spread, determinant, root, term = rows[15:]
    off, squares, products = components[:2:-1], adjugate[:3], adjugate[:2:-1]
    with np.errstate(all="ignore"):
        traceless_part(components, diagonal, adjugate, centre, spread, determinant, term)
        _largest_root(determinant, spread, root, values)
        diagonal -= root
        for i in range(3):
            np.subtract(np.multiply(diagonal[i - 1], diagonal[i - 2], out=term), squares[i], out=squares[i])
            products[i] -= np.multiply(diagonal[i], off[i], out=term)
        np.multiply(squares, heading, out=direction)
        for i in range(3):
            direction[i] += np.multiply(products[i - 1], heading[i - 2], out=term)
            direction[i] += np.multiply(products[i - 2], heading[i - 1], out=term)
        length = np.sqrt(dot(direction, direction), out=determinant)
        np.square(spread, out=spread)
        unsure = np.flatnonzero(wanted & ~(length > np.multiply(spread, _FAINT, out=term)))
        direction *= np.reciprocal(length, out=length)
        if with_values:
            np.add(centre, root, out=values[0])
            root *= 0.5
            centre -= root
            spread -= np.square(root, out=root)
            gap = np.sqrt(np.abs(np.multiply(spread, 3, out=spread), out=spread), out=spread)
            np.add(centre, gap, out=values[1])
            np.subtract(centre, gap, out=values[2])
    if unsure.size:
        spectrum = decompose(components[:, unsure])
        axes, values[:, unsure] = principal_direction(spectrum), spectrum.values
        direction[:, unsure] = np.where(dot(axes, heading[:, unsure]) < 0, -axes, axes)
    return direction, values


def _largest_root(determinant: FloatArray, spread: FloatArray, out: FloatArray, scratch: FloatArray) -> None:
    """Solve β³ − 3 spread² β = det B. With β = (1 + y) spread it is y²(y + 3) = s², and y is smooth in s."""
    square, size, term = scratch
    np.multiply(np.square(spread, out=term), spread, out=term)
    np.divide(determinant, term, out=square)
    square += 2
    np.sqrt(square, out=size)
    np.multiply(size, _FIRST_GUESS[0], out=out)
    for coefficient in _FIRST_GUESS[1:]:
        out += coefficient
        out *= size
    out += 1  # one step of Newton's, for x = 1 + y: x³ − 3x = s² − 2
    np.square(out, out=size)
    out *= size
    out += np.multiply(np.subtract(square, 2, out=square), 0.5, out=square)
    size -= 1
    out /= size
    out *= spread
    out *= 2 / 3
