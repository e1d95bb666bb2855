"""Plain measures of how well simulated shapes imitate real ones, with an alignment of their own."""

import numpy as np
from scipy.spatial.distance import cdist, pdist


def log_sizes(points):
    return np.log(np.linalg.norm(points - points.mean(axis=1, keepdims=True), axis=(1, 2)))


def turned(points, reference):
    """Return the shapes at unit size, turned to fit ``reference``, as rows."""
    unit = (points - points.mean(axis=1, keepdims=True)) / np.exp(log_sizes(points))[:, None, None]
    u, _, vt = np.linalg.svd(unit.mT @ reference)
    u[..., -1] *= np.sign(np.linalg.det(u @ vt))[:, None]
    return (unit @ u @ vt).reshape(len(points), -1)


def mean_shape(points):
    mean = points[0] - points[0].mean(axis=0)
    for _ in range(10):
        mean = turned(points, mean).mean(axis=0).reshape(mean.shape)
    return mean


def imitation(points, simulated):
    """Return the ratio of shape variances, that of the deviations of log size, and the share of monsters."""
    mean = mean_shape(points)
    real, drawn = turned(points, mean), turned(simulated, mean)
    real_far, drawn_far = (np.linalg.norm(x - mean.ravel(), axis=1) for x in (real, drawn))
    return (
        drawn.var(axis=0).sum() / real.var(axis=0, ddof=1).sum(),
        log_sizes(simulated).std() / log_sizes(points).std(ddof=1),
        np.mean(drawn_far > 1.75 * real_far.max()),
    )


def held_out(points, simulate, seed, *, folds=5, count=600):
    """Return the energy score over that of a Gaussian with all components, and the novelty."""
    rng = np.random.default_rng(seed)
    energies, nearest = [], []
    for out in np.array_split(rng.permutation(len(points)), folds):
        training = np.delete(points, out, axis=0)
        mean = mean_shape(training)
        known, unseen, drawn = (turned(x, mean) for x in (training, points[out], simulate(training, count)))
        centred = (known - mean.ravel()) / np.sqrt(len(known) - 1)
        gaussian = mean.ravel() + rng.standard_normal((count, len(known))) @ centred
        gaussian = turned(gaussian.reshape(count, *mean.shape), mean)
        energies.append(
            [len(out) * (cdist(x, unseen).mean() - pdist(x).mean() / 2) for x in (drawn, gaussian)]
        )
        nearest.append([cdist(x, known).min(axis=1) for x in (drawn, unseen)])
    simulated, real = (np.median(np.concatenate(each)) for each in zip(*nearest, strict=True))
    return np.divide(*np.sum(energies, axis=0)), simulated / real
