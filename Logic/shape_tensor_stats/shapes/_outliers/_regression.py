"""Regression over subjects that an outlier cannot bend towards itself."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._types import BoolArray, FloatArray

_ALONE = 1e-8  # of 1 − leverage: no other subject says anything about this one
_SPREAD_STEPS = 40


@dataclass(frozen=True, eq=False)
class LeftOutFit:
    """Weighted least squares on the ``kept`` subjects, which predicts each subject without its own help.

    Attributes
    ----------
    basis : (n, q) the design in coordinates in which the kept subjects' weighted rows are orthonormal.
    spreads : (n,) each subject's standard deviation, up to a common factor.
    """

    basis: FloatArray
    spreads: FloatArray
    kept: BoolArray

    @classmethod
    def of(cls, design: FloatArray, spreads: FloatArray, kept: BoolArray) -> "LeftOutFit":
        weighted = design / spreads[:, None]
        _, values, axes = np.linalg.svd(weighted[kept], full_matrices=False)
        real = values > 1e-9 * values[0]
        return cls(weighted @ axes[real].T / values[real], spreads, kept)

    @property
    def leverages(self) -> FloatArray:
        return np.einsum("nq,nq->n", self.basis, self.basis)

    @property
    def alone(self) -> BoolArray:
        """Which subjects the others cannot predict. Their residuals are 0."""
        return self.kept & (self.leverages > 1 - _ALONE)

    @property
    def scales(self) -> FloatArray:
        """The standard deviation of each residual: the subject's own, and that of its prediction."""
        return self.spreads * np.sqrt(np.where(self.kept, self._gains, 1 + self.leverages))

    def residuals(self, values: FloatArray) -> FloatArray:
        """Return ``values`` (n, m) less their predictions."""
        weighted = values / self.spreads[:, None]
        weighted -= self.basis @ ((self.basis.T * self.kept) @ weighted)
        weighted *= (self.spreads * self._gains * ~self.alone)[:, None]
        return weighted

    def standardised(self, values: FloatArray) -> FloatArray:
        return self.residuals(values) / self.scales[:, None]

    @property
    def _gains(self) -> FloatArray:
        return 1 / (1 - np.where(self.kept & ~self.alone, self.leverages, 0))


def unequal_spreads(
    design: FloatArray, squares: FloatArray, judged: BoolArray, cap: float, level: float
) -> FloatArray:
    """Return each subject's standard deviation, with a median of 1; all 1 unless they differ at ``level``.

    ``squares`` (n,) are squared residuals, whose expected logarithm is taken to be linear in the design. None
    counts for more than ``cap`` times the median, and the test (Koenker 1981) does without the largest.
    In the fit that one counts for at most three times the next, or it would excuse itself in a small group.
    """
    n, middle = len(design), np.median(squares[judged])
    equal, tested = np.ones(n), judged & (np.arange(n) != squares.argmax())
    rows = LeftOutFit.of(design, equal, tested).basis[tested]
    count, terms = rows.shape
    if terms < 2 or count < terms + 4 or middle <= 0:
        return equal
    capped = np.minimum(squares[tested] / middle, cap)
    capped -= capped.mean()
    explained = np.sum((rows.T @ capped) ** 2) / max(capped @ capped, np.finfo(float).tiny)
    if scipy.special.betainc((count - terms) / 2, (terms - 1) / 2, max(1 - explained, 0)) > level:
        return equal
    basis = LeftOutFit.of(design, equal, judged).basis
    rows, slopes = basis[judged], np.zeros(basis.shape[1])
    squares = np.minimum(squares, 3 * squares[tested].max())
    for _ in range(_SPREAD_STEPS):
        ratios = squares[judged] * np.exp(-rows @ slopes)
        capped = np.minimum(ratios / np.median(ratios), cap)
        # The slight pull towards equal spreads keeps a tiny group's from running away.
        slopes += 0.5 * (rows.T @ (capped / capped.mean() - 1) - 0.2 * slopes / count)
    logs = basis @ slopes
    return np.exp((logs - np.median(logs)) / 2)


def leading_axes(residuals: FloatArray, count: int) -> FloatArray:
    """Return the first principal axes as columns, from the smaller of the two matrices of products."""
    if len(residuals) >= residuals.shape[1]:
        return np.linalg.eigh(residuals.T @ residuals)[1][:, : -count - 1 : -1]
    return np.linalg.qr(residuals.T @ leading_axes(residuals.T, count))[0]
