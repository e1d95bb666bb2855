"""The noise of a sequence, seen in what a fit of low rank leaves over in a sample of its pixels."""

from dataclasses import dataclass

import numpy as np

from ..._types import BoolArray, FloatArray, IntArray
from .._filters import ratio
from .._sequence._series import Series

_MOST_PIXELS = 4000  # more give a steadier estimate of the noise, and take longer
_FEWEST_FRAMES, _FEWEST_VALUES = 4, 200
_FEWEST_REPEATED = 10  # distinct curves: fewer may be the flat compartments of a phantom without noise
_EXACT = 1e-11  # a residual below this share of the signal's square is rounding
_LEAST_CORRELATION = 0.08  # less takes misfit for shared noise, more leaves the limits of sums too narrow


@dataclass(frozen=True, eq=False)
class Residuals:
    """``values @ remover`` has the variance of the noise in each frame, and no signal."""

    rows: IntArray
    fit: FloatArray
    squares: FloatArray
    remover: FloatArray
    freedom: int  # of one pixel's residual
    repeated: bool  # whether pixels are copies of each other

    @property
    def exact(self) -> bool:
        return bool(self.squares.sum() < _EXACT * np.sum(self.fit**2))

    @property
    def dispersion(self) -> float:
        """The variance over the mean, which is 1 for counts."""
        return float(ratio(self.squares.sum(), self.fit.sum(), np.inf))

    @property
    def frame_variance(self) -> FloatArray:
        return self.squares.mean(axis=0)

    @property
    def frame_gain(self) -> FloatArray:
        return ratio(self.squares.sum(axis=0), np.maximum(self.fit, 0).sum(axis=0))

    def growth(self) -> tuple[float, float]:
        """Return how variance grows with the value (1 if Poisson, 0 if Gaussian), and the standard error."""
        level = ratio(self.fit, self.fit.mean(axis=0), 1) - 1
        excess = ratio(self.squares, self.frame_variance, 1) - 1
        weighted = level / np.maximum(level + 1, 1) ** 2
        spread = float(np.sum(weighted * level))
        if spread == 0:
            return 0.0, np.inf
        slope = float(np.sum(weighted * excess)) / spread
        return slope, float(np.linalg.norm(weighted * (excess - slope * level))) / spread

    def value_explains_variance(self) -> bool:
        """Whether the brighter pixels are all about as noisy as a scaled Poisson law makes them."""
        expected = ratio(np.maximum(self.fit, 0) * self.frame_gain, self.frame_variance).sum(axis=1)
        bright = expected >= np.median(expected[expected > 0])
        quotients = ratio(self.squares, self.frame_variance).sum(axis=1)[bright] / expected[bright]
        low, high = np.quantile(quotients, [0.16, 0.84])
        return bool(high < low * np.exp(3.2 * np.sqrt(2 / self.freedom) + 0.2))


def sample_residuals(series: Series, occupied: BoolArray) -> Residuals | None:
    """Return None if there are too few values to tell noise from signal."""
    rows = np.flatnonzero(occupied)
    if len(rows) > _MOST_PIXELS:
        rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_PIXELS, replace=False))
    values = series.read(rows)
    residuals = _residuals(values, rows, values)
    if residuals is not None and residuals.exact and (values == np.rint(values)).all():
        # Enlarging an image repeats its pixels, and their noise then fits exactly, like signal.
        distinct = np.unique(values, axis=0)
        if _FEWEST_REPEATED <= len(distinct) < len(rows):
            return _residuals(values, rows, distinct)
    return residuals


def _residuals(values: FloatArray, rows: IntArray, distinct: FloatArray) -> Residuals | None:
    n_frames, live = values.shape[1], values.any(axis=0)
    if min(live.sum(), len(rows)) < _FEWEST_FRAMES or len(rows) * live.sum() < _FEWEST_VALUES:
        return None
    table = distinct[:, live]
    even = table / np.sqrt(table.sum(axis=1, keepdims=True)) if table.min() >= 0 else table
    scale = _frame_scale(even)
    basis, kept = _signal_basis(even / scale)
    removal = np.zeros((n_frames, n_frames))
    removal[np.ix_(live, live)] = (np.eye(len(basis)) - basis @ basis.T) * scale / scale[:, None]
    share = np.ones(n_frames)
    share[live] = np.maximum(1 - np.sum(basis**2, axis=1), 0.02) * kept
    remover = removal / np.sqrt(share)
    fit, freedom = values - values @ removal, len(basis) - basis.shape[1]
    return Residuals(rows, fit, (values @ remover) ** 2, remover, freedom, len(distinct) < len(rows))


def neighbour_correlations(series: Series, occupied: BoolArray, residuals: Residuals) -> tuple[float, ...]:
    """Return the correlation of the noise between neighbours along each axis, or 0 where it is slight."""

    def directions(rows: IntArray) -> FloatArray:
        noise = ratio(series.read(rows) @ residuals.remover, np.sqrt(residuals.frame_variance))
        return ratio(noise, np.linalg.norm(noise, axis=1, keepdims=True))

    correlations = []
    for axis, size in enumerate(series.shape):
        step = int(np.prod(series.shape[axis + 1 :]))
        rows = residuals.rows[residuals.rows // step % size < size - 1]
        rows = rows[occupied[rows + step]]
        rho = np.sum(directions(rows) * directions(rows + step)) / max(len(rows), 1)
        least = _LEAST_CORRELATION + 3 / np.sqrt(max(len(rows), 1) * residuals.freedom)
        correlations.append(min(float(rho), 0.95) if rho > least else 0.0)
    return tuple(correlations)


def noise_edge(rows: float, columns: float) -> float:
    """Return the squared singular value that a table of unit noise exceeds about once in 10,000 times.

    It is the Tracy–Widom limit (Johnstone 2001, Annals of Statistics 29, 295).
    """
    root = np.sqrt(rows) + np.sqrt(columns)
    return float(root**2 + 4.4 * root * (rows**-0.5 + columns**-0.5) ** (1 / 3))


def _frame_scale(table: FloatArray) -> FloatArray:
    """Return each frame's noise, roughly, as the part of it that the other frames cannot predict."""
    size = np.sqrt(np.mean(table**2, axis=0))
    if len(table) < 3 * table.shape[1]:
        return np.sqrt(size)
    gram = (table / size).T @ (table / size) / len(table)
    return size / np.sqrt(np.diag(np.linalg.inv(gram + 1e-12 * np.eye(len(gram)))))


def _signal_basis(table: FloatArray) -> tuple[FloatArray, float]:
    """Return the components that stand out of the rest, and the share of the pixels that they leave free."""
    pixels, frames = table.shape
    _, strengths, components = np.linalg.svd(table, full_matrices=False)
    powers = strengths**2
    most = min(max(len(powers) // 2, 4), len(powers) - 1)
    for rank in range(1, most + 1):
        variance = powers[rank:].sum() / ((pixels - rank) * (frames - rank))
        if powers[rank] <= max(1.2 * variance * noise_edge(pixels - rank, frames - rank), 1e-14 * powers[0]):
            break
    return components[:rank].T, 1 - rank / pixels
