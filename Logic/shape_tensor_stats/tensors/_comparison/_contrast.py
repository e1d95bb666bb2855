"""The difference between the groups as a direction in the space of subjects, with covariates taken out.

What is permuted is that direction, from which the covariates are then taken out again. So a permutation
costs one product with the data, however many covariates there are.
"""

from dataclasses import dataclass

import numpy as np

from ..._design import Covariates, check_design
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray

_ELEMENTS = 6
_FEW_DEGREES = 12  # with fewer, the covariance of six elements is so uncertain that T² finds little
_NOTHING_LEFT = 1e-6  # of a vector's length, once others are taken out: rounding


@dataclass(frozen=True, eq=False)
class Contrast:
    """A row is a subject, or the change within a pair.

    Attributes
    ----------
    sizes : of the two groups.
    nuisance : (rows, c), an orthonormal basis of what is allowed for.
    direction : (rows,), of unit length and orthogonal to that.
    length : what the direction was divided by; the data's product with it, over this, is second minus first.
    covariates : the names of those that are allowed for.
    """

    sizes: tuple[int, int]
    paired: bool
    nuisance: FloatArray
    direction: FloatArray
    length: float
    covariates: list[str]

    @property
    def degrees(self) -> int:
        return len(self.direction) - self.nuisance.shape[1] - 1

    def residuals(self, values: FloatArray) -> FloatArray:
        """Return the rows (..., rows, voxels) of values (..., images, voxels), less the nuisance."""
        rows = values[..., self.sizes[0] :, :] - values[..., : self.sizes[0], :] if self.paired else values
        return rows - self.nuisance @ (self.nuisance.T @ rows)

    def permutations(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Return (rows, count) directions, with the subjects shuffled or the pairs swapped at random."""
        copies = np.tile(self.direction, (count, 1))
        shuffled = (
            copies * rng.choice((-1, 1), copies.shape) if self.paired else rng.permuted(copies, axis=1)
        ).T
        shuffled = shuffled - self.nuisance @ (self.nuisance.T @ shuffled)
        return np.ascontiguousarray(shuffled / np.maximum(np.linalg.norm(shuffled, axis=0), _NOTHING_LEFT))


def checked_contrast(sizes: tuple[int, int], covariates: Covariates | None, paired: bool) -> Contrast:
    """Return the contrast of the second group with the first, if the subjects suffice for it."""
    if min(sizes) < 2:
        raise InputError(f"Each group needs at least 2 images; they have {sizes[0]} and {sizes[1]}.")
    if paired and sizes[0] != sizes[1]:
        raise InputError(
            f"Pairs need two groups of one size, in one order; they have {sizes[0]} and {sizes[1]} images."
        )
    second = np.repeat([0, 1], sizes)
    design = check_design(sum(sizes), second, covariates)
    names, columns = design.names, design.regressors()[:, 2:]
    if paired:
        names, columns = _within_pairs(names, columns[sizes[0] :] - columns[: sizes[0]])
        tested = np.ones(sizes[0])
    else:
        tested, columns = second, np.column_stack([np.ones(len(second)), columns])
    _check_degrees(len(tested), columns.shape[1] + 1, paired)
    nuisance = np.linalg.qr(columns).Q
    direction = tested - nuisance @ (nuisance.T @ tested)
    length = float(np.linalg.norm(direction))
    return Contrast(sizes, paired, nuisance, direction / length, length, names)


def _within_pairs(names: list[str], changes: FloatArray) -> tuple[list[str], FloatArray]:
    """Keep the covariates that change within pairs, since the others cancel."""
    changing = np.abs(changes).max(axis=0) > _NOTHING_LEFT
    if constant := [name for name, changes_ in zip(names, changing, strict=True) if not changes_]:
        warn(
            "Covariates that are the same within every pair cancel, and were left out: "
            f"{', '.join(constant)}."
        )
    names, changes = [name for name in names if name not in constant], changes[:, changing]
    columns = np.column_stack([np.ones(len(changes)), changes])
    left = (
        np.abs(np.linalg.qr(columns, mode="r").diagonal()) / np.linalg.norm(columns, axis=0)[: len(columns)]
    )
    if (left < _NOTHING_LEFT).any():
        raise InputError(
            f"The covariate {names[int(left.argmin()) - 1]!r} changes alike in every pair, or as other "
            "covariates do. So it is the group under another name, and their effects cannot be told apart. "
            "Leave it out."
        )
    return names, changes


def _check_degrees(rows: int, effects: int, paired: bool) -> None:
    what = "pairs" if paired else "subjects"
    if rows - effects < _ELEMENTS:
        raise InputError(
            f"{rows} {what} are too few to test the six elements of a tensor: that needs at least "
            f"{effects + _ELEMENTS} {what} in all, which includes one for each covariate."
        )
    if rows - effects < _FEW_DEGREES:
        warn(
            f"With {rows} {what} for six elements, the test of the whole tensor finds only large differences."
        )
