"""Principal components of aligned specimens, and how many of them to keep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..._errors import InputError
from ..._record import warn
from ..._types import BoolArray, FloatArray
from .._procrustes import procrustes

ALIGNMENTS = ("rigid", "similarity", "none")
ENOUGH_VARIANCE = 0.98
SPECIMENS_PER_COMPONENT = 3
MOST_COMPONENTS = 30


@dataclass(frozen=True, eq=False)
class Components:
    """``mean`` (k, d) plus ``scores`` (n, r) times ``modes`` (r, k, d) gives back the aligned specimens."""

    mean: FloatArray
    modes: FloatArray
    scores: FloatArray

    @property
    def variances(self) -> FloatArray:
        return self.scores.var(axis=0, ddof=1)

    @property
    def ratios(self) -> FloatArray:
        return self.variances / self.variances.sum()


def superimpose(specimens: FloatArray, align: str) -> tuple[FloatArray, float]:
    """Return the aligned specimens and their mean centroid size, which ``similarity`` gives them all."""
    if align == "none":
        return specimens, 1.0
    alignment = procrustes(specimens, scale=align == "similarity")
    size = float(alignment.sizes.mean())
    return alignment.aligned * (size if align == "similarity" else 1), size


def principal_components(aligned: FloatArray, *, beside: float | np.floating = 0.0) -> Components:
    """Return every component that stands above rounding error, by SVD of the centred specimens.

    ``beside`` is the norm of the numbers that they were computed from, if that is larger than their own.
    """
    mean = aligned.mean(axis=0)
    u, lengths, vt = np.linalg.svd((aligned - mean).reshape(len(aligned), -1), full_matrices=False)
    rank = np.count_nonzero(lengths > 1e-10 * np.maximum(np.linalg.norm(aligned), beside))
    # Signs are set by the scores, which unlike the modes do not turn with the specimens.
    signs = np.sign(u[np.abs(u[:, :rank]).argmax(axis=0), np.arange(rank)])
    modes = (signs[:, None] * vt[:rank]).reshape(rank, *mean.shape)
    return Components(mean, modes, u[:, :rank] * signs * lengths[:rank])


def choose_count(components: Components, asked: int | None, tolerance: float | None) -> int:
    """Return the number of components: as asked, by the tolerance, or by the default rule."""
    n, rank = components.scores.shape
    if rank == 0:
        raise InputError(f"All {n} specimens have the same shape, so there is no variation to model.")
    if asked is not None:
        if asked > rank:
            raise InputError(
                f"{asked} components were asked for, but these {n} specimens vary in only {rank} "
                f"independent ways. Ask for {rank} or fewer."
            )
        return int(asked)
    if tolerance is not None:
        errors = reconstruction_errors(components.scores, len(components.mean))
        return int(np.argmax(errors <= tolerance)) + 1
    return usual_count(components.variances, n)


def usual_count(variances: FloatArray, n: int) -> int:
    """Return how many components of these falling variances the default rule takes, for ``n`` specimens."""
    enough = int(np.searchsorted(np.cumsum(variances / variances.sum()), ENOUGH_VARIANCE)) + 1
    return min(enough, max(1, n // SPECIMENS_PER_COMPONENT), MOST_COMPONENTS)


def reconstruction_errors(scores: FloatArray, n_landmarks: int) -> FloatArray:
    """Return the root mean square landmark distance that 1, 2, … r components leave, averaged over shapes."""
    left_over = np.cumsum(scores[:, ::-1] ** 2, axis=1)[:, ::-1]
    return np.append(np.sqrt(left_over[:, 1:] / n_landmarks).mean(axis=0), 0)


def warn_of_odd_specimens(scores: FloatArray, ids: Sequence[str] | None) -> None:
    """Name specimens that are copies of each other, and ones so far out that the model is mostly theirs."""
    distances = np.linalg.norm(scores - np.median(scores, axis=0), axis=1)
    wild = distances > 8 * np.median(distances[distances > 1e-8 * distances.max()])
    share = np.sum(scores[wild] ** 2) / np.sum(scores**2)
    if share > 0.25:
        warn(
            f"{share:.0%} of the variance comes from {_named(wild, ids)}, far from all others. The model "
            "and its simulated shapes mostly reflect that. Look for misplaced or swapped landmarks."
        )
    leading = scores[:, :8]
    gaps = scipy.spatial.KDTree(leading).query(leading, k=2)[0][:, 1]
    twins = gaps < 1e-8 * distances.max()
    if twins.any():
        warn(
            f"The same shape occurs more than once, in {_named(twins, ids)}. Copies count as independent "
            "specimens, which makes p-values too small and the model look better than it is."
        )


def _named(chosen: BoolArray, ids: Sequence[str] | None) -> str:
    indices = np.flatnonzero(chosen)
    names = [f"index {i}" if ids is None else ids[i] for i in indices[:6]] + ["…"] * (len(indices) > 6)
    return f"{len(indices)} specimen{'s' * (len(indices) > 1)} ({', '.join(names)})"
