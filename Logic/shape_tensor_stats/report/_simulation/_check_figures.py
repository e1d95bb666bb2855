"""Pictures of the test of Gaussianity, the cases behind it, and the radial power."""

from typing import Any

import numpy as np

from ..._types import FloatArray
from ...shapes import SEARCHES, ModelChecks, Retests, Tails
from .._figures import BLUE, GREY, RED, Picture, picture
from ._shape_figures import draw_distribution

_NAMES = {"skewness": "Largest absolute skewness", "kurtosis": "Largest absolute excess kurtosis"}
_MOST_BARS = 8
_MOST_QUANTILES = 300
_LONGEST_NAME = 22


def null_distributions(checks: ModelChecks, retests: Retests) -> Picture:
    caption = (
        "A search finds some skewness and kurtosis even in Gaussian samples of this size (grey). The p-value "
        "is the share of those that reach the data (line). Populations simulated from this model (orange) "
        "should surround the data."
    )
    with picture(caption, height=3) as result:
        for axes, (name, test) in zip(result.figure.subplots(1, 2), checks.tests.items(), strict=True):
            simulated = retests.simulated[name]
            bins = np.histogram_bin_edges([*test.null, *simulated, test._ranked], 40)
            axes.hist(test.null, bins, density=True, color=GREY, alpha=0.6, label="Gaussian")
            axes.hist(simulated, bins, density=True, color=RED, histtype="step", lw=1.4, label="This model")
            axes.axvline(test._ranked, color=BLUE, lw=2, label="Data")
            axes.set(title=f"{name.capitalize()}: p = {test.p_value:.2g}", xlabel=_NAMES[name], yticks=[])
            axes.spines["left"].set_visible(False)
        result.figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    return result


def driving_cases(checks: ModelChecks, retests: Retests) -> Picture:
    directions = retests.directions
    caption = (
        "Above, all specimens along the least Gaussian directions. Below, how often each case ended up "
        f"farthest out in {SEARCHES} searches from random starts, and how far out each specimen ever lay."
    )
    with picture(caption, height=5.2) as result:
        above, below = result.figure.subfigures(2, 1, squeeze=False, height_ratios=(2, 3))[:, 0]
        row = above.subplots(1, min(2, len(directions.cases)), sharex=True, squeeze=False)[0]
        for axes, case, projection, statistic in zip(
            row, directions.cases, directions.projections, directions.statistics, strict=False
        ):
            draw_distribution(axes, projection)
            axes.axvline(projection[case], color=RED, lw=1, ls=":")
            title = f"Driven by {short(checks.ids[case])}: {retests.contrast} {statistic:.2f}"
            axes.set(title=title, xlabel="Standard deviations")
        often, far = below.subplots(1, 2)
        cases = directions.cases[:_MOST_BARS]
        often.barh(np.arange(len(cases)), 100 * directions.frequencies[:_MOST_BARS], color=RED)
        names = [f"{rank}. {short(checks.ids[case])}" for rank, case in enumerate(cases, start=1)]
        often.set_yticks(np.arange(len(cases)), names)
        often.set(xlabel="Share of searches (%)", ylim=(max(len(cases), 4) - 0.4, -0.6))
        far.scatter(np.arange(len(checks.ids)) + 1, directions.reach, s=12, color=BLUE, lw=0)
        far.scatter(cases + 1, directions.reach[cases], s=22, color=RED, lw=0)
        for rank, case in enumerate(cases, start=1):
            far.annotate(str(rank), (case + 1, directions.reach[case]), (3, 3), textcoords="offset points")
        top = 1.12 * directions.reach.max()
        far.set(xlabel="Specimen, in input order", ylabel="Standard deviations", ylim=(0, top))
        far.locator_params(axis="x", integer=True)
    return result


def quantile_plots(tails: Tails, alpha: float) -> Picture:
    caption = (
        "Q-Q plots of the specimens' distances from their group's mean after each power, against χ². "
        "Where a power is right, the data (blue) stay among the samples simulated with that power (grey)."
    )
    n = len(tails.observed)
    ranks = _some_ranks(n)
    with picture(caption, height=2.7) as result:
        row = result.figure.subplots(1, len(tails.quantiles), sharey=True)
        for axes, (power, (levels, envelope)) in zip(row, tails.quantiles.items(), strict=True):
            axes.plot((ranks + 0.5) / n, envelope[:, ranks].T, color=GREY, lw=0.5, alpha=0.3)
            axes.plot((0, 1), (0, 1), color="black", lw=0.8)
            axes.plot((ranks + 0.5) / n, levels[ranks], color=BLUE, lw=2)
            note = " (this model)" if power == alpha else " (Gaussian)" if power == 1 else ""
            axes.set(title=f"α = {power:.2g}{note}", xlabel="Uniform quantile", aspect="equal")
            axes.set_xticks((0, 0.5, 1), ("0", "0.5", "1"))
        row[0].set_ylabel("χ² probability")
    return result


def tail_bands(tails: Tails) -> Picture:
    caption = (
        "The specimens' distances from the mean (dots), in order, with the median and the central 95% of "
        "simulated populations of the same size. The tail is on the right."
    )
    ranks = _some_ranks(len(tails.observed))
    with picture(caption, height=3) as result:
        gaussian, radial = result.figure.subplots(1, 2, sharey=True)
        _draw_band(gaussian, ranks, tails.gaussian, GREY, "Gaussian model")
        _draw_band(radial, ranks, tails.radial, RED, "This model")
        for axes in (gaussian, radial):
            axes.plot(ranks + 1, tails.observed[ranks], ".", color=BLUE)
        gaussian.set_ylabel("Mahalanobis distance")
    return result


def short(name: str) -> str:
    """Cut the middle from a long id; both ends tend to matter."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"


def _draw_band(axes: Any, ranks: Any, lengths: FloatArray, colour: str, title: str) -> None:
    low, middle, high = np.quantile(lengths[:, ranks], [0.025, 0.5, 0.975], axis=0)
    axes.fill_between(ranks + 1, low, high, color=colour, alpha=0.25, lw=0)
    axes.plot(ranks + 1, middle, color=colour, lw=1)
    axes.set(title=title, xlabel="Rank")
    axes.locator_params(axis="x", integer=True)


def _some_ranks(n: int) -> Any:
    """Return evenly spread ranks, with all of the highest."""
    return np.union1d(np.linspace(0, n - 1, _MOST_QUANTILES).astype(int), np.arange(n)[-20:])
