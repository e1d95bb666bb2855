"""Powers, distances, means and paths of symmetric matrices of any order (Dryden et al., sections 2.1, 4)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_floats, check_count
from ..._errors import InputError
from ..._parallel import map_blocks
from ..._record import warn
from ..._types import FloatArray
from .._matrices._components import BLOCK, as_matrices, count_of, in_blocks, take, to_matrices
from .._matrices._spectrum import decompose
from ._coordinates import Alpha, as_alpha, raised
from ._domain import warn_undefined, within_domain
from ._spaces import PowerMetric, choose_metric

_MEAN_TOLERANCE = 1e-12  # of the Procrustes mean: few matrices can afford nearly all digits


def power(S: ArrayLike, alpha: Alpha) -> FloatArray:
    """Return the matrix power S^α = U Λ^α Uᵀ, or the matrix logarithm for α = 0.

    Parameters
    ----------
    S : symmetric matrices, (..., m, m).
    alpha : a number, or the result of `select_power` or `power_map`.

    Returns
    -------
    Matrices of the same shape, in double precision. They are NaN, with a warning, where the power does not
    exist: α ≤ 0 needs a positive definite matrix, and a fraction a semi-definite one.
    """
    matrices, alpha = as_matrices(S, "S"), as_alpha(alpha)
    result = np.empty((count_of(matrices), *matrices.shape[-2:]))

    def work(block: slice) -> int:
        spectrum = decompose(take(matrices, block))
        values = spectrum.values
        if alpha <= 0 or alpha % 1:
            values = within_domain(values, alpha, matrices.dtype)
        to_matrices(spectrum.compose(raised(values, alpha) if alpha else np.log(values)), result[block])
        return int(np.isnan(values[0]).sum())

    undefined = sum(in_blocks(work, len(result)))
    warn_undefined(undefined, len(result), "matrices", alpha, "their result is NaN")
    return result.reshape(matrices.shape)


def distance(A: ArrayLike, B: ArrayLike, alpha: Alpha, *, metric: str = "power") -> FloatArray:
    """Return the distance ‖A^α − B^α‖/|α|, which at α = 0 is the log-Euclidean ‖log A − log B‖.

    Parameters
    ----------
    A, B : symmetric matrices, (..., m, m), which broadcast against each other.
    alpha : a number, or the result of `select_power` or `power_map`.
    metric : ``"power"``, or ``"procrustes"`` for the least ‖A^α − B^α R‖/|α| over orthogonal R.

    Returns
    -------
    Distances (...), NaN with a warning where a power does not exist. The Euclidean distance (α = 1) exists
    for all symmetric matrices.
    """
    space = choose_metric(metric, alpha)
    first, second = _broadcast(A, B)
    result = np.empty(count_of(first))

    def work(block: slice) -> None:
        one, other = take(first, block), take(second, block)
        unit = np.maximum(_size(one), _size(other))
        scaled = space.distance(
            _embed(one / unit, space, first.dtype), _embed(other / unit, space, second.dtype)
        )
        result[block] = scaled * raised(unit, space.alpha)

    in_blocks(work, len(result))
    undefined = np.count_nonzero(np.isnan(result))
    warn_undefined(undefined, len(result), "pairs", space.alpha, "their distance is NaN")
    return result.reshape(first.shape[:-2])[()]


def mean(
    S: ArrayLike, alpha: Alpha, *, weights: ArrayLike | None = None, metric: str = "power"
) -> FloatArray:
    """Return the weighted Fréchet mean over the first axis, (Σ wᵢ Sᵢ^α)^(1/α) with Σ wᵢ = 1.

    Parameters
    ----------
    S : symmetric matrices, (n, ..., m, m).
    alpha : a number, or the result of `select_power` or `power_map`; 0 gives exp(Σ wᵢ log Sᵢ).
    weights : (n,) or (n, ...), not negative; they need not sum to 1.
    metric : ``"power"``, or ``"procrustes"``, whose mean is found by generalised Procrustes analysis.

    Returns
    -------
    Means (..., m, m). Matrices whose power does not exist are left out, with a warning; a mean of none is
    NaN. For α > 0 a zero matrix is a value like any other: `mean_image` treats it as background.
    """
    space, matrices = choose_metric(metric, alpha), as_matrices(S, "S")
    if matrices.ndim < 3 or not len(matrices):
        raise InputError(f"S must hold at least one matrix, in shape (n, ..., m, m); got {matrices.shape}.")
    shares = as_weights(weights, matrices.shape[:-2]).reshape(len(matrices), -1)
    n, count = shares.shape
    result = np.empty((count, *matrices.shape[-2:]))

    def work(block: slice) -> tuple[int, int]:
        index = np.arange(n)[:, None] * count + np.arange(block.start, block.stop)
        components = take(matrices, index.ravel()).reshape(-1, *index.shape)
        unit = _size(components.reshape(-1, index.shape[1]))
        points = _embed(components / unit, space, matrices.dtype)
        exists, zero = ~np.isnan(points[0]), ~components.any(axis=0)
        kept = shares[:, block] * exists
        with np.errstate(invalid="ignore"):
            centre = space.average(np.where(exists, points, 0.0), kept / kept.sum(axis=0), _MEAN_TOLERANCE)
        to_matrices(space.restore(centre) * unit, result[block])
        darkening = zero & (kept > 0) & ~zero.all(axis=0)
        return int(np.sum(~exists & (shares[:, block] > 0))), int(np.sum(darkening))

    undefined, zeros = np.sum([(0, 0), *map_blocks(work, count, max(1, BLOCK // n))], axis=0)
    warn_undefined(undefined, n * count, "matrices", space.alpha, "they were left out of the mean")
    if zeros:
        warn(f"{zeros:,} zero matrices were averaged with others. If they are background, use mean_image.")
    return result.reshape(matrices.shape[1:])


def path(A: ArrayLike, B: ArrayLike, alpha: Alpha, *, steps: int = 9, metric: str = "power") -> FloatArray:
    """Return ``steps`` evenly spaced matrices on the shortest path from A to B, as (steps, ..., m, m)."""
    check_count(steps, "steps", minimum=2)
    ends = np.stack(_broadcast(A, B))
    return np.stack([mean(ends, alpha, weights=(1 - t, t), metric=metric) for t in np.linspace(0, 1, steps)])


def as_weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> FloatArray:
    """Return weights over the first axis, broadcast to ``shape``."""
    values = np.ones(shape[0]) if weights is None else as_floats(weights, "weights")
    if values.shape not in (shape, shape[:1]):
        raise InputError(f"weights must be one number for each of {shape[0]}; got shape {values.shape}.")
    if (values < 0).any() or not values.any():
        raise InputError("weights must not be negative, and not all zero.")
    return np.broadcast_to(values.T, shape[::-1]).T


def _broadcast(A: ArrayLike, B: ArrayLike) -> tuple[FloatArray, FloatArray]:
    first, second = as_matrices(A, "A"), as_matrices(B, "B")
    try:
        shape = np.broadcast_shapes(first.shape[:-2], second.shape[:-2])
    except ValueError:
        shape = None
    if shape is None or first.shape[-1] != second.shape[-1]:
        raise InputError(f"A and B do not match: their shapes are {first.shape} and {second.shape}.")
    shape = (*shape, *first.shape[-2:])
    return np.broadcast_to(first, shape), np.broadcast_to(second, shape)


def _size(components: FloatArray) -> FloatArray:
    """Return a unit in which no power overflows: the largest finite element, if there is one."""
    return np.abs(components).max(axis=0, initial=1e-300, where=np.isfinite(components))


def _embed(components: FloatArray, space: PowerMetric, dtype: np.dtype) -> FloatArray:
    """Return the points of any symmetric matrices, NaN where there is none."""
    if space.alpha == 1 and space.is_flat:
        return np.where(np.isfinite(components).all(axis=0), components, np.nan)
    spectrum = decompose(components)
    return spectrum.compose(space.embed_values(within_domain(spectrum.values, space.alpha, dtype)))
