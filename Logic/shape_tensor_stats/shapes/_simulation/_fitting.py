"""From the scores of aligned specimens to their law.

The paper fits one cloud to the leading components. Real populations need more, which ``mixture`` adds: size
apart from shape, every component, covariates, and a cloud for each group, within which the power acts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..._design import Design
from ..._errors import InputError
from ..._types import FloatArray, IntArray
from ._clusters import find_clusters
from ._components import Components, principal_components, usual_count
from ._law import Law, Sizing, papers_law, spread_factors
from ._radial import fit_radial
from ._sphering import group_covariance, sphere_within
from ._trend import fit_mean, fit_spread

METHODS = ("mixture", "paper")
_SIZE_MARGIN = 1.5  # deviations of log size beyond the specimens; less takes variance from a small sample

# Is given the leading sphered scores, sorted by cloud, and the clouds' sizes.
PowerRule: TypeAlias = Callable[[FloatArray, tuple[int, ...]], float]


@dataclass(frozen=True)
class Recipe:
    """``count`` components are kept. Unless the user ``confined`` shapes to those, a mixture has all."""

    papers: bool
    align: str
    count: int
    confined: bool
    match_covariance: bool


@dataclass(frozen=True, eq=False)
class LawFit:
    """A law of the scores along ``directions`` (r, k, d), and the rows behind its power."""

    law: Law
    directions: FloatArray
    sphered: FloatArray
    sizes: tuple[int, ...]

    @property
    def within(self) -> FloatArray:
        return _sphered_within(self.sphered, self.sizes)


def fit_law(components: Components, recipe: Recipe, design: Design, power: PowerRule) -> LawFit:
    n, rank = components.scores.shape
    count = min(recipe.count, rank)
    if recipe.papers:
        variances = components.variances[:count]
        sphered = components.scores[:, :count] / np.sqrt(variances)
        radial = fit_radial(sphered, power(sphered, (n,)), match_covariance=recipe.match_covariance)
        return LawFit(papers_law(radial, variances, n), components.modes[:count], sphered, (n,))

    directions, values, sizing = components.modes, components.scores, None
    if recipe.confined:  # scaling a shape would take it off the components
        directions, values = directions[:count], values[:, :count]
    elif recipe.align != "none":
        directions, mean, scores = spanning_the_mean(components)
        sizing = _sizing(mean, scores, fixed=recipe.align == "similarity")
        values = sizing.apart(scores)
    edges = [] if sizing is None else [-1]  # shape, and log size
    trend, residuals = fit_mean(np.split(values, edges, axis=1), design)
    spreads = [fit_spread(np.sum(block**2, axis=1), design) for block in np.split(residuals, edges, axis=1)]
    residuals = residuals / spread_factors(spreads, design.codes, design.matrix, values.shape[1])
    residuals -= _means(residuals, design.codes)[design.codes]
    clouds = _clouds(residuals, design.codes)
    centres = _means(residuals, clouds)
    within = principal_components((residuals - centres[clouds])[..., None], beside=np.linalg.norm(values))
    if not within.scores.size:
        raise InputError("Within their groups, the specimens do not vary, so there is no spread to model.")

    leading = len(within.modes) if recipe.confined else usual_count(within.variances, n)
    sizes = tuple(np.bincount(clouds).tolist())
    rows = (within.scores / within.scores.std(axis=0))[np.argsort(clouds, kind="stable"), :leading]
    radial = fit_radial(_sphered_within(rows, sizes), power(rows, sizes))
    law = Law(radial, design, clouds, centres, _factors(within, clouds), trend, spreads, sizing)
    return LawFit(law, directions, rows, sizes)


def spanning_the_mean(components: Components) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the modes with what they lack to span the mean too, and the mean and scores along those."""
    modes, mean = components.modes, components.mean
    along = np.tensordot(modes, mean, axes=2)
    rest = mean - np.tensordot(along, modes, axes=1)
    rest -= np.tensordot(np.tensordot(modes, rest, axes=2), modes, axes=1)  # again, for what rounding left
    length = np.linalg.norm(rest)
    if length < 1e-9 * np.linalg.norm(mean):
        return modes, along, components.scores
    scores = np.pad(components.scores, ((0, 0), (0, 1)))
    return np.concatenate([modes, rest[None] / length]), np.append(along, length), scores


def _sphered_within(rows: FloatArray, sizes: tuple[int, ...]) -> FloatArray:
    """Rows of one cloud are sphered already, along the components, and must not be turned."""
    return rows if len(sizes) == 1 else sphere_within(rows, sizes)


def _sizing(mean: FloatArray, scores: FloatArray, *, fixed: bool) -> Sizing:
    """Let log size vary no more than the first component of shape, or it alone would fill every rule."""
    logs = np.log(np.linalg.norm(mean + scores, axis=1))
    size = float(np.exp(logs.mean()))
    if fixed or logs.std() < 1e-10:
        return Sizing(mean, size, 0.0)
    shapes = Sizing(mean, size, 0.0).apart(scores)
    widest = np.linalg.norm(shapes - shapes.mean(axis=0), 2) / np.sqrt(len(shapes))
    stretch = max(1.0, float(logs.std() / widest)) if widest > 1e-10 else 1.0
    low, high, margin = np.array(
        [logs.min() - logs.mean(), logs.max() - logs.mean(), _SIZE_MARGIN * logs.std()]
    ).tolist()
    return Sizing(mean, size, stretch, (low, high, margin))


def _means(values: FloatArray, labels: IntArray) -> FloatArray:
    members = np.eye(labels.max() + 1)[labels].T
    return members @ values / np.maximum(members.sum(axis=1, keepdims=True), 1)


def _clouds(residuals: FloatArray, codes: IntArray) -> IntArray:
    """Return a cloud for each row: its named group, or a cluster within that."""
    clouds, first = np.empty(len(codes), int), 0
    for code in np.unique(codes):
        scores = principal_components(residuals[codes == code, :, None]).scores
        clouds[codes == code] = first + find_clusters(scores)
        first = clouds[codes == code].max() + 1
    return clouds


def _factors(within: Components, clouds: IntArray) -> FloatArray:
    """Return a root of each cloud's covariance. It is triangular, so leading scores take no minor noise."""
    deviations = within.scores.std(axis=0)
    pooled, identity = deviations[:, None] * within.modes[..., 0], np.eye(len(deviations))
    factors = []
    for cloud in range(clouds.max() + 1):
        own = within.scores[clouds == cloud]
        spread = np.sum(own**2) / len(own) / np.sum(deviations**2)
        factors.append(np.linalg.cholesky(group_covariance(own / deviations, spread * identity)).T @ pooled)
    return np.array(factors)
