"""What each tensor analysis found, in plain sentences."""

from collections.abc import Iterator
from functools import singledispatch

import numpy as np

from ..._types import FloatArray
from ..._volume import voxel_sizes
from ...tensors import FEWEST_IMAGES, MeanImage, PowerEstimate, PowerMap, ScalarMaps, Tracts

_NAMES = {0: "log-Euclidean", 0.5: "square root", 1: "Euclidean"}
_OFTEN = 0.05
_FAR = 1.5  # times the median distance from the mean

DISTANCE_UNIT = (
    "Distances are in the unit of the tensors to the power α, so they cannot be compared between powers."
)
DISTANCE_CAVEATS = (
    "The images are taken as registered: misalignment shows as large distances at edges.",
    DISTANCE_UNIT,
)
CHECK_DIRECTIONS = (
    "A wrong file convention turns the tensors without changing FA. In the colour pictures, fibres that run "
    "left to right must be red, front to back green, and up and down blue."
)


@singledispatch
def tensor_findings(result: object) -> list[str]:
    raise TypeError(f"no findings for {type(result).__name__}")


@singledispatch
def tensor_caveats(result: object) -> list[str]:
    raise TypeError(f"no caveats for {type(result).__name__}")


def metric_text(alpha: float, metric: str = "power") -> str:
    """Return, for example, "the power metric with α = 0.5 (square root)"."""
    if metric == "procrustes":
        return f"the Procrustes power metric with α = {alpha:.3g}"
    return f"the power metric with {power_text(alpha)}"


def power_text(alpha: float) -> str:
    return f"α = {alpha:.3g}" + (f" ({_NAMES[alpha]})" if alpha in _NAMES else "")


def counted(count: int | np.integer, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def grid_text(shape: tuple[int, ...], affine: FloatArray) -> str:
    sizes = [f"{size:.3g}" for size in voxel_sizes(affine)]
    sizes = sizes if len(set(sizes)) > 1 else sizes[:1]
    return f"{' × '.join(map(str, shape))} voxels of {' × '.join(sizes)} mm"


def interval_text(estimate: PowerEstimate) -> str:
    low, high = estimate.interval
    digits = 2 if high - low >= 0.02 else 3
    return f"{estimate.alpha:.{digits}f} (95% interval {low:.{digits}f} to {high:.{digits}f})"


def local_estimates(result: PowerMap) -> FloatArray:
    """Return α and its limits, (3, balls)."""
    known = np.isfinite(result.alpha)
    return np.array([result.alpha[known], result.lower[known], result.upper[known]])


def mean_within(maps: ScalarMaps, values: FloatArray) -> float:
    """Return the mean of a map that is 0 outside the mask."""
    return float(values.sum(dtype=np.float64) / np.count_nonzero(maps.mask))


def shown_anisotropy(maps: ScalarMaps) -> tuple[str, FloatArray]:
    """Return the name and the map of the anisotropy that suits the power."""
    if maps.alpha == 0:
        return "log-Euclidean anisotropy", maps.log_anisotropy()
    return "FA" if maps.alpha == 1 else f"FA({maps.alpha:.3g})", maps.anisotropy


def _overall_findings(result: PowerMap) -> list[str]:
    scans, subjects = result._scans or (result._subjects, 0)
    units = counted(result._subjects, "subject" if subjects > 1 else "image")
    estimate = (
        f"most nearly Gaussian at the power α = {interval_text(result.overall)}. To the nearest half, that "
        f"is {power_text(result.overall.rounded)}."
    )
    if result.pooled:
        why = f"only {units}" if result._subjects < FEWEST_IMAGES else "one mean for each ball"
        lines = [
            f"The tensors of {counted(scans, 'image')} are {estimate} With {why}, this α describes anatomy "
            "as well as noise; on a brain it can be off by 0.2 to 0.4, far beyond its interval."
        ]
    elif subjects == 1:
        return [
            f"The noise between {scans} scans of one subject is {estimate} It says nothing of how subjects "
            "differ."
        ]
    else:
        lines = [f"The differences between {units} are {estimate}"]
    if (noise := result.scan_to_scan) is not None:
        lines.append(f"The noise between scans of one subject has α = {interval_text(noise)}.")
    return lines


@tensor_findings.register
def _power_findings(result: PowerMap) -> list[str]:
    alpha, lower, upper = local_estimates(result)
    lines = _overall_findings(result)
    if alpha.size:
        low, median, high = np.quantile(alpha, (0.25, 0.5, 0.75))
        shares = [f"α = {a:g} in {((lower <= a) & (a <= upper)).mean():.0%}" for a in _NAMES]
        lines.append(
            f"In {counted(alpha.size, 'ball')} of radius {result.radius:g} mm, with about "
            f"{result._tensors_per_ball:,} tensors each, the local estimates have a median of {median:.2f}, "
            f"and half lie between {low:.2f} and {high:.2f}. The local intervals include {shares[0]} of the "
            f"balls, {shares[1]} and {shares[2]}."
        )
    if len(result.regions) > 1:
        least, *_, most = sorted(result.regions.items(), key=lambda item: item[1].alpha)
        lines.append(
            f"Among {len(result.regions)} regions, α runs from {least[1].alpha:.2f} in {least[0]} to "
            f"{most[1].alpha:.2f} in {most[0]}."
        )
    elif result.regions:
        lines += [f"In {name}, α = {interval_text(estimate)}." for name, estimate in result.regions.items()]
    if (errors := result.interpolation) is not None:
        log, _, plain, chosen = errors.swelling
        lines.append(
            f"Interpolating voxels that were left out changes their determinant by {chosen:+.1%} with this "
            f"α, by {log:+.1%} with α = 0 and by {plain:+.1%} with α = 1."
        )
    return lines


@tensor_caveats.register
def _power_caveats(result: PowerMap) -> list[str]:
    alpha, tried = local_estimates(result)[0], result.overall.alphas
    if result.pooled:
        lines = [
            "The likelihood takes the tensors of a ball as independent. Neighbouring voxels are correlated, "
            "so the overall interval is too narrow: weigh it against the spread of the local estimates.",
            "α describes all that varies within a ball: noise, anatomy and errors of registration. Three "
            "registered images or more can leave the anatomy out.",
        ]
    else:
        lines = [
            "Each voxel has its own mean, so α describes all that differs between the images there, errors "
            "of registration included. Noise that changes with the tissue also moves it.",
            f"The interval is from a jackknife over {result.overall.jackknife} images, which must be "
            "independent; their voxels need not be. The local limits are widened to match.",
        ]
        if result._scans is None:
            lines.append("If some images are scans of one subject, say so in a subject table (--repeats).")
        elif result._scans[1] > 1:
            lines.append(
                "Each subject's scans were averaged, which leaves some noise in the α between subjects."
            )
    lines.append(
        "Smoothing or interpolating the images first moves α, by as much as 0.5, and so does measurement "
        "noise: the noisier the scans, the higher a true α of 0 reads."
    )
    if result._subjects == 1:
        lines.append("With one image, α says nothing about how subjects differ.")
    if alpha.size and (at_end := ((alpha <= tried[0]) | (alpha >= tried[-1])).mean()) > _OFTEN:
        lines.append(
            f"In {at_end:.0%} of the balls the estimate is at an end of the powers tried ({tried[0]:g} to "
            f"{tried[-1]:g}), and the best power may lie beyond."
        )
    return lines


@tensor_findings.register
def _mean_findings(result: MeanImage) -> list[str]:
    n, spread = len(result.ids), result.spread[np.isfinite(result.spread)]
    kind = "weighted mean" if np.ptp(result.weights) else "mean"
    lines = [
        f"The {kind} of {counted(n, 'image')} in {metric_text(result.alpha, result.metric)} covers "
        f"{counted(spread.size, 'voxel')}. The median spread about it is {np.median(spread):.3g}."
    ]
    typical, farthest = np.nanmedian(result.distances), int(np.nanargmax(result.distances))
    if n > 2 and typical > 0:
        ratio = result.distances[farthest] / typical
        advice = " Check its registration, its unit and its convention." if ratio > _FAR else ""
        lines.append(
            f"{result.ids[farthest]} is farthest from the mean, at {ratio:.2f} times the median "
            f"distance.{advice}"
        )
    return lines


@tensor_caveats.register
def _mean_caveats(result: MeanImage) -> list[str]:
    lines = ["The images are taken as registered: misalignment lowers the FA of the mean.", DISTANCE_UNIT]
    counts = result.counts[np.isfinite(result.spread)]
    if partial := np.count_nonzero(counts < len(result.ids)):
        lines.append(
            f"In {counted(partial, 'voxel')} ({partial / counts.size:.1%}) some images have no usable "
            "tensor, and the mean is that of the others. The volume 'counts' says how many."
        )
    return lines


@tensor_findings.register
def _maps_findings(result: ScalarMaps) -> list[str]:
    name, anisotropy = shown_anisotropy(result)
    return [
        f"Over {counted(np.count_nonzero(result.mask), 'voxel')}, the mean {name} is "
        f"{mean_within(result, anisotropy):.3f} and the mean diffusivity averages "
        f"{mean_within(result, result.mean_diffusivity):.3g}, in the unit of the input."
    ]


@tensor_caveats.register
def _maps_caveats(result: ScalarMaps) -> list[str]:
    unusual = "This is not the usual FA, which is FA(1): published values and thresholds do not apply to it."
    return [CHECK_DIRECTIONS] if result.alpha == 1 else [unusual, CHECK_DIRECTIONS]


def distance_findings(distances: FloatArray, alpha: float, metric: str) -> list[str]:
    known = distances[np.isfinite(distances)]
    median, high = np.quantile(known, (0.5, 0.95))
    return [
        f"Over {counted(known.size, 'voxel')}, the median distance between the two images in "
        f"{metric_text(alpha, metric)} is {median:.3g}, and 5% of the distances exceed {high:.3g}."
    ]


def anisotropy_in_parts(tracts: Tracts) -> Iterator[FloatArray]:
    """Yield the FA at all points, without a copy of the whole."""
    return (
        np.concatenate(tracts.anisotropy[at : at + 1000]) for at in range(0, len(tracts.anisotropy), 1000)
    )


@tensor_findings.register
def _tract_findings(result: Tracts) -> list[str]:
    lines = [
        f"{counted(result.seed_count, 'seed')} gave {counted(len(result.streamlines), 'streamline')}, with "
        f"tensors interpolated in {metric_text(result.alpha, result.metric)}."
    ]
    if result.streamlines:
        total = sum(fa.sum(dtype=float) for fa in anisotropy_in_parts(result))
        lines.append(
            f"Their median length is {np.median(result.lengths):.0f} mm, the longest is "
            f"{result.lengths.max():.0f} mm, and the mean FA along them is "
            f"{total / sum(map(len, result.anisotropy)):.2f}."
        )
    return lines


@tensor_caveats.register
def _tract_caveats(result: Tracts) -> list[str]:
    return [
        "A tensor has one direction, so streamlines stop or go astray where fibres cross. Their number "
        "depends on the seeds, and is no count of fibres.",
        "A wrong file convention gives short or implausible streamlines. Check a bundle that you know.",
    ]
