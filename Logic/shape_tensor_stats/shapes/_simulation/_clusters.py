"""Groups that nobody named: mixtures of the leading scores, compared by BIC.

A mixture's parts are Gaussian or Student's t. Without the latter, heavy tails would be taken for groups.
"""

from math import isqrt

import numpy as np
import scipy

from ..._types import FloatArray, IntArray
from ._components import usual_count
from ._sphering import own_share

_DIMENSIONS = (2, 3, 5, 8)  # few cost least under BIC; more find groups that differ in a minor way
_SPECIMENS_PER_DIMENSION = 6  # with fewer, some direction parts any sample in two
_MOST_CLUSTERS = 8
_FEWEST_MEMBERS = {False: 3, True: 6}  # by whether clusters have covariances of their own
_MARGIN = 8.0  # of BIC. Less splits more Gaussian populations; more misses groups that overlap
_LEAST_DISTANCE = 2.0  # deviations between means: two Gaussians that are any closer have one mode
_DEGREES = (1000.0, 5.0)  # of freedom: as good as Gaussian, and about as heavy as α = 0.5
_TRIAL_STEPS, _RUNS_KEPT, _STEPS, _SETTLED = 4, 4, 20, 0.1  # more finds a better optimum, seldom, and slowly
_MOST_IN_TREE = 1000  # Ward's tree takes the square of this in memory


def find_clusters(scores: FloatArray) -> IntArray:
    """Return a cluster for each row of principal component scores (n, r): 0 for the largest, and so on."""
    n, rank = scores.shape
    # Faint components may be squares of the first ones, left by scaling; any mixture fits those better.
    most = rank and min(usual_count(scores.var(axis=0), n), n // _SPECIMENS_PER_DIMENSION)
    best, labels = _MARGIN, np.zeros(n, int)
    for d in sorted({min(d, most) for d in _DIMENSIONS} - {0}):
        gain, found = _best_mixture(scores[:, :d])
        if gain > best:
            best, labels = gain, _merged(scores[:, :d], found)
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def _merged(scores: FloatArray, parts: IntArray) -> IntArray:
    """Join the parts of a mixture that lie on each other, as the core and the tails of one population do."""
    sphered = scores / scores.std(axis=0)
    means = np.array([sphered[parts == part].mean(axis=0) for part in range(parts.max() + 1)])
    within = sphered - means[parts]
    precision = np.linalg.inv(within.T @ within / len(scores) + 1e-6 * np.eye(scores.shape[1]))
    near = scipy.spatial.distance.cdist(means, means, "mahalanobis", VI=precision) < _LEAST_DISTANCE
    return scipy.sparse.csgraph.connected_components(near, directed=False)[1][parts]


def _best_mixture(scores: FloatArray) -> tuple[float, IntArray]:
    """Return by how much the best mixture's BIC beats that of one population, and its clusters."""
    n = len(scores)
    sphered = scores / scores.std(axis=0)
    some = scores[:: -(-n // _MOST_IN_TREE)]
    tree = scipy.cluster.hierarchy.ward(some)
    single, labels = _fit(sphered, np.zeros((1, n), int), separate=False)
    best, best_count = single, 1
    for count in range(2, min(_MOST_CLUSTERS, n // _FEWEST_MEMBERS[False]) + 1):
        if count > best_count + 2:
            break
        cut = scipy.cluster.hierarchy.fcluster(tree, count, "maxclust")
        means = [some[cut == cluster].mean(axis=0) for cluster in np.unique(cut)]
        starts = [scipy.spatial.distance.cdist(scores, means).argmin(axis=1)]
        if count == best_count + 1:
            starts += _splits(sphered, labels)
        for separate in (False, True):
            if count * _FEWEST_MEMBERS[separate] <= n:
                bic, found = _fit(sphered, np.array(starts), separate=separate)
                if bic < best:
                    best, best_count, labels = bic, found.max() + 1, found
    return single - best, labels


def _splits(sphered: FloatArray, labels: IntArray) -> list[IntArray]:
    """Return ways to halve the largest cluster: across each axis or that of least kurtosis, or by radius."""
    inside = labels == np.bincount(labels).argmax()
    centred = sphered - sphered[inside].mean(axis=0)
    weighted = centred[inside] * np.linalg.norm(centred[inside], axis=1, keepdims=True)
    flattest = np.linalg.eigh(weighted.T @ weighted)[1][:, 0]
    radii = np.linalg.norm(centred, axis=1)
    ways = (*centred.T, centred @ flattest, radii - np.median(radii[inside]))
    return [np.where(inside & (along > 0), labels.max() + 1, labels) for along in ways]


def _fit(sphered: FloatArray, starts: IntArray, *, separate: bool) -> tuple[float, IntArray]:
    """Run EM from all ``starts`` (s, n) at once, for both kinds of tail. Return the best BIC and clusters."""
    (n, d), count = sphered.shape, starts.max() + 1
    padded = np.column_stack([np.ones(n), sphered])
    products = (padded[:, :, None] * padded[:, None]).reshape(n, -1)
    degrees = np.repeat(_DEGREES, len(starts))[:, None, None]
    shares = (np.tile(starts, (len(_DEGREES), 1))[:, None] == np.arange(count)[:, None]) + 1e-9
    weights, likelihoods = shares, np.full(len(shares), -np.inf)
    for step in range(1, _STEPS + 1):
        previous = likelihoods
        likelihoods, shares, weights = _step(products, shares, weights, degrees, separate)
        if np.all(likelihoods - previous < _SETTLED):
            break
        if step == _TRIAL_STEPS:
            kept = np.argsort(-likelihoods)[:_RUNS_KEPT]
            likelihoods, shares, weights, degrees = (x[kept] for x in (likelihoods, shares, weights, degrees))
    labels = shares.argmax(axis=1)
    smallest = (labels[..., None] == np.arange(count)).sum(axis=1).min(axis=1)
    parameters = count * (d + 1) + separate * (count - 1) * d * (d + 1) / 2
    bic = np.where(smallest >= _FEWEST_MEMBERS[separate], parameters * np.log(n) - 2 * likelihoods, np.inf)
    return float(bic.min()), labels[bic.argmin()]


def _step(
    products: FloatArray, shares: FloatArray, weights: FloatArray, degrees: FloatArray, separate: bool
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Take one step of EM. Return the log likelihoods, less a constant, and the next shares and weights.

    ``products`` (n, (d + 1)²) are those of 1 and a row's scores, which makes both halves matrix products.
    ``shares`` (runs, clusters, n) are memberships; ``weights`` are those, lowered for rows far out.
    """
    n, d = len(products), isqrt(products.shape[1]) - 1
    members = shares.sum(axis=2, keepdims=True)
    moments = (weights @ products).reshape(*shares.shape[:2], d + 1, d + 1)
    means = moments[..., 1:, :1] / moments[..., :1, :1]
    scatters = moments[..., 1:, 1:] - means * moments[..., :1, 1:]
    covariances = scatters.sum(axis=1, keepdims=True) / n + 1e-6 * np.eye(d)
    if separate:
        own = own_share(members)[..., None]
        covariances = own * scatters / members[..., None] + (1 - own) * covariances
    centring = np.concatenate([-means, np.broadcast_to(np.eye(d), scatters.shape)], axis=-1)
    forms = centring.mT @ np.linalg.inv(covariances) @ centring
    ratios = 1 + np.maximum(forms.reshape(*shares.shape[:2], -1) @ products.T, 0) / degrees
    logs = np.log(members * scipy.special.poch(degrees / 2, d / 2) / degrees ** (d / 2))
    logs = logs - np.linalg.slogdet(covariances)[1][..., None] / 2 - (degrees + d) / 2 * np.log(ratios)
    highest = logs.max(axis=1, keepdims=True)
    densities = np.exp(np.maximum(logs - highest, -20))
    totals = densities.sum(axis=1, keepdims=True)
    shares = densities / totals
    return np.sum(highest + np.log(totals), axis=(1, 2)), shares, shares * (1 + d / degrees) / ratios
