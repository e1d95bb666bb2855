"""Where the patient was in each frame: the jumps and the drift that clearly simplify the sequence."""

import numpy as np
import scipy

from ..._progress import Progress, advance
from ..._types import Array, FloatArray
from ._complexity import Complexity
from ._jumps import proposed_jumps

_SHORTEST_AXIS, _FEWEST_VOXELS, _FEWEST_FRAMES = (
    8,
    200,
    3,
)  # less shows too little to tell shift from contrast
_LONGEST = {2: 96, 3: 40}  # voxels, by the number of axes: more show finer shifts, and take longer
_JUMP_GAIN = 0.4  # complexity that a jump must save: less follows the tracer, more misses a brief movement
_USUAL_JUMPS = (
    1.0,
    3.0,
)  # voxels; shorter ones may be the tracer, longer ones another organ, so both cost more
_MANY_JUMPS = 10  # more are one restless patient, as in breathing, and cost no more
_DRIFT_GAIN = 0.7  # the same for a drift, which flowing tracer mimics more easily
_BEND_GAIN = 0.3  # of the straight drift's gain, which bends must add: less lets the first frames wander
_PIECES = 4  # of a drift that bends: more follow it closer, and also the tracer
_LEAST_SHIFT = 0.3  # voxels: less is within the errors, and not worth interpolating
_POLISH, _FURTHEST_DRIFT = 1.0, 6.0  # voxels that the optimiser may add: more lets an empty frame wander
_ROUNDS = 25  # of the optimiser: more only cost time


def trackable_axes(shape: tuple[int, ...]) -> list[int]:
    """Return the axes of (..., P) data along which a shift can be seen: two, three or none."""
    long = [axis for axis, size in enumerate(shape[:-1]) if size >= _SHORTEST_AXIS]
    enough = np.prod([shape[axis] for axis in long]) >= _FEWEST_VOXELS and shape[-1] >= _FEWEST_FRAMES
    return long if enough and len(long) in _LONGEST else []


def track(data: Array, progress: Progress = None, *, drift: bool = True) -> FloatArray:
    """Return (P, axes) shifts of (..., P) data in voxels, from the position in the first frame.

    Without ``drift``, a still patient takes a small part of the time.
    """
    shifts = np.zeros((data.shape[-1], data.ndim - 1))
    if not (long := trackable_axes(data.shape)):
        return shifts
    frames, sides = _reduced(data, long)
    proposed = proposed_jumps(frames)
    advance(progress, 0.2)
    if not (drift or proposed.any()):
        return shifts
    complexity = Complexity(frames, np.quantile(np.abs(proposed), 0.75, axis=0))
    jumping = _true_jumps(complexity, proposed)
    advance(progress, 0.6)
    starts = [np.zeros(jumping.shape), jumping] if jumping.any() else [jumping]
    found = min((_with_drift(complexity, start, drift) for start in starts), key=lambda pair: pair[0])[1]
    shifts[:, long] = found * sides
    advance(progress, 1.0)
    return shifts


def _true_jumps(complexity: Complexity, proposed: FloatArray) -> FloatArray:
    """Polish the proposals and drop the false ones. Those of a restless patient stand or fall together."""
    if len(jump_frames(proposed)) > max(len(proposed) / 3, _MANY_JUMPS):
        restless = _refined(complexity, proposed, _stays(proposed), _POLISH)
        if complexity(restless) + _MANY_JUMPS * _JUMP_GAIN < complexity(0 * restless):
            return restless
    kept = _pruned(complexity, proposed)
    return _pruned(complexity, _refined(complexity, kept, _stays(kept), _POLISH)) if kept.any() else kept


def _with_drift(complexity: Complexity, start: FloatArray, wanted: bool) -> tuple[float, FloatArray]:
    """Add a straight or a bent drift where that pays. Return the cost, and the positions."""
    plain = complexity(start)
    best, price = (plain, start), _DRIFT_GAIN
    for pieces in (1, _PIECES) if wanted and len(jump_frames(start)) <= _MANY_JUMPS else ():
        design = np.column_stack([_stays(start), _tents(len(start), pieces)])
        found = _refined(complexity, start, design, _FURTHEST_DRIFT)
        left = complexity(found)
        if left + price < best[0] and np.abs(found - start).max() > _LEAST_SHIFT:
            best = left + price, found
        price += _DRIFT_GAIN + _BEND_GAIN * (plain - left)
    return best[0] + min(_price(start), _MANY_JUMPS * _JUMP_GAIN), best[1]


def _tents(count: int, pieces: int) -> FloatArray:
    """Return a column for the end of each straight piece of a drift."""
    return np.maximum(1 - np.abs(np.linspace(0, pieces, count)[:, None] - np.arange(1, pieces + 1)), 0)


def _price(positions: FloatArray) -> float:
    """Return the complexity that the jumps must save."""
    lengths = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    lengths = lengths[lengths > 1e-4]
    prices = _JUMP_GAIN * np.maximum(np.clip(_USUAL_JUMPS[0] / lengths, 1, 3), lengths / _USUAL_JUMPS[1])
    return float(prices.sum())


def _reduced(data: Array, long: list[int]) -> tuple[FloatArray, list[int]]:
    """Return (P, *shape) frames of a manageable size and about equal noise, and the sides of their voxels."""
    sides = [-(-data.shape[axis] // _LONGEST[len(long)]) for axis in long]
    short = tuple(axis for axis in range(data.ndim - 1) if axis not in long)
    frames = []
    for j in range(data.shape[-1]):
        frame = np.nan_to_num(data[..., j].astype(float), posinf=0, neginf=0).sum(axis=short)
        for axis, side in enumerate(sides):
            along = np.moveaxis(frame, axis, 0)
            whole = along[: len(along) // side * side]
            frame = np.moveaxis(sum((whole[at::side] for at in range(1, side)), whole[::side]), 0, axis)
        frames.append(frame)
    stack = np.array(frames)
    rough = np.abs(np.diff(stack, 2, axis=1)).reshape(len(stack), -1).mean(axis=1)
    rough = np.maximum(rough, 0.1 * np.median(rough) + 1e-6 * rough.max() + 1e-300)
    return (stack / rough.reshape(-1, *[1] * len(long))).astype(np.float32), sides


def _stays(positions: FloatArray) -> FloatArray:
    """Return a column for each stretch without a jump, after the first, which is 1 in its frames."""
    stay = np.cumsum(np.diff(positions, axis=0, prepend=positions[:1]).any(axis=1))
    return (stay[:, None] == np.arange(1, stay[-1] + 1)).astype(float)


def _refined(complexity: Complexity, start: FloatArray, design: FloatArray, bound: float) -> FloatArray:
    """Add to the positions the combination of the columns of ``design`` that leaves the least complexity."""

    def positions(amounts: FloatArray) -> FloatArray:
        return start + design @ amounts.reshape(-1, start.shape[1])

    def cost(amounts: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = complexity.with_gradient(positions(amounts))
        return value, (design.T @ gradient).ravel()

    none, options = np.zeros(design.shape[1] * start.shape[1]), {"maxfun": _ROUNDS, "ftol": 1e-5}
    return positions(
        scipy.optimize.minimize(
            cost,
            none,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(-bound, bound),
            options=options,
        ).x
    )


def _pruned(complexity: Complexity, positions: FloatArray) -> FloatArray:
    """Drop each jump that saves too little: the frames before or after it join their neighbours."""

    def cost(candidate: FloatArray) -> float:
        return complexity(candidate) + _price(candidate)

    best, count = cost(positions), np.inf
    while 0 < len(starts := jump_frames(positions)) < count:
        count = len(starts)
        for j in starts:
            edges = [0, *jump_frames(positions), len(positions)]
            if j not in edges:
                continue
            before, after = edges[edges.index(j) - 1], edges[edges.index(j) + 1]
            candidates = []
            for part, sign in ((slice(j, None), -1), (slice(j, after), -1), (slice(before, j), 1)):
                candidate = positions.copy()
                candidate[part] += sign * (positions[j] - positions[j - 1])
                candidates.append(np.round(candidate - candidate[0], 6))
            costs = list(map(cost, candidates))
            if min(costs) < best:
                best, positions = min(costs), candidates[int(np.argmin(costs))]
    return positions


def jump_frames(positions: FloatArray) -> list[int]:
    return [int(j) + 1 for j in np.flatnonzero(np.abs(np.diff(positions, axis=0)).max(axis=1) > 1e-4)]
