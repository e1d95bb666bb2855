"""The thin-plate spline and its bending energy (Bookstein 1989).

The kernel is U(r) = r² log r² in 2D and −r in 3D. With Q an orthonormal basis of the displacements that
hold no affine part, QᵀKQ is positive definite although Bookstein's bordered matrix L is not, and the
bending energy matrix is Q (QᵀKQ)⁻¹ Qᵀ. Landmarks are centred and scaled first, so units do not matter.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._checks import as_floats
from .._errors import InputError
from .._parallel import map_blocks
from .._types import FloatArray

_COINCIDENT = 1e-7  # distance between two landmarks, as a share of the configuration's radius
_FLAT = 1e-7  # smallest extent of the configuration, as a share of its largest
_KERNEL_VALUES_PER_BLOCK = 2**17


def bending_energy(reference: ArrayLike) -> FloatArray:
    """Return the bending energy matrix B of a configuration of landmarks.

    The thin-plate spline that moves the landmarks by v, of shape (k, d), has bending energy trace(vᵀBv).
    The kernel is r² log r² in 2D and −r in 3D (Bookstein 1989; Katina 2012).

    Parameters
    ----------
    reference : (k, d) with d = 2 or 3; distinct landmarks, not all on a line (2D) or in a plane (3D).

    Returns
    -------
    (k, k), symmetric, positive semidefinite and of rank k − d − 1, in units of 1/length² (2D) or
    1/length (3D).
    """
    energies, warps = principal_warps(reference)
    root = warps * np.sqrt(energies)
    return root @ root.T


def principal_warps(reference: ArrayLike, name: str = "reference") -> tuple[FloatArray, FloatArray]:
    """Return the k − d − 1 positive eigenvalues of the bending energy, rising, and their eigenvectors."""
    landmarks = _checked(reference, name)
    centre, radius = _centre_and_radius(landmarks)
    unit = (landmarks - centre) / radius
    dimension = unit.shape[1]
    basis = scipy.linalg.qr(_with_ones(unit))[0][:, dimension + 1 :]
    flexibilities, vectors = np.linalg.eigh(basis.T @ _kernel(unit, unit) @ basis)
    if len(flexibilities) and flexibilities[0] <= 4 * np.finfo(float).eps * flexibilities[-1]:
        raise _coincident(unit, name)
    return 1 / (flexibilities[::-1] * radius ** (4 - dimension)), basis @ vectors[:, ::-1]


class ThinPlateSpline:
    """The map of least bending energy that takes the landmarks ``source`` to ``target``, both (k, d)."""

    def __init__(self, source: ArrayLike, target: ArrayLike) -> None:
        self.source = _checked(source, "source")
        self.target = as_floats(target, "target")
        if self.target.shape != self.source.shape:
            raise InputError(
                f"The source landmarks have shape {self.source.shape} and the target landmarks "
                f"{self.target.shape}. Give the same landmarks, in the same order, for both."
            )
        self._centre, self._radius = _centre_and_radius(self.source)
        self._knots = (self.source - self._centre) / self._radius
        count, dimension = self.source.shape
        solution = self._solve(np.vstack([self.target, np.zeros((dimension + 1, dimension))]))
        self._weights, self._offset, self._linear = solution[:count], solution[count], solution[count + 1 :]

    def __call__(self, points: ArrayLike) -> FloatArray:
        """Map points of shape (..., d)."""
        return self._in_blocks(self._map, points, self._offset.shape)

    def jacobian(self, points: ArrayLike) -> FloatArray:
        """Return (..., d, d), where ``[..., a, b]`` is the derivative of output a by input b.

        The 3D kernel has a cusp at its landmark; there its own term, whose mean is zero, is left out.
        """
        return self._in_blocks(self._derivative, points, self._linear.shape)

    def at_knots(self, points: FloatArray, forces: FloatArray) -> FloatArray:
        """Return the forces (k, m) on the landmarks that do the same work as ``forces`` (n, m) on ``points``.

        This is the transpose of interpolation, which is linear in the target.
        """
        unit = (points - self._centre) / self._radius
        rows = max(1, _KERNEL_VALUES_PER_BLOCK // len(self._knots))
        parts = map_blocks(lambda block: _kernel(self._knots, unit[block]) @ forces[block], len(unit), rows)
        return self._solve(np.vstack([np.sum(parts, axis=0), _with_ones(unit).T @ forces]))[
            : len(self._knots)
        ]

    def _solve(self, right: FloatArray) -> FloatArray:
        border = _with_ones(self._knots)
        corner = np.zeros((border.shape[1],) * 2)
        system = np.block([[_kernel(self._knots, self._knots), border], [border.T, corner]])
        return np.linalg.solve(system, right)

    def _map(self, unit: FloatArray) -> FloatArray:
        return _kernel(unit, self._knots) @ self._weights + unit @ self._linear + self._offset

    def _derivative(self, unit: FloatArray) -> FloatArray:
        slopes = _kernel_slope(unit, self._knots)
        moments = self._weights[:, :, None] * self._knots[:, None, :]
        bending = (slopes @ self._weights)[:, :, None] * unit[:, None, :] - np.tensordot(slopes, moments, 1)
        return (bending + self._linear.T) / self._radius

    def _in_blocks(
        self, function: Callable[[FloatArray], FloatArray], points: ArrayLike, shape: tuple[int, ...]
    ) -> FloatArray:
        array = as_floats(points, "points", finite=False)
        count, dimension = self.source.shape
        if array.shape[-1:] != (dimension,):
            raise InputError(f"points must have shape (..., {dimension}); got {array.shape}.")
        rows = array.reshape(-1, dimension)
        result = np.empty((len(rows), *shape))

        def fill(block: slice) -> None:
            result[block] = function((rows[block] - self._centre) / self._radius)

        map_blocks(fill, len(rows), max(1, _KERNEL_VALUES_PER_BLOCK // count))
        return result.reshape(*array.shape[:-1], *shape)


def _kernel(points: FloatArray, knots: FloatArray) -> FloatArray:
    if knots.shape[1] == 3:
        distances = scipy.spatial.distance.cdist(points, knots)
        return np.negative(distances, out=distances)
    squares = scipy.spatial.distance.cdist(points, knots, "sqeuclidean")
    return squares * np.log(np.maximum(squares, np.finfo(float).tiny))


def _kernel_slope(points: FloatArray, knots: FloatArray) -> FloatArray:
    """Return U′(r)/r, so that the kernel's gradient is this times the offset from the knot."""
    distances = scipy.spatial.distance.cdist(points, knots)
    at_knot = distances < 1e-9
    distances[at_knot] = 1
    slopes = -1 / distances if knots.shape[1] == 3 else 4 * np.log(distances) + 2
    slopes[at_knot] = 0
    return slopes


def _with_ones(points: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(points)), points])


def _centre_and_radius(landmarks: FloatArray) -> tuple[FloatArray, float]:
    centre = landmarks.mean(axis=0)
    return centre, float(np.linalg.norm(landmarks - centre) / np.sqrt(len(landmarks)))


def _checked(values: ArrayLike, name: str) -> FloatArray:
    """Return the landmarks if a spline can start from them."""
    landmarks = as_floats(values, name)
    if landmarks.ndim != 2 or landmarks.shape[1] not in (2, 3):
        raise InputError(f"{name} must have shape (landmarks, 2) or (landmarks, 3); got {landmarks.shape}.")
    count, dimension = landmarks.shape
    if count <= dimension:
        raise InputError(
            f"A {dimension}D thin-plate spline needs at least {dimension + 1} landmarks; "
            f"the {name} has {count}."
        )
    centre, radius = _centre_and_radius(landmarks)
    if scipy.spatial.distance.pdist(landmarks).min() <= _COINCIDENT * radius:
        raise _coincident(landmarks, name)
    extents = np.linalg.svd(landmarks - centre, compute_uv=False)
    if extents[-1] <= _FLAT * extents[0]:
        where, remedy = (
            ("on one line", "Add a landmark off that line")
            if dimension == 2
            else ("in one plane", "Give them as 2D points, or add a landmark off that plane")
        )
        raise InputError(
            f"The landmarks of the {name} all lie {where}, so a {dimension}D thin-plate spline "
            f"is not defined. {remedy}."
        )
    return landmarks


def _coincident(landmarks: FloatArray, name: str) -> InputError:
    closest = scipy.spatial.distance.pdist(landmarks).argmin()
    first, second = (index[closest] + 1 for index in np.triu_indices(len(landmarks), 1))
    return InputError(
        f"Landmarks {first} and {second} of the {name} (counting from 1) coincide, so a thin-plate spline "
        "is not defined. Leave one of them out."
    )
