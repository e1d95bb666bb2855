"""Factor analysis of a sequence, from the checks of its arguments to the result."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import check_count
from ..._errors import InputError
from ..._progress import Progress, advance, stages
from ..._random import task_seeds
from ..._record import warn
from ..._types import BoolArray, RandomState
from .._images._projection import image_fields
from .._motion._track import track
from .._noise._choice import choose_noise
from .._oblique._iteration import Oblique
from .._oblique._priors import gather_priors, least_count, regions_on
from .._preprocessing._trixels import Trixels, group, lay_blocks
from .._sequence._frames import Frames, checked_frames, exposure
from .._sequence._series import as_regions, as_series, survey
from ._choices import Choices, choose
from ._plan import Plan
from ._result import Analysis

_MAY_HAVE_MOVED = 4  # components, as a jump doubles those of two structures: fewer costs every study time


def analyse(
    data: ArrayLike,
    n_factors: int | None = None,
    *,
    regions: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    frames: Frames | None = None,
    noise: str = "auto",
    variance: ArrayLike | None = None,
    weighted: bool = False,
    overlap: bool | None = None,
    background: bool | None = None,
    known_factors: Mapping[int, ArrayLike] | None = None,
    known_images: Mapping[int, ArrayLike] | None = None,
    zero_frames: Mapping[int, Sequence[int]] | None = None,
    grouping: int | None = None,
    method: Oblique | None = None,
    random_state: RandomState = None,
    progress: Progress = None,
) -> Analysis:
    """Split a sequence into a few curves (factors) and their images, with the variance of both.

    The model is xᵢⱼ = Σₖ aₖ(i) fₖ(j) + noise (Buvat, Benali and Di Paola 1998). Factors come in the order of
    the regions, or else the earliest first.

    Parameters
    ----------
    data : (..., P), as acquired: do not divide counts by the frame durations.
    n_factors : by default the number of regions, or else as many as leave a flat residual, up to ten.
    regions : (..., K) rough masks, which may overlap, of where each factor lies.
    mask : (...) the pixels to analyse.
    frames : the timing and the unit; ``Frames.of(sequence)`` takes them from a file.
    noise : ``poisson``, ``scaled-poisson``, ``gaussian``, or ``auto`` to choose from the data.
    variance : the variance of the data, in place of a noise model: one number, one for each frame, one
        image, or a whole sequence.
    weighted : weight each value by its inverse variance in the factor images, which narrows their limits.
    overlap : whether structures lie on top of each other, as in a planar image. By default they do in counts
        that were not reconstructed.
    background : whether to subtract a smooth background, measured around the structures. By default it is
        subtracted where structures overlap and the data show one.
    known_factors, known_images, zero_frames : by the factor's index, its curve (P,), the shape of its image
        (...), or the indices of the frames in which it is zero. Indices count from 0.
    grouping : side in pixels of the blocks in which the factors are sought; by default suited to the size
        and the counts.
    method : an `Oblique`, to run the paper's own iteration.
    random_state : seeds the start of that iteration. The default method draws no random numbers.
    """
    series = as_series(data, mask)
    frames = checked_frames(frames, series.n_frames)
    inside = None if regions is None else as_regions(regions, series.shape)
    least = least_count(known_factors, known_images, zero_frames)
    count = _wanted_count(n_factors, inside, least, series.n_frames)
    _check_method(method, grouping, background, overlap)
    surveying, grouping_stage, searching, projecting = stages(progress, 1, 2, 2, 3)

    seen = survey(series, surveying)
    if not seen.frame_totals.sum() > 0:
        raise InputError("The data hold no signal: their sum is not above zero. Check the data and the mask.")
    model, frames = choose_noise(series, seen, frames, noise, variance)
    blocks = lay_blocks(series, seen, model, grouping or (None if method is None else Oblique.GROUPING))
    trixels = group(series, model, blocks, grouping_stage)
    overlap = method is None and (model.is_planar if overlap is None else bool(overlap))
    wish = False if background is None and not overlap else background
    covered = None if inside is None else regions_on(blocks, inside, trixels.occupied)
    choices = choose(trixels, count, covered, wish, informed=least > 0)
    advance(searching, 0.5)

    knowledge = known_factors or {}, known_images or {}, zero_frames or {}
    lengths = exposure(frames, series.n_frames)
    priors = gather_priors(series.shape, lengths, max(choices.count, least), blocks, covered, *knowledge)
    _check_support(choices, priors.count, int(trixels.occupied.sum()))
    seed = task_seeds(random_state, 1)[0]
    plan = Plan(model, blocks, priors, choices.background, overlap, method, weighted, seed)
    fit = plan.fit(series, trixels, projecting)
    if choices.evidence.n_significant >= _MAY_HAVE_MOVED:
        _check_stillness(trixels, blocks.side)
    return Analysis(
        **image_fields(series, fit.projected),
        factors=fit.solution.factors,
        factor_variance=fit.projected.factor_variance,
        evidence=choices.evidence,
        frames=frames,
        weighted=weighted,
        _noise=model,
        _plan=plan,
        _fit=fit,
        _chosen=count is None,
    )


def _wanted_count(n_factors: int | None, regions: BoolArray | None, least: int, n_frames: int) -> int | None:
    if n_factors is not None:
        check_count(n_factors, "The number of factors")
    if regions is not None and n_factors not in (None, regions.shape[1]):
        raise InputError(
            f"There are {regions.shape[1]} regions for {n_factors} factors. Give one region for each factor; "
            "a factor that lies everywhere has the whole image as its region."
        )
    count = n_factors if regions is None else regions.shape[1]
    if count is not None and least > count:
        raise InputError(f"Something is known about factor {least}, but there are only {count} factors.")
    if max(count or 0, least) > n_frames:
        raise InputError(f"{n_frames} frames cannot show {count or least} factors. Ask for fewer.")
    return count


def _check_method(
    method: object, grouping: int | None, background: bool | None, overlap: bool | None
) -> None:
    if grouping is not None:
        check_count(grouping, "grouping")
    for name, value in (("background", background), ("overlap", overlap)):
        if not (value is None or isinstance(value, bool | np.bool_)):
            raise InputError(f"{name} must be True, False or None; got {value!r}.")
        if value and method is not None:
            raise InputError(f"The paper's iteration has no {name} step. Use the default method.")
    if not (method is None or isinstance(method, Oblique)):
        raise InputError(f"method must be a famis.Oblique, or None for the default; got {method!r}.")


def _check_stillness(trixels: Trixels, side: int) -> None:
    distances = np.linalg.norm(track(trixels.values, drift=False), axis=1) * side
    if distances.any():
        warn(
            f"The patient seems to have moved by {distances.max():.1f} voxels, first in frame "
            f"{np.argmax(distances > 0) + 1}. Movement adds false factors: correct the motion first."
        )


def _check_support(choices: Choices, count: int, n_trixels: int) -> None:
    if n_trixels < count:
        raise InputError(
            f"{n_trixels} pixels or blocks with data cannot show {count} factors. Ask for fewer."
        )
    found = choices.evidence.n_significant
    if found < min(count, len(choices.evidence.strength)):
        warn(
            f"Only {found} of the {count} factors stand out of the noise. The others are poorly determined: "
            "ask for fewer, or give regions."
        )
