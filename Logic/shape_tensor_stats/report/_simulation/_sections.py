"""The body of the simulation report."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import FloatArray
from ...shapes import ModelChecks, Retests, share_reaching
from .._figures import Picture
from .._page import Section, Table
from . import _check_figures, _shape_figures
from ._findings import direction_p_values, tail_shares
from ._wording import percent

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_MOST_DIRECTIONS = 6
_POSES = {
    "rigid": "Position and orientation were removed, and size was kept.",
    "similarity": "Position and orientation were removed, and all specimens were brought to their mean size.",
    "none": "The coordinates were taken as they are, without alignment.",
}
_MEASURES = {"skewness": "Skewness", "kurtosis": "Kurtosis", "largest_distance": "Most distant specimen"}


def shape_sections(model: "ShapeModel", checks: ModelChecks | None, simulated: FloatArray) -> list[Section]:
    pictures = (_shape_figures.populations, _shape_figures.parallel_coordinates)
    return [
        Section(
            "Simulated shapes", [_POSES[model.align], *(draw(model, checks, simulated) for draw in pictures)]
        ),
        Section("Main ways of varying", [_shape_figures.components(model, checks)]),
    ]


def check_sections(model: "ShapeModel", checks: ModelChecks) -> list[Section]:
    quality = Section(
        "How good is the model?", [_quality(model, checks), _shape_figures.quality(model, checks)]
    )
    retests = checks._retests
    if retests is None:
        return [quality]
    tested: list[str | Picture | Table] = [
        _check_figures.null_distributions(checks, retests),
        f"The smallest possible p-value is {1 / (len(retests.after_transform.null) + 1):.2g}. Removing the "
        "worst cases or fitting a power favours a large one, so in those rows only a small one is telling.",
        _repeated_tests(checks, retests),
    ]
    driving: list[str | Picture | Table] = [
        "Every sample has such cases, a Gaussian one too. They matter where the p-value is small.",
        _check_figures.driving_cases(checks, retests),
        "Angles near 90° mean that the cases are unusual in unrelated ways; small ones suggest a cluster.",
        _directions(checks, retests),
    ]
    power: list[str | Picture | Table] = [
        "Where hardly any simulated population is as extreme as the data, a model's tails are too light; "
        "where nearly all are, too heavy.",
        _tail_table(checks, retests),
    ]
    if checks._tails is not None:
        quantiles = _check_figures.quantile_plots(checks._tails, model.alpha_)
        power = [quantiles, _check_figures.tail_bands(checks._tails), *power]
    return [
        Section("Are the shapes Gaussian?", tested),
        Section("Which cases stand out?", driving),
        Section("Does the radial power help?", power),
        quality,
    ]


def _quality(model: "ShapeModel", checks: ModelChecks) -> str:
    last = model.n_components_ - 1
    return (
        f"The model rebuilds the landmarks of its own specimens to {checks._reconstruction[last]:.3g}, and "
        f"those of an unseen specimen to {checks.generalisation[last]:.3g}. A simulated shape lies "
        f"{checks.specificity[last]:.3g} from the nearest specimen. All are in the unit of the landmarks."
    )


def _repeated_tests(checks: ModelChecks, retests: Retests) -> Table:
    test, simulated = checks.tests[retests.contrast], retests.simulated[retests.contrast]
    removed = " and ".join(checks.ids[case] for case in retests.removed)
    tests = {
        "All specimens": test,
        f"Without {removed}": retests.without_outliers,
        "After the power transform": retests.after_transform,
    }
    rows = [(name, one.statistic, one.p_value) for name, one in tests.items() if one is not None]
    p_values = share_reaching(test.null, simulated)
    rows.append(("Simulated populations (median)", float(np.median(simulated)), float(np.median(p_values))))
    names, statistics, ps = zip(*rows, strict=True)
    return Table(
        f"The {retests.contrast} test, repeated. It rejects {percent(float(np.mean(p_values <= 0.05)))} of "
        f"{len(simulated)} simulated populations at the 5% level.",
        {"Sample": names, "Statistic": [f"{x:.2f}" for x in statistics], "p": [f"{p:.2g}" for p in ps]},
    )


def _directions(checks: ModelChecks, retests: Retests) -> Table:
    directions, shown = retests.directions, slice(_MOST_DIRECTIONS)
    cases, statistics = directions.cases[shown], directions.statistics[shown]
    columns: dict[str, Any] = {
        "Driving case": [f"{rank}. {checks.ids[case]}" for rank, case in enumerate(cases, start=1)],
        retests.contrast.capitalize(): [f"{value:.2f}" for value in statistics],
        "p": [f"{p:.2g}" for p in direction_p_values(checks, retests)[shown]],
        "Searches": [f"{share:.1%}" for share in directions.frequencies[shown]],
    }
    for j, angles in enumerate(directions.angles[shown, shown][:-1]):
        columns[f"Angle to {j + 1}"] = [f"{angle:.0f}°" if i > j else "" for i, angle in enumerate(angles)]
    return Table("The least Gaussian directions, and the angles between them.", columns)


def _tail_table(checks: ModelChecks, retests: Retests) -> Table:
    measures = {
        name: (test.statistic, test.null, retests.simulated[name]) for name, test in checks.tests.items()
    }
    if (tails := checks._tails) is not None:
        measures["largest_distance"] = tails.observed[-1], tails.gaussian[:, -1], tails.radial[:, -1]
    observed, gaussian, radial = zip(*measures.values(), strict=True)
    shares = tail_shares(checks).values()
    return Table(
        "The data beside simulated populations of the same size.",
        {
            "Measure": [_MEASURES[name] for name in measures],
            "Data": [f"{value:.2f}" for value in observed],
            "Gaussian: median": [f"{np.median(values):.2f}" for values in gaussian],
            "Gaussian: as extreme": [percent(share["gaussian"]) for share in shares],
            "This model: median": [f"{np.median(values):.2f}" for values in radial],
            "This model: as extreme": [percent(share["model"]) for share in shares],
        },
    )
