"""The difference between the groups as a direction in the space of subjects, with covariates taken out.

FA and diffusivity are permuted by Freedman and Lane's scheme, as other programs do: the residuals about the
covariates are shuffled, and the covariates are fitted again. For six elements that would cost a matrix
inverse for each voxel and permutation. So there the direction is shuffled, and the covariates are taken out
of it again, which costs nothing. Without covariates the two are the same.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._design import Covariates, check_design
from ..._errors import InputError
from ..._record import warn
from ..._types import FloatArray

_ELEMENTS = 6
_FEW_DEGREES = 12  # with fewer, the covariance of six elements is so uncertain that T² finds little
_NOTHING_LEFT = 1e-6  # of a vector's length, once others are taken out: rounding


class Permutations(NamedTuple):
    design: FloatArray  # (1 + covariates, rows, permutations): the direction, then the covariates
    adjusted: FloatArray  # (1, rows, permutations): the direction, with the true covariates taken out again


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

    def permutations(self, count: int, rng: np.random.Generator) -> Permutations:
        """Shuffle the subjects, or swap within the pairs, ``count`` times."""
        columns, rows = (
            np.vstack([self.direction, self.nuisance.T[0 if self.paired else 1 :]]),
            len(self.direction),
        )
        if self.paired:
            design = columns[..., None] * rng.choice((-1, 1), (count, rows)).T
        else:
            design = columns[:, rng.permuted(np.tile(np.arange(rows), (count, 1)), axis=1).T]
        adjusted = design[0] - self.nuisance @ (self.nuisance.T @ design[0])
        adjusted /= np.maximum(np.linalg.norm(adjusted, axis=0), _NOTHING_LEFT)
        return Permutations(np.ascontiguousarray(design), np.ascontiguousarray(adjusted[None]))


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
    left = np.abs(np.linalg.qr(columns).R.diagonal()) / np.linalg.norm(columns, axis=0)[: len(columns)]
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
