"""Populations with known truth, and slow plain searches to compare with."""

import csv

import numpy as np
from scipy.optimize import minimize
from scipy.stats import kurtosis, skew, special_ortho_group


def radial_scores(rng, n, k, alpha):
    normal = rng.standard_normal((n, k))
    return normal * np.linalg.norm(normal, axis=1, keepdims=True) ** (1 / alpha - 1)


def population(seed, n=36, *, components=7, alpha=1.0, landmarks=20, dimension=3, noise=0.0):
    """Return shapes in one pose whose scores follow the radial model."""
    rng = np.random.default_rng(seed)
    mean = rng.normal(0, 30, (landmarks, dimension))
    modes = np.linalg.qr(rng.standard_normal((landmarks * dimension, components)))[0].T
    scores = radial_scores(rng, n, components, alpha)
    scores *= np.linspace(8, 3, components) / np.sqrt(np.mean(scores**2))
    shapes = mean + (scores @ modes).reshape(n, landmarks, dimension)
    return shapes + noise * rng.standard_normal(shapes.shape)


def moved(points, seed, *, resize=False):
    """Give every specimen a pose, and if asked a size, of its own."""
    rng = np.random.default_rng(seed)
    n, _, d = points.shape
    sizes = rng.uniform(0.2, 5, (n, 1, 1)) if resize else 1
    return sizes * points @ special_ortho_group.rvs(d, n, random_state=rng) + rng.normal(0, 200, (n, 1, d))


def distances(points):
    """Return all distances between the landmarks of each specimen, which no pose changes."""
    return np.linalg.norm(points[..., :, None, :] - points[..., None, :, :], axis=-1)


def whitened(scores):
    centred = scores - scores.mean(axis=0)
    return np.linalg.qr(centred)[0] * np.sqrt(len(scores))


def exhaustive_search(scores, contrast, *, tried=20_000, polished=10):
    """Try random directions and every case's own, and polish the best with a general optimiser."""
    data = whitened(scores)
    n, k = data.shape
    power, gaussian, measure = (3, 0, skew) if contrast == "skewness" else (4, 3, kurtosis)

    def loss(direction):
        length = np.linalg.norm(direction)
        projection = data @ direction / length
        lower = projection ** (power - 1)
        moment = lower @ projection / n
        slope = power * (lower @ data / n - moment * direction / length) / length
        return -abs(moment - gaussian), -np.sign(moment - gaussian) * slope

    random = np.random.default_rng(1).standard_normal((tried, k))
    ends = []
    for candidates in (random, data):
        best = np.argsort(-np.abs(measure(candidates @ data.T, axis=1)))[:polished]
        ends += [minimize(loss, start, jac=True, method="L-BFGS-B").x for start in candidates[best]]
    return np.abs(measure(np.array(ends) @ data.T, axis=1)).max()


def read_long_csv(path):
    """Read the r-shapes tables without the package's reader."""
    specimens = {}
    with path.open(newline="") as file:
        for name, _, *coordinates in list(csv.reader(file))[1:]:
            specimens.setdefault(name, []).append([float(x) for x in coordinates])
    return np.array(list(specimens.values()))


def two_groups(seed, *, along=0, alpha=1.0, each=30):
    """Return two groups six deviations apart along one of seven modes, and a ruler along that mode."""
    rng = np.random.default_rng(seed)
    mean = rng.normal(0, 30, (15, 3))
    mean -= mean.mean(axis=0)
    moves = (
        [np.tile(np.eye(3)[i], (15, 1)) for i in range(3)] + [np.cross(x, mean) for x in np.eye(3)] + [mean]
    )
    columns = np.column_stack([np.reshape(moves, (7, -1)).T, rng.standard_normal((45, 7))])
    modes = np.linalg.qr(columns)[0][:, 7:].T  # which change neither pose nor size
    scores = radial_scores(rng, 2 * each, 7, alpha)
    scores /= scores.std()
    scores[:, along] += np.repeat([-3, 3], each)
    spreads = np.array([6, 5, 4, 3, 2.5, 2, 1.5])
    points = mean + (scores * spreads @ modes + rng.normal(0, 0.1, (2 * each, 45))).reshape(-1, 15, 3)
    return points, lambda shapes: (shapes - mean).reshape(len(shapes), -1) @ modes[along] / spreads[along]


def aged(rng, ages, *, curved=False, widening=False):
    """Return shapes of one species at these ages, from 0 to 80, whose size and proportions change."""
    fixed = np.random.default_rng(0)
    mean, modes = fixed.normal(0, 30, (12, 3)), fixed.normal(0, 1, (6, 12, 3))
    grown = (1 - np.exp(-ages / 20) if curved else ages / 80)[:, None, None]
    own = np.tensordot(rng.standard_normal((len(ages), 5)) * [1, 0.8, 0.6, 0.4, 0.3], modes[1:], 1)
    own += rng.normal(0, 0.1, own.shape)
    spread = 0.5 + ages[:, None, None] / 80 if widening else 1
    return (mean + 6 * grown * modes[0] + spread * own) * np.exp(grown + rng.normal(0, 0.05, grown.shape))
