"""Do simulated shapes pass for real ones? A model is fitted again without each fifth of the specimens.

Shapes are compared at unit size, so that the faults of small ones count as much as those of large ones.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._design import Design
from ..._errors import InputError
from ..._progress import Progress, tracked
from ..._types import BoolArray, FloatArray
from ._components import Components, principal_components
from ._fitting import Recipe, fit_law, spanning_the_mean

FOLDS = 5
FEWEST_JUDGED = 10
MONSTER = 1.75  # times the farthest specimen's distance from the mean
NEAR_COPY = 0.25  # of the median distance from a held-out specimen to the nearest in the fit
SHAPES = 4000  # a share of 1% is then known to 0.16 points
_SHOWN = 600


@dataclass(frozen=True)
class Realism:
    """How simulated shapes compare with specimens held out of the fit. Ratios are simulated over real.

    Attributes
    ----------
    variance_ratio : of the shape variance.
    size_ratio : of the standard deviation of log size; None where size is not modelled or does not vary.
    monsters : the share of shapes over 1.75 times as far from the mean as the farthest specimen.
    novelty : the ratio of median distances to the nearest specimen in the fit. Far below 1 means copies of
        patients; far above, shapes unlike anyone.
    near_copies, real_near_copies : the shares of shapes, and of held-out specimens, that lie nearer to a
        specimen than a quarter of the held-out ones' median distance.
    energy_ratio : the energy score, E‖X − y‖ − E‖X − X′‖/2 for a held-out y, over that of a Gaussian with
        all components; lower is better.
    """

    variance_ratio: float
    size_ratio: float | None
    monsters: float
    novelty: float
    near_copies: float
    real_near_copies: float
    energy_ratio: float


@dataclass(frozen=True, eq=False)
class Crowd:
    """Real or simulated shapes, for pictures: two scores of shape (n, 2), size, and two kinds of distance."""

    scores: FloatArray
    sizes: FloatArray | None
    from_mean: FloatArray
    nearest: FloatArray


@dataclass(frozen=True, eq=False)
class _Fold:
    """``spreads`` are the summed squares of held-out shape and log size, then what the model expects."""

    spreads: FloatArray
    real_nearest: FloatArray
    simulated_nearest: FloatArray
    energies: FloatArray


def judge(
    components: Components,
    simulated: FloatArray,
    recipe: Recipe,
    design: Design,
    alpha: float,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Realism, Crowd, Crowd] | None:
    """Return the verdict, and the real and simulated crowds; None for too few specimens.

    ``simulated`` are the whole model's shapes along the directions of `spanning_the_mean`. Every fold shares
    its alignment and its ``alpha``, and chooses all else anew.
    """
    n, sized = len(components.scores), recipe.align != "none"
    if n < FEWEST_JUDGED:
        return None
    vectors = components.scores
    if sized:
        _, mean, scores = spanning_the_mean(components)
        vectors, simulated = mean + scores, mean + simulated
    places = np.argsort(np.lexsort([rng.random(n), design.codes])) % FOLDS  # each group is dealt out evenly
    folds = []
    for fold in tracked(range(FOLDS), FOLDS, progress):
        with suppress(InputError):  # the others may be all alike
            folds.append(_hold_out(vectors, places == fold, recipe, design, alpha, rng))
    if not folds:
        return None

    (real, real_sizes), (drawn, drawn_sizes) = _parts(vectors, sized), _parts(simulated, sized)
    shapes = principal_components(real[..., None])
    real_far, drawn_far = (np.linalg.norm(x - real.mean(axis=0), axis=1) for x in (real, drawn))
    real_near = np.concatenate([fold.real_nearest for fold in folds])
    drawn_near = np.concatenate([fold.simulated_nearest for fold in folds])
    held_out, expected = np.sum([fold.spreads for fold in folds], axis=0)
    ours, gaussian = np.sum([fold.energies for fold in folds], axis=0)
    apart = real_near > 1e-8 * real_far.max()  # a specimen that was entered twice is no yardstick
    if not (shapes.scores.size and apart.any()):
        return None
    usual = np.median(real_near[apart])
    has_size = recipe.align == "rigid" and real_sizes.std() > 1e-6
    realism = Realism(
        variance_ratio=float(expected[0] / held_out[0]),
        size_ratio=float(np.sqrt(expected[1] / held_out[1])) if has_size else None,
        monsters=float(np.mean(drawn_far > MONSTER * real_far.max())),
        novelty=float(np.median(drawn_near) / usual),
        near_copies=float(np.mean(_nearest(drawn, real) < NEAR_COPY * usual)),
        real_near_copies=float(np.mean(real_near < NEAR_COPY * usual)),
        energy_ratio=float(ours / gaussian),
    )

    def crowd(points: FloatArray, sizes: FloatArray, far: FloatArray, near: FloatArray, most: int) -> Crowd:
        scores = np.pad((points[:most] - real.mean(axis=0)) @ shapes.modes[:2, :, 0].T, ((0, 0), (0, 1)))
        return Crowd(
            scores[:, :2], np.exp(sizes[:most]) if has_size else None, far / real_far.max(), near / usual
        )

    return (
        realism,
        crowd(real, real_sizes, real_far, real_near, n),
        crowd(drawn, drawn_sizes, drawn_far, drawn_near, _SHOWN),
    )


def _hold_out(
    vectors: FloatArray,
    out: BoolArray,
    recipe: Recipe,
    design: Design,
    alpha: float,
    rng: np.random.Generator,
) -> _Fold:
    sized, m = recipe.align != "none", np.count_nonzero(~out)
    components = principal_components(vectors[~out, :, None])
    if not components.scores.size:
        raise InputError("The specimens do not vary.")
    rest = replace(design, codes=design.codes[~out], matrix=design.matrix[~out])
    fit = fit_law(components, recipe, rest, lambda *_: alpha)
    scores = fit.law(rng.standard_normal((SHAPES // 2, fit.law.width)))
    parts = [
        _parts(x, sized)
        for x in (vectors[~out], vectors[out], components.mean[:, 0] + scores @ fit.directions[..., 0])
    ]
    (known, _), (unseen, _), (drawn, _) = parts
    squares = [
        [np.sum((x - own.mean(axis=0)) ** 2) for x, own in zip(part, parts[0], strict=True)]
        for part in parts[1:]
    ]
    # A held-out specimen also lies farther from the fitted mean by the error of that mean.
    spreads = np.array(squares) * [[m / (m + 1)], [len(unseen) / len(drawn)]]
    centred = known - known.mean(axis=0)
    gaussian = known.mean(axis=0) + rng.standard_normal((len(drawn), m)) @ centred / np.sqrt(m - 1)
    energies = [_energy(x, unseen) for x in (drawn, _parts(gaussian, sized)[0])]
    return _Fold(spreads, _nearest(unseen, known), _nearest(drawn, known), np.array(energies))


def _parts(vectors: FloatArray, sized: bool) -> tuple[FloatArray, FloatArray]:
    """Return shapes of unit size and their log sizes; or, if not ``sized``, the shapes as they are."""
    sizes = np.linalg.norm(vectors, axis=1) if sized else np.ones(len(vectors))
    return vectors / sizes[:, None], np.log(sizes)


def _nearest(shapes: FloatArray, known: FloatArray) -> FloatArray:
    return scipy.spatial.distance.cdist(shapes, known).min(axis=1)


def _energy(drawn: FloatArray, unseen: FloatArray) -> float:
    """Return E‖X − y‖ − E‖X − X′‖/2, summed over the ``unseen`` y."""
    among = np.mean([np.linalg.norm(drawn - np.roll(drawn, step, axis=0), axis=1) for step in range(1, 5)])
    return float(np.sum(scipy.spatial.distance.cdist(unseen, drawn).mean(axis=1) - among / 2))
