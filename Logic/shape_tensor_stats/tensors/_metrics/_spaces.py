"""The two metrics behind one interface: embed tensors, average and compare them there, and come back."""

import numpy as np

from ..._types import BoolArray, FloatArray
from .._matrices._components import dot, from_square, squared_norm, to_square
from .._matrices._polar import multiply, nearest_rotation
from .._matrices._spectrum import decompose
from ._coordinates import Alpha, as_alpha, flat_values, is_procrustes, raised, tensor_values

MOST_ROUNDS = 500  # a guard on the Procrustes mean, which is slow only for nearly singular tensors


class PowerMetric:
    """Equation 2: d(A, B) = ‖A^α − B^α‖/|α|. Points are components of the flat coordinates."""

    name = "power"
    is_flat = True

    def __init__(self, alpha: float) -> None:
        self.alpha = alpha

    def embed_values(self, values: FloatArray) -> FloatArray:
        return flat_values(values, self.alpha)

    def restore_values(self, values: FloatArray) -> FloatArray:
        return tensor_values(values, self.alpha)

    def embed(self, components: FloatArray) -> FloatArray:
        """Return the points of positive definite tensors."""
        if self.alpha == 1:
            return components
        spectrum = decompose(components)
        return spectrum.compose(self.embed_values(spectrum.values))

    def restore(self, points: FloatArray) -> FloatArray:
        """Undo `embed`."""
        if self.alpha == 1:
            return points
        spectrum = decompose(points)
        return spectrum.compose(self.restore_values(spectrum.values))

    def distance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return np.sqrt(squared_norm(first - second))

    def average(self, points: FloatArray, weights: FloatArray, tolerance: float = 1e-6) -> FloatArray:
        """Return the Fréchet means (p, n) of points (p, k, n), for weights (k, n) that sum to 1 over k."""
        return np.einsum("pkn,kn->pn", points, weights)


class ProcrustesMetric(PowerMetric):
    """Equation 4: d(A, B) = min over orthogonal R of ‖A^α − B^α R‖/|α|. Points are components of S^α."""

    name = "procrustes"
    is_flat = False

    def embed_values(self, values: FloatArray) -> FloatArray:
        return raised(values, self.alpha)

    def restore_values(self, values: FloatArray) -> FloatArray:
        return raised(np.maximum(values, 0), 1 / self.alpha)

    def distance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        residual = to_square(first) - self.match(second, first)
        residual = residual.reshape(-1, *residual.shape[2:])
        fitted = np.sqrt(dot(residual, residual))
        return np.minimum(fitted, super().distance(first, second)) / abs(self.alpha)

    def average(self, points: FloatArray, weights: FloatArray, tolerance: float = 1e-6) -> FloatArray:
        """Match every point to the mean and average them, in turn, until the mean stays."""
        mean = super().average(points, weights)
        moving = np.arange(mean.shape[1])
        for _ in range(MOST_ROUNDS):
            before = mean[:, moving]
            matched = self.match(points[:, :, moving], before[:, None])
            mean[:, moving] = after = self.point_of(np.einsum("ijkn,kn->ijn", matched, weights[:, moving]))
            moving = moving[self.has_moved(before, after, tolerance)]
            if not moving.size:
                break
        return mean

    def has_moved(self, before: FloatArray, after: FloatArray, tolerance: float) -> BoolArray:
        """Tell where the tensor has changed by more than ``tolerance``, relative to its size."""
        share = max(tolerance * abs(self.alpha), 1e-14)
        return squared_norm(after - before) > share**2 * squared_norm(after)

    @staticmethod
    def match(points: FloatArray, targets: FloatArray) -> FloatArray:
        """Return X R, of shape (m, m, ...), with the orthogonal R that brings X nearest to its target."""
        square = to_square(points)
        return multiply(square, nearest_rotation(multiply(square, to_square(targets))))

    @staticmethod
    def point_of(square: FloatArray) -> FloatArray:
        """Return the one symmetric matrix (X Xᵀ)^½ among all X R."""
        return from_square(multiply(square, nearest_rotation(square).swapaxes(0, 1)))


def choose_metric(metric: str, alpha: Alpha) -> PowerMetric:
    """Check a user's two arguments, and return the metric that they name."""
    power = as_alpha(alpha)
    return ProcrustesMetric(power) if is_procrustes(metric, power) else PowerMetric(power)
