"""Katina's (2012) formulas as printed: full matrices, Kronecker products and inverses."""

import numpy as np


def plain_bending_energy(reference):
    k, d = reference.shape
    r = np.linalg.norm(reference[:, None] - reference, axis=-1)
    kernel = -r if d == 3 else r**2 * np.log(r**2 + np.eye(k))
    border = np.column_stack([np.ones(k), reference])
    return np.linalg.inv(np.block([[kernel, border], [border.T, np.zeros((d + 1, d + 1))]]))[:k, :k]


def plain_alignment(before, after):
    """Return the reference, the changes and the log ratios of size, in the pose of the first specimen."""
    both = np.concatenate([before, after])
    both = both - both.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(both, axis=(1, 2))
    both, mean = both / sizes[:, None, None], both[0]
    for _ in range(30):
        u, _, vt = np.linalg.svd(both.mT @ mean)
        both = both @ u @ vt
        mean = both.mean(axis=0)
    (first, second), (small, large) = np.split(both, 2), np.split(sizes, 2)
    return first.mean(axis=0), second - first, np.log(large / small)


def plain_features(name, reference, changes, log_ratios):
    """Return the rows whose principal components make up a subspace."""
    (n, _, d), rows = changes.shape, changes.reshape(len(changes), -1)
    if name == "affine":
        return np.reshape([reference @ np.linalg.lstsq(reference, change)[0] for change in changes], (n, -1))
    if name == "form":
        return np.column_stack([rows, log_ratios])
    if name == "shape":
        return rows
    values, vectors = np.linalg.eigh(np.kron(plain_bending_energy(reference), np.eye(d)))
    values, vectors = values[d * (d + 1) :], vectors[:, d * (d + 1) :]
    return rows @ (vectors * values ** (-0.5 if name == "large-scale" else 0.5)) @ vectors.T


def plain_relaxation(x, mean, reference, weight):
    """Equation 2."""
    energy = weight * plain_bending_energy(reference)
    return np.linalg.solve(np.eye(len(x)) + energy, x + energy @ mean)
