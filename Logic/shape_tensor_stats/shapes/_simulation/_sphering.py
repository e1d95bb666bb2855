"""Sphering: the linear map that gives a sample mean 0 and covariance I, with divisor n."""

import numpy as np

from ..._types import FloatArray


def sphere(samples: FloatArray) -> FloatArray:
    """Sphere each sample of a stack (..., n, k), whose columns are independent and alike in scale."""
    n = samples.shape[-2]
    centred = samples - np.full((1, n), 1 / n) @ samples
    variances, axes = np.linalg.eigh(centred.mT @ centred / n)
    variances = np.maximum(variances, 1e-15 * variances[..., -1:])
    return centred @ (axes / np.sqrt(variances)[..., None, :])


def sphere_span(scores: FloatArray) -> FloatArray:
    """Sphere one sample (n, k) of any scaling. Constant and dependent columns are left out."""
    centred = scores - scores.mean(axis=0)
    spreads = np.abs(centred).max(axis=0)
    varying = spreads > 1e-13 * np.abs(scores).max(axis=0)
    basis, lengths, _ = np.linalg.svd(centred[:, varying] / spreads[varying], full_matrices=False)
    return basis[:, lengths > 1e-10 * lengths.max(initial=0)] * np.sqrt(len(scores))


def radii(vectors: FloatArray) -> FloatArray:
    """Return the lengths of vectors (..., k)."""
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))
