"""Sphering: the linear map that gives a sample mean 0 and covariance I, with divisor n."""

from collections.abc import Sequence

import numpy as np

from ..._types import FloatArray

_BORROWED = 4  # specimens' worth of the pooled covariance. More steadies small groups, but makes all alike


def sphere(samples: FloatArray) -> FloatArray:
    """Sphere each sample of a stack (..., n, k), whose columns are independent and alike in scale."""
    n = samples.shape[-2]
    centred = samples - np.full((1, n), 1 / n) @ samples
    variances, axes = np.linalg.eigh(centred.mT @ centred / n)
    variances = np.maximum(variances, 1e-15 * variances[..., -1:])
    return centred @ (axes / np.sqrt(variances)[..., None, :])


def sphere_within(samples: FloatArray, sizes: Sequence[int]) -> FloatArray:
    """Sphere samples (..., n, k) whose rows come in groups of these sizes, each by its `group_covariance`."""
    if len(sizes) == 1:
        return sphere(samples)
    edges, identity = np.cumsum(sizes)[:-1], np.eye(samples.shape[-1])

    def divided(rows: FloatArray, covariance: FloatArray) -> FloatArray:
        """Unlike `sphere`, a triangular root leaves scores that are sphered already as they are."""
        return rows @ np.linalg.inv(np.linalg.cholesky(covariance + 1e-12 * identity)).mT

    def pooled(parts: list[FloatArray]) -> FloatArray:
        rows = np.concatenate(parts, axis=-2)
        rows /= np.sqrt(np.mean(rows**2, axis=(-2, -1), keepdims=True))
        return divided(rows, rows.mT @ rows / sum(sizes))

    centred = [part - part.mean(axis=-2, keepdims=True) for part in np.split(samples, edges, axis=-2)]
    parts = np.split(pooled(centred), edges, axis=-2)
    spreads = [np.mean(part**2, axis=(-2, -1), keepdims=True) * identity for part in parts]
    return pooled([divided(x, group_covariance(x, spread)) for x, spread in zip(parts, spreads, strict=True)])


def group_covariance(members: FloatArray, spread: FloatArray) -> FloatArray:
    """Return the covariance of a group's centred rows (..., m, k), where the pooled covariance is I.

    It is their own, filled up with the pooled one. That is first brought towards ``spread``, which is I times
    the group's variance over the pooled one, so that a tight group stays tight beside a wide one.
    """
    m, k = members.shape[-2:]
    own = own_share(np.float64(m))
    return own * members.mT @ members / m + (1 - own) * (own * spread + (1 - own) * np.eye(k))


def own_share(members: FloatArray | np.float64) -> FloatArray:
    """Return the weight of a group's own covariance against the pooled one."""
    return np.asarray(members / (members + _BORROWED))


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
