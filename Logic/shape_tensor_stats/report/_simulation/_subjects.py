"""A model's groups and covariates, in words, numbers and pictures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...io import counted, listed
from ...shapes import ModelChecks
from .._figures import COLOURS, Picture, picture
from .._page import Section

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_SMALL_GROUP = 10
_SHAPES_PER_VALUE = 400
_VALUES = 15
_MOST_GROUPS = 7  # there are no more colours


def subject_findings(model: "ShapeModel") -> list[str]:
    groups, law, lines = model.groups_, model._law, []
    if law.design.labels:
        sizes = ", ".join(f"{name} ({size})" for name, size in groups.items())
        found = f" The data part them further, into {len(law.centres)} in all." * (
            len(law.centres) > len(groups)
        )
        lines.append(f"Each group has its own mean and covariance: {sizes}.{found}")
    elif groups:
        lines.append(
            f"The specimens fall into {len(groups)} groups, of {', '.join(map(str, groups.values()))}, each "
            "modelled with its own mean and covariance."
        )
    for name, effects in _effects(model).items():
        course = "as a curve" if effects["curved"] else "as a line"
        course = "by category" if law.design.levels[name] else course
        lines.append(
            f"The mean is fitted to {name} {course}{', for each group' * effects['by_group']}; the spread "
            f"{'changes with it' if effects['changes_spread'] else 'shows no clear change'}."
        )
    return lines


def subject_caveats(model: "ShapeModel") -> list[str]:
    groups, named, lines = model.groups_, model._law.design.labels, []
    if groups and not named:
        lines.append(
            "The groups were found by clustering. They may be species or sites, or only stretches of a "
            "continuum: see training_scores.csv. Name the groups that you know in a subject table."
        )
    if small := [name for name in named if groups[name] < _SMALL_GROUP]:
        lines.append(
            f"With under {_SMALL_GROUP} specimens ({listed(small)}), a group's mean is uncertain, and "
            "much of its spread is borrowed from the others."
        )
    return lines


def subject_results(model: "ShapeModel") -> dict[str, Any]:
    seen = model.covariates_
    return {
        "groups": model.groups_,
        "groups_named": bool(model._law.design.labels),
        "covariates": {name: {"training": seen[name]} | effects for name, effects in _effects(model).items()},
    }


def drawn_for(count: int, group: object, covariates: Mapping[str, Any] | None) -> str:
    wishes = [] if group is None else [f"group {group}"]
    wishes += [f"{name} = {value}" for name, value in (covariates or {}).items()]
    whom = f", for {' and '.join(wishes)}" if wishes else ""
    return f"{counted(count, 'shape')} {'were' if count > 1 else 'was'} simulated from the model{whom}."


def subject_sections(model: "ShapeModel", checks: ModelChecks | None) -> list[Section]:
    numeric = [name for name, levels in model._law.design.levels.items() if not levels]
    return [Section("Covariates", [_course(model, checks, name) for name in numeric])] if numeric else []


def _effects(model: "ShapeModel") -> dict[str, dict[str, bool]]:
    law = model._law
    owners = [name for name, levels in law.design.levels.items() for _ in levels[1:] or [name]]
    return {
        name: {
            "curved": any(len(x.knots) > 2 for x in law.trend.curves if owners[x.column] == name),
            "by_group": any(x.by_group for x in law.trend.curves if owners[x.column] == name),
            "changes_spread": any(owners[x.column] == name for each in law.spreads for x in each.curves),
        }
        for name in law.design.levels
    }


def _course(model: "ShapeModel", checks: ModelChecks | None, name: str) -> Picture:
    law, shown = model._law, min(model.n_components_, 3)
    low, high = model.covariates_[name]
    values = np.linspace(low, high, _VALUES)
    normal = np.random.default_rng(0).standard_normal((_SHAPES_PER_VALUE, law.width))
    caption = f"The first scores by {name}: the median and the central 90% of simulated shapes" + (
        ", with the specimens as dots." if checks else "."
    )
    groups = law.design.labels[:_MOST_GROUPS] or (None,)
    with picture(caption, height=3) as result:
        row = result.figure.subplots(1, shown, squeeze=False)[0]
        for code, (group, colour) in enumerate(zip(groups, COLOURS, strict=False)):
            drawn = [law.draw(normal, law.cases(group, {name: value}))[0][:, :shown] for value in values]
            low, middle, high = np.quantile(drawn, [0.05, 0.5, 0.95], axis=1)
            own = law.design.codes == code
            for j, axes in enumerate(row):
                axes.fill_between(values, low[:, j], high[:, j], color=colour, alpha=0.15, lw=0)
                axes.plot(values, middle[:, j], color=colour, label=group)
                if checks is not None:
                    seen = law.design.matrix[own, law.design.names.index(name)]
                    axes.scatter(seen, checks.scores[own, j], s=10, color=colour, lw=0)
                axes.set(xlabel=name, title=f"Component {j + 1}")
        row[0].set_ylabel("Score")
        if law.design.labels:
            result.figure.legend(*row[0].get_legend_handles_labels(), loc="outside right center")
    return result
