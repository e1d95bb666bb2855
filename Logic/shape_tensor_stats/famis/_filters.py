"""Spatial filters for arrays of shape (*grid, ...), which leave the trailing axes alone."""

import numpy as np
import scipy

from .._types import Array, BoolArray, FloatArray


def gaussian_kernel(width: float) -> FloatArray:
    reach = int(np.ceil(2.5 * width))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return kernel / kernel.sum()


def blur(values: Array, width: float, ndim: int, *, squared: bool = False) -> FloatArray:
    """Return Gaussian-weighted local sums. With ``squared``, return their variance, given the values'."""
    result = np.asarray(values, dtype=np.float64)
    if width == 0:
        return result
    kernel = gaussian_kernel(width)
    for axis in range(ndim):
        if result.shape[axis] > 1:
            result = scipy.ndimage.correlate1d(
                result, kernel**2 if squared else kernel, axis, mode="constant"
            )
    return result


def grown(inside: BoolArray, steps: int) -> BoolArray:
    return scipy.ndimage.binary_dilation(inside, iterations=steps) if steps else inside


def any_along(values: Array) -> BoolArray:
    """Return where the last axis holds a value other than zero."""
    return np.asarray(values.any(axis=-1))


def ratio(numerator: Array | float, denominator: Array, otherwise: float = 0.0) -> FloatArray:
    """Divide where the denominator is above zero."""
    if np.min(denominator, initial=1) > 0:
        return np.divide(numerator, denominator, dtype=float)
    result = np.full(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)), float(otherwise))
    return np.divide(numerator, denominator, out=result, where=np.asarray(denominator) > 0)
