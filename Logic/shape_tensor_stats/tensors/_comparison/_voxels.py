"""The three tests of one chunk of voxels, and how the groups differ there."""

from typing import NamedTuple

import numpy as np

from ..._types import FloatArray
from .._images._cohort import Chunk
from .._matrices._components import dot, squared_norm, to_matrices, to_square
from .._matrices._spectrum import Spectrum, decompose, principal_direction
from .._metrics._anisotropy import ordinary_anisotropy
from .._metrics._coordinates import flat_values
from ._contrast import Contrast, Permutations
from ._hotelling import largest_shares, observed_shares, orthonormal, t_squared

TESTS = ("tensor", "anisotropy", "diffusivity")
KINDS = ("size", "anisotropy", "direction")


class Tested(NamedTuple):
    statistics: FloatArray  # (tests, voxels): T², and two of Student's t
    maxima: FloatArray  # (tests, permutations): the largest T² or t²
    effects: FloatArray  # (3, voxels): the changes of diffusivity, as a share, and of FA; degrees of turn
    evidence: FloatArray  # (kinds, voxels): each kind's own T², less what chance gives it
    anisotropy: FloatArray  # (voxels,): the mean FA
    deviations: FloatArray  # (rows,): squared residuals over their voxel's variance, summed over voxels
    ranks: FloatArray  # (voxels,): how many of the six elements vary


def compare_chunk(chunk: Chunk, contrast: Contrast, permutations: Permutations, alpha: float) -> Tested:
    spectrum = decompose(np.stack([components for components, _ in chunk.subjects], axis=1))
    fa, diffusivity = ordinary_anisotropy(spectrum.values), spectrum.values.mean(axis=0)
    unit = diffusivity.mean(axis=0)  # T² ignores it, and no power of the rest overflows
    points = spectrum.compose(flat_values(spectrum.values / unit, alpha))
    residuals = [contrast.residuals(each) for each in (points, fa[None], (diffusivity / unit)[None])]
    bases = [orthonormal(each) for each in residuals]
    statistics = t_squared(
        np.array([observed_shares(each, contrast.direction) for each in bases]), contrast.degrees
    )
    changes = [contrast.direction @ each[0] / contrast.length for each in residuals[1:]]
    statistics[1:] = np.copysign(np.sqrt(statistics[1:]), changes)
    angles, evidence = _kinds_of_difference(spectrum, unit, contrast)
    growth = changes[1] / (1 - changes[1] * contrast.sizes[1] / sum(contrast.sizes))
    designs = permutations.adjusted, permutations.design, permutations.design
    return Tested(
        statistics,
        t_squared(np.array(list(map(largest_shares, bases, designs))), contrast.degrees),
        np.array([growth, changes[0], angles]),
        evidence,
        fa.mean(axis=0),
        _deviations(residuals[0], contrast),
        bases[0].any(axis=1).sum(axis=0),
    )


def _kinds_of_difference(
    spectrum: Spectrum, unit: FloatArray, contrast: Contrast
) -> tuple[FloatArray, FloatArray]:
    """Return the angle between the groups' principal directions, and the evidence for each of `KINDS`.

    In the eigenvectors of the mean of log S, a change of size moves only the trace, one of anisotropy only
    the rest of the diagonal, and a turn only the elements off it.
    """
    logs = spectrum.compose(np.log(spectrum.values / unit))
    residuals = contrast.residuals(logs)
    change = contrast.direction @ residuals / contrast.length
    first = logs.mean(axis=1) - change * contrast.sizes[1] / sum(contrast.sizes)
    cosines = dot(*(principal_direction(decompose(mean)) for mean in (first, first + change)))
    frame = np.moveaxis(np.linalg.eigh(to_matrices(first + change / 2))[1], 0, -1).copy()
    turned = np.einsum("iav,ibsv->absv", frame, np.einsum("ijsv,jbv->ibsv", to_square(residuals), frame))
    diagonal = turned[(0, 1, 2), (0, 1, 2)]
    parts = diagonal.sum(axis=0)[None], diagonal[:2] - diagonal[2], turned[(0, 0, 1), (1, 2, 2)]
    evidence = [
        t_squared(observed_shares(orthonormal(part), contrast.direction), contrast.degrees)
        - len(part) * contrast.degrees / (contrast.degrees - len(part) - 1)
        for part in parts
    ]
    return np.degrees(np.arccos(np.minimum(np.abs(np.nan_to_num(cosines, nan=1)), 1))), np.array(evidence)


def _deviations(residuals: FloatArray, contrast: Contrast) -> FloatArray:
    direction = contrast.direction
    squares = squared_norm(residuals - direction[:, None] * (direction @ residuals)[:, None])
    leverage = direction**2 + (contrast.nuisance**2).sum(axis=1)
    shares = (squares / np.maximum(squares.sum(axis=0), 1e-300)).sum(axis=1)
    return shares * contrast.degrees / np.maximum(1 - leverage, 1e-9)
