"""The law that simulated scores follow: the paper's one cloud, or a mixture of such clouds.

A law works on scores along orthonormal directions that span the aligned specimens, so nothing here grows
with the number of landmarks.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from ..._design import Design
from ..._errors import InputError
from ..._types import Array, FloatArray, IntArray
from ._radial import RadialLaw
from ._trend import Regression

GROUP = "group"  # the heading of its column


@dataclass(frozen=True, eq=False)
class Sizing:
    """Takes scores to shapes of unit size, followed by a column of log size, and back.

    Attributes
    ----------
    mean : (r,) the mean shape along the directions: the length of mean + scores is a specimen's size.
    size : the size at which the last column is 0.
    stretch : the change of log size for each unit of the last column; 0 gives every shape the same size.
    reach : the specimens' lowest and highest log size over ``size``, and how far beyond a shape may lie.
        Heavy tails of a logarithm would otherwise give a rare shape ten times the size of any specimen.
    """

    mean: FloatArray
    size: float
    stretch: float
    reach: tuple[float, float, float] = (0.0, 0.0, 1.0)

    def apart(self, scores: FloatArray) -> FloatArray:
        sizes = np.linalg.norm(self.mean + scores, axis=-1, keepdims=True)
        logs = np.log(sizes / self.size) / (self.stretch or np.inf)
        return np.concatenate(
            [(self.mean + scores) / sizes - self.mean / np.linalg.norm(self.mean), logs], -1
        )

    def together(self, values: FloatArray) -> FloatArray:
        shapes = values[..., :-1] + self.mean / np.linalg.norm(self.mean)
        logs, (low, high, margin) = self.stretch * values[..., -1:], self.reach
        inside = np.clip(logs, low, high)
        sizes = self.size * np.exp(inside + margin * np.tanh((logs - inside) / margin))
        return shapes * (sizes / np.linalg.norm(shapes, axis=-1, keepdims=True)) - self.mean


@dataclass(frozen=True, eq=False)
class Cases:
    """Whom shapes are drawn for: each one's cloud (n,), named group (n,) and covariates (n, c)."""

    clouds: IntArray
    codes: IntArray
    covariates: FloatArray

    def __getitem__(self, rows: Any) -> "Cases":
        return Cases(self.clouds[rows], self.codes[rows], self.covariates[rows])


@dataclass(frozen=True, eq=False)
class Law:
    """A draw is trend + spread × (centre + q @ factor) of one cloud, taken back to scores by ``sizing``.

    The first columns of q follow ``radial``, and the others are standard Gaussian.

    Attributes
    ----------
    design, clouds : the groups and covariates of the training specimens, and the cloud (n,) of each.
    centres, factors : (clouds, p) and (clouds, q, p), for p columns of values: the r scores, and any size.
    trend : the mean of the values.
    spreads : the log of the spread's factor: for shape, and for log size if there is a ``sizing``.
    """

    radial: RadialLaw
    design: Design
    clouds: IntArray
    centres: FloatArray
    factors: FloatArray
    trend: Regression
    spreads: list[Regression]
    sizing: Sizing | None

    @property
    def width(self) -> int:
        """The Gaussian numbers that a draw takes. If there is a case to choose, the last one does that."""
        return self.factors.shape[1] + (len(self.centres) > 1 or bool(self.design.levels))

    @property
    def groups(self) -> dict[str, IntArray]:
        """The specimens of each named group; failing those, of each cloud, if there are several."""
        if self.design.labels:
            return {name: np.flatnonzero(self.design.codes == n) for n, name in enumerate(self.design.labels)}
        count = len(self.centres)
        return {str(n + 1): np.flatnonzero(self.clouds == n) for n in range(count) if count > 1}

    def __call__(self, normal: FloatArray) -> FloatArray:
        """Return the scores (..., r) of the whole population, from Gaussian numbers (..., width)."""
        scores, _ = self.draw(normal.reshape(-1, self.width), self.cases())
        return scores.reshape(*normal.shape[:-1], -1)

    def cases(self, group: object = None, covariates: Mapping[str, Any] | None = None) -> Cases:
        """Return the training cases of a group, sorted, and with any covariates that are given."""
        order = np.lexsort([*self.design.matrix.T, self.clouds])
        if group is not None:
            groups = self.groups
            code = replace(self.design, labels=tuple(groups)).code(group)
            order = order[np.isin(order, list(groups.values())[code])]
        if not isinstance(covariates, Mapping | None):
            raise InputError("covariates must map each name to one value, as {'age': 70}.")
        given = self.design.row(covariates or {})
        values = np.where(np.isnan(given), self.design.matrix[order], given)
        return Cases(self.clouds[order], self.design.codes[order], values)

    def columns(self, cases: Cases) -> dict[str, Array]:
        """Return the named group and the covariates of some cases, as they were given."""
        design, column = self.design, 0
        columns: dict[str, Array] = {}
        for name, levels in design.levels.items():
            values = cases.covariates[:, column : column + max(1, len(levels) - 1)]
            column += values.shape[1]
            codes = (values @ np.arange(1, values.shape[1] + 1)).astype(int)
            columns[name] = np.array(levels)[codes] if levels else values[:, 0]
        if not design.labels:
            return columns
        return {"named_group" if GROUP in columns else GROUP: np.array(design.labels)[cases.codes]} | columns

    def draw(self, normal: FloatArray, among: Cases) -> tuple[FloatArray, Cases]:
        """Return scores (n, r) from Gaussian numbers (n, width), each for a case chosen ``among`` some."""
        count = len(among.clouds)
        cases = among[np.minimum(scipy.special.ndtr(normal[:, -1]) * count, count - 1).astype(int)]
        leading = len(self.radial.before)
        sphered = np.hstack([self.radial(normal[:, :leading]), normal[:, leading : self.factors.shape[1]]])
        deviations = self.centres[cases.clouds]
        for cloud, factor in enumerate(self.factors):
            deviations[cases.clouds == cloud] += sphered[cases.clouds == cloud] @ factor
        return self._as_scores(self._values(deviations, cases)), cases

    def typical(self, cases: Cases) -> FloatArray:
        """Return the scores (r,) of the mean shape of these cases, at their geometric mean size."""
        return self._as_scores(self._values(self.centres[cases.clouds], cases).mean(axis=0))

    def _values(self, deviations: FloatArray, cases: Cases) -> FloatArray:
        seen = self.design.matrix
        inside = np.clip(cases.covariates, seen.min(axis=0), seen.max(axis=0))  # spread is not extrapolated
        spread = spread_factors(self.spreads, cases.codes, inside, deviations.shape[1])
        return self.trend(cases.codes, cases.covariates) + spread * deviations

    def _as_scores(self, values: FloatArray) -> FloatArray:
        return values if self.sizing is None else self.sizing.together(values)


def spread_factors(
    spreads: list[Regression], codes: IntArray, covariates: FloatArray, width: int
) -> FloatArray:
    """Return factors (n, width): the last spread's in the last column, and the first's in the others."""
    factors = np.exp([spread(codes, covariates) for spread in spreads]).T
    return factors[:, [0] * (width - 1) + [-1]]


def papers_law(radial: RadialLaw, variances: FloatArray, n: int) -> Law:
    """Return eq. 17: one cloud of ``n`` specimens about the mean, along components of these variances."""
    k, clouds = len(variances), np.zeros(n, int)
    design = Design((), clouds, {}, np.empty((n, 0)))
    trend, spread = Regression(1, [], np.zeros((1, k))), Regression(1, [], np.zeros(1))
    return Law(
        radial, design, clouds, np.zeros((1, k)), np.diag(np.sqrt(variances))[None], trend, [spread], None
    )
