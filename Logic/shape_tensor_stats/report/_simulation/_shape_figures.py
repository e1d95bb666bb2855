"""Pictures of the shapes themselves: real beside simulated, the components, and the model's quality."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ..._types import FloatArray
from ...shapes import ModelChecks
from .._figures import BLUE, GREY, RED, Picture, picture

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_MOST_SHAPES = 100
_MOST_LANDMARKS = 300
_MOST_DOTS = 500
_MODES_SHOWN = 3
_LONGEST_ARROW = 0.15  # of the mean's length


def populations(model: "ShapeModel", checks: ModelChecks | None, simulated: FloatArray) -> Picture:
    groups = _groups(model, checks, simulated)
    shown = _some_landmarks(model)
    views = _views(model.mean_)
    caption = (
        "Landmarks of aligned shapes, with the mean shape in black"
        f"{', seen from two sides' if len(views) > 1 else ''}. Axes are in the unit of the landmarks."
    )
    extents = [np.ptp(model.mean_ @ view, axis=0) for view in views]
    heights = [float(np.clip(tall / max(wide, 1e-9 * tall), 0.3, 0.9)) for wide, tall in extents]
    with picture(caption, height=4.2 * sum(heights) + 0.6, width=4.5 * len(groups)) as result:
        grid = result.figure.subplots(
            len(views), len(groups), sharex="row", sharey="row", squeeze=False, height_ratios=heights
        )
        for row, view in zip(grid, views, strict=True):
            for axes, (title, shapes, colour) in zip(row, groups, strict=True):
                axes.scatter(*(shapes[:, shown] @ view).reshape(-1, 2).T, s=4, color=colour, alpha=0.4, lw=0)
                axes.scatter(*(model.mean_[shown] @ view).T, s=5, color="black", lw=0)
                axes.set(aspect="equal", title=title if view is views[0] else "")
    return result


def parallel_coordinates(model: "ShapeModel", checks: ModelChecks | None, simulated: FloatArray) -> Picture:
    groups = _groups(model, checks, simulated)
    shown = _some_landmarks(model)
    k, d = model.mean_[shown].shape
    caption = "Each line is one shape's difference from the mean, landmark by landmark along each axis."
    with picture(caption, height=2.6) as result:
        row = result.figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for axes, (title, shapes, colour) in zip(row, groups, strict=True):
            axes.plot((shapes - model.mean_)[:, shown].T.reshape(d * k, -1), color=colour, lw=0.4, alpha=0.35)
            for edge in range(1, d):
                axes.axvline(edge * k - 0.5, color=GREY, lw=0.8)
            axes.set_xticks((np.arange(d) + 0.5) * k - 0.5, "xyz"[:d])
            axes.set_title(title)
        row[0].set_ylabel("Difference from the mean")
    return result


def components(model: "ShapeModel", checks: ModelChecks | None) -> Picture:
    count, rows = min(model.n_components_, _MODES_SHOWN), 1 if checks is None else 2
    caption = (
        "How the mean's landmarks (dots) move as a score rises by the stated number of standard deviations "
        "(SD), which is chosen to make the arrows visible."
    )
    if checks is not None:
        caption += " Below, the specimens' scores, with a smoothed histogram."
    with picture(caption, height=1.3 + 1.5 * rows, width=max(3 * count, 4.5)) as result:
        grid = result.figure.subplots(
            rows, count, squeeze=False, height_ratios=[2, 1][:rows], gridspec_kw={"wspace": 0.06}
        )
        for j, column in enumerate(grid.T):
            _draw_mode(column[0], model, j)
            if checks is not None:
                draw_distribution(column[1], checks.scores[:, j])
                column[1].set_xlabel("Score")
    return result


def quality(model: "ShapeModel", checks: ModelChecks) -> Picture:
    caption = (
        "Compactness is the variance that the components hold. Generalisation is how closely they rebuild a "
        "specimen left out of the fit. Specificity is how near a simulated shape lies to the nearest "
        "specimen. Distances are root mean squares over the landmarks; smaller is better. The dotted line "
        "marks this model."
    )
    with picture(caption, height=3) as result:
        compact, general, specific = result.figure.subplots(1, 3)
        shown = len(checks.generalisation)
        for axes, values, colour, label in (
            (compact, 100 * checks.compactness[:shown], BLUE, None),
            (general, checks.generalisation, BLUE, "Left out"),
            (general, checks._reconstruction[:shown], GREY, "In the fit"),
            (specific, checks.specificity, RED, "This model"),
        ):
            axes.plot(np.arange(len(values)) + 1, values, ".-", color=colour, label=label)
        gaussian = checks._gaussian_specificity
        specific.plot(np.arange(len(gaussian)) + 1, gaussian, "x", color="black", ms=4, label="Gaussian")
        for axes in (compact, general, specific):
            axes.axvline(model.n_components_, color="black", ls=":", lw=1)
            axes.set_xlabel("Components")
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        compact.set(title="Compactness", ylabel="Variance held (%)", ylim=(0, 103))
        general.set(title="Generalisation", ylabel="Distance")
        specific.set(title="Specificity", ylabel="Distance")
        general.legend(loc="lower left")
        specific.legend(loc="lower left")
    return result


def draw_distribution(axes: Any, values: FloatArray) -> None:
    """Draw a kernel density estimate, with the values as dots at random heights."""
    margin = 0.2 * np.ptp(values)
    grid = np.linspace(values.min() - margin, values.max() + margin, 200)
    density = scipy.stats.gaussian_kde(values)(grid)
    axes.plot(grid, density / density.max(), color="black", lw=1)
    heights = np.random.default_rng(0).uniform(0.1, 0.5, len(values))
    axes.scatter(values, heights, s=12 if len(values) <= _MOST_DOTS else 2, color=BLUE, alpha=0.7, lw=0)
    axes.set(yticks=[], ylim=(0, 1.05))
    axes.spines["left"].set_visible(False)


def _draw_mode(axes: Any, model: "ShapeModel", j: int) -> None:
    """Draw a component as arrows on the mean, from the side that shows most of it."""
    step, views = np.sqrt(model.explained_variance_[j]) * model.components_[j], _views(model.mean_)
    view = views[np.argmax([np.linalg.norm(step @ view) for view in views])]
    shown = _some_landmarks(model)
    start, step = model.mean_[shown] @ view, step[shown] @ view
    wanted = _LONGEST_ARROW * np.ptp(start, axis=0).max()
    deviations = float(f"{wanted / max(np.linalg.norm(step, axis=1).max(), 1e-6 * wanted):.1g}")
    arrows = deviations * step
    axes.quiver(*start.T, *arrows.T, angles="xy", scale_units="xy", scale=1, color=RED, width=0.005)
    axes.scatter(*start.T, s=5, color="black", lw=0)
    axes.update_datalim(start + arrows)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[])
    axes.set_title(f"Component {j + 1}: {model.explained_variance_ratio_[j]:.1%}, at +{deviations:g} SD")
    axes.spines[:].set(visible=True, color=GREY, linewidth=0.5)


def _groups(
    model: "ShapeModel", checks: ModelChecks | None, simulated: FloatArray
) -> list[tuple[str, FloatArray, str]]:
    """Return no more simulated shapes than real ones, since a larger group looks more spread out."""
    most = min(model.n_specimens_, _MOST_SHAPES)
    real = [] if checks is None else [("Specimens", checks._aligned, BLUE)]
    return [
        (f"{name} ({len(shapes[:most])} of {len(shapes)})", shapes[:most], colour)
        for name, shapes, colour in (*real, ("Simulated", simulated, RED))
    ]


def _some_landmarks(model: "ShapeModel") -> slice:
    return slice(None, None, -(-len(model.mean_) // _MOST_LANDMARKS))


def _views(mean: FloatArray) -> list[FloatArray]:
    """Return (d, 2) projections: in 3D, those along the mean's two shorter principal axes."""
    if mean.shape[1] == 2:
        return [np.eye(2)]
    centred = mean - mean.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])  # so that up stays up
    return [axes[:, [2, 1]], axes[:, [2, 0]]]
