"""The figures of a choice of α."""

import numpy as np

from ..._types import FloatArray
from ..._volume import apply_affine, voxel_sizes
from ...tensors import DROP, PowerMap
from .._figures import BLUE, GREY, RED, SKY, Picture, picture
from ._findings import local_estimates
from ._slices import WARM, Layer

_MOST_DOTS = 3000
_AXES = ("Left to right (mm)", "Posterior to anterior (mm)", "Inferior to superior (mm)")


def profile_picture(result: PowerMap) -> Picture:
    overall = result.overall
    parts, interval = (
        ("balls that do not overlap", f"where it is within {DROP:g} of its maximum")
        if result.pooled
        else ("boxes that tile the image", "from the jackknife")
    )
    caption = (
        f"Left: the log-likelihood of each power, summed over {parts} ({overall.count:,} tensors). The "
        f"interval is {interval}. Right: the estimates of single balls. The red line is the overall estimate."
    )
    with picture(caption, height=3.1) as figure:
        left, right = figure.figure.subplots(1, 2, sharex=True)
        left.plot(
            overall.alphas, overall.log_likelihood - np.nanmax(overall.log_likelihood), ".-", markersize=4
        )
        left.axvspan(*overall.interval, color=RED, alpha=0.2, linewidth=0)
        left.set(xlabel="α", ylabel="Log-likelihood below its maximum", title="The whole image")
        right.hist(local_estimates(result)[0], bins=50, range=overall.alphas[[0, -1]], color=SKY)
        right.set(xlabel="α", ylabel="Balls", title="Ball by ball")
        for axes in (left, right):
            axes.axvline(overall.alpha, color=RED, linewidth=1)
    return figure


def alpha_layer(result: PowerMap) -> Layer:
    alpha = local_estimates(result)[0]
    low, high = np.quantile(alpha, (0.02, 0.98))
    limits = np.floor(10 * low) / 10, np.floor(10 * high + 1) / 10
    return Layer("α", result.alpha, result.affine, result._support, WARM, limits)


def trend_picture(result: PowerMap) -> Picture:
    caption = (
        "The local estimates (dots) along each axis, smoothed (solid) with their smoothed 95% limits "
        "(dashed), as in the paper's Figure 1. The red line is the overall estimate."
    )
    estimates, positions = local_estimates(result), centres(result)
    dots = np.random.default_rng(0).permutation(len(positions))[:_MOST_DOTS]
    finest = max(result.step or 0, voxel_sizes(result.affine).max())
    with picture(caption, height=3.1) as figure:
        row = figure.figure.subplots(1, 3, sharey=True)
        for axes, position, label in zip(row, positions.T, _AXES, strict=True):
            axes.plot(position[dots], estimates[0, dots], ".", color=GREY, markersize=3, alpha=0.35, mew=0)
            places, curves = _smoothed(position, estimates, max(np.ptp(position) / 20, finest / 2))
            for curve, style in zip(curves, ("-", "--", "--"), strict=True):
                axes.plot(places, curve, style, color=BLUE)
            axes.axhline(result.overall.alpha, color=RED, linewidth=1)
            axes.set_xlabel(label)
        row[0].set_ylabel("α")
    return figure


def residuals_picture(result: PowerMap) -> Picture:
    caption = (
        "Q-Q plots of the elements and the trace of the transformed tensors, each standardised within its "
        "ball. Gaussian data follow the diagonal. A wrong power bends the trace's curve to one side; tails "
        "that are heavy on both sides come from mixed tissue or outliers, which no power removes."
    )
    with picture(caption, height=3.1) as figure:
        row = figure.figure.subplots(1, len(result._residuals), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (alpha, (elements, trace)) in zip(row, sorted(result._residuals.items()), strict=True):
            chosen = alpha == result.overall.alpha
            axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
            axes.plot(*elements, ".", color=SKY, markersize=4, label="Elements")
            axes.plot(*trace, ".", color=RED, markersize=4, label="Trace")
            axes.set(xlabel="Gaussian quantile", title=f"α = {alpha:.3g}{', the estimate' if chosen else ''}")
        row[0].set_ylabel("Observed quantile")
        row[0].legend(loc="upper left", markerscale=2)
    return figure


def centres(result: PowerMap) -> FloatArray:
    """Return the RAS positions of `local_estimates`."""
    return apply_affine(result.affine, np.argwhere(np.isfinite(result.alpha)))


def _smoothed(position: FloatArray, values: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
    """Return places, and the Gaussian-weighted mean of each row of ``values`` there."""
    counts, edges = np.histogram(position, 200)
    sums = np.array([np.histogram(position, edges, weights=row)[0] for row in values])
    places = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * ((places[:, None] - places) / width) ** 2)
    return places, sums @ kernel / (counts @ kernel)
