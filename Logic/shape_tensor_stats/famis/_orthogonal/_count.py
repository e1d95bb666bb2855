"""How many dimensions the study space needs."""

from dataclasses import dataclass

import numpy as np

from ..._types import FloatArray
from .._filters import ratio
from .._noise._residuals import noise_edge
from .._preprocessing._trixels import Trixels

FLAT = 1.25  # the χ² up to which a residual is flat: less chases the noise model's errors, more hides factors
_MOST_CHOSEN = 10  # more flatten more residuals, with factors that no longer stand for structures
_USUAL = 3  # factors that need only be significant: more take faint bends of the background for organs
_CLEAR = 1.3  # strength of a component that is always kept: less adds noisy factors, more drops faint organs
# For what the model of the noise leaves out: less finds factors in noise, more misses faint ones.
_MARGIN, _CORRELATED_MARGIN = 1.03, 1.3
_COARSER_GRIDS = 3  # more show fainter wide structures, until too few blocks remain
_FEWEST_BLOCKS, _FRAMES_TO_PAIR = 25, 24  # with fewer, a coarser table has no room for its components


@dataclass(frozen=True, eq=False)
class Evidence:
    """How many factors the data show, for 1, 2, ... factors.

    Attributes
    ----------
    strength : each component's singular value over the largest that noise alone gives; above 1 it is real.
    residual : χ² per degree of freedom that the best fit of that rank leaves; near 1 only noise is left.
    """

    strength: FloatArray
    residual: FloatArray

    @property
    def n_significant(self) -> int:
        """The number of components that stand out of the noise."""
        return int(np.count_nonzero(self.strength > 1))


def weigh_evidence(trixels: Trixels) -> Evidence:
    """Compare the components with the noise, also in larger blocks and frames, which show faint ones."""
    grids = [trixels]
    most = _COARSER_GRIDS - (trixels.inflation > 1)  # the coarsest would misjudge the level of shared noise
    while len(grids) <= most and (coarser := grids[-1].halved()).occupied.sum() >= _FEWEST_BLOCKS:
        grids.append(coarser)
    if trixels.values.shape[-1] >= _FRAMES_TO_PAIR:
        grids.append(grids[-1].paired())
    return max(map(_evidence, grids), key=lambda evidence: evidence.n_significant)


def suggested_count(evidence: Evidence) -> int:
    """Return the number of significant components, less a tail of faint ones that a flat residual can spare.

    Distinct structures give components that end abruptly. A tail comes from curves that vary gradually.
    """
    found, clear = evidence.n_significant, int(np.count_nonzero(evidence.strength > _CLEAR))
    if found <= clear + 1:
        return max(found, 1)
    flat = 1 + int(np.count_nonzero(evidence.residual > FLAT))
    return min(found, max(clear, flat, _USUAL))


def _evidence(trixels: Trixels) -> Evidence:
    values, variance = trixels.tables(trixels.occupied)
    live = np.ones(len(variance)) @ variance > 0
    if not live.all():
        values, variance = values[:, live], variance[:, live]
    rows, columns = values.shape
    by_column = 1 / variance.mean(axis=0)
    for _ in range(3):  # Sinkhorn's scaling, to a mean variance of 1 in every row and column
        by_row = columns / (variance @ by_column)
        by_column = rows / (by_row @ variance)
    table = values * np.sqrt(by_row)[:, None]
    gram = table.T @ table * np.sqrt(np.outer(by_column, by_column))
    powers = np.maximum(np.linalg.eigvalsh(gram)[::-1][: min(rows, columns)], 0)

    ranks = np.arange(1, len(powers) + 1)
    residual = ratio(powers.sum() - np.cumsum(powers), (rows - ranks) * (columns - ranks))
    level, independent = 1.0, float(rows)
    if trixels.inflation > 1:  # a block's noise exceeds the sum of its pixels', and neighbours share it
        level = float(np.clip(residual[len(powers) // 3], 1, trixels.inflation))
        independent = max(rows * level / trixels.inflation, 1)
    margin = _MARGIN if trixels.inflation == 1 else _CORRELATED_MARGIN
    edge = margin * level * noise_edge(independent, columns) * rows / independent
    return Evidence(np.sqrt(powers / edge)[:_MOST_CHOSEN], residual[:_MOST_CHOSEN] / level)
