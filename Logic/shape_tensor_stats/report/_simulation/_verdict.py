"""Whether simulated shapes pass for real ones: the sentence that opens the report, and its evidence."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import FloatArray
from ...shapes import FEWEST_JUDGED, MONSTER, NEAR_COPY, Crowd, ModelChecks, Realism
from .._figures import BLUE, COLOURS, GREY, RED, Picture, picture
from .._page import Section, Table
from ._wording import percent

if TYPE_CHECKING:
    from ...shapes import ShapeModel

# Narrower ranges would fail sound models of twenty specimens by chance.
_RANGES = {"variance_ratio": (0.88, 1.12), "size_ratio": (0.8, 1.2), "novelty": (0.7, 1.35)}
_RARE = 0.01
_MARKERS = "osD^vP<>X"


def realism_of(model: "ShapeModel", checks: ModelChecks | None) -> Realism | None:
    return model._realism if checks is None else checks.realism


def faults(realism: Realism) -> list[str]:
    """Return the measures that are out of range."""
    found = [x for x, (low, high) in _RANGES.items() if not low <= (getattr(realism, x) or 1) <= high]
    found += ["monsters"] * (realism.monsters > _RARE)
    # Where shapes vary in few ways, real ones come close to each other by chance too.
    return found + ["near_copies"] * (realism.near_copies > _RARE + 2 * realism.real_near_copies)


def passes(realism: Realism, checks: ModelChecks | None) -> bool:
    return not faults(realism) and (checks is None or checks._missed_groups == 1)


def verdict(model: "ShapeModel", checks: ModelChecks | None) -> str:
    realism = realism_of(model, checks)
    if realism is None:
        why = (
            "the model was not judged" if checks is None else f"that takes {FEWEST_JUDGED} distinct specimens"
        )
        return f"Whether the shapes pass for real ones is not known: {why}."
    wrong = faults(realism)
    parts = [f"they have {realism.variance_ratio:.0%} of the real shape variance"]
    if "size_ratio" in wrong:
        parts.append(f"{realism.size_ratio:.0%} of the spread of size")
    parts.append(f"{_how_many(realism.monsters)} are monsters")
    parts.append(f"{_how_many(realism.near_copies)} are near-copies of a specimen")
    if realism.near_copies > _RARE:
        parts[-1] += f" (as are {_how_many(realism.real_near_copies)} of the real ones)"
    if "novelty" in wrong:
        parts.append(
            f"they lie {realism.novelty:.2f} times as far from the nearest specimen as a real one does"
        )
    if checks is not None and checks._missed_groups > 1:
        parts.append(f"they blur the {checks._missed_groups} groups that the specimens form")
    when = "Judged on held-out specimens" + " when the model was fitted" * (checks is None)
    outcome = "pass" if passes(realism, checks) else "do not pass"
    return f"{when}, the shapes {outcome} for real ones: {', '.join(parts[:-1])}, and {parts[-1]}."


def _how_many(share: float) -> str:
    return percent(share) if share else "none"


def verdict_section(realism: Realism, checks: ModelChecks | None) -> Section:
    content: list[str | Picture | Table] = []
    if checks is not None and checks._crowds is not None:
        content += [_together(*checks._crowds, checks.groups), _distances(*checks._crowds)]
    content.append(_measures(realism))
    content.append(
        "The model was fitted five times more, each time without a fifth of the specimens, but with the same "
        "alignment and α. Monsters and near-copies are counted among shapes of the whole model. Several "
        "scans of one subject make novelty too high, since a held-out scan then has a twin in the fit. The "
        "count of near-copies is no proof of anonymity."
    )
    return Section("Do the shapes pass for real ones?", content)


def _measures(realism: Realism) -> Table:
    wrong, limits = faults(realism), {name: f"{low:g} to {high:g}" for name, (low, high) in _RANGES.items()}
    rows = {
        "variance_ratio": "Shape variance, over the real one",
        "size_ratio": "Deviation of log size, over the real one",
        "novelty": "Novelty: distance to the nearest specimen, over that of a held-out one",
    }
    table = [
        (text, f"{value:.2f}", limits[name], name not in wrong)
        for name, text in rows.items()
        if (value := getattr(realism, name)) is not None
    ]
    for name, text, limit in (
        ("monsters", f"Monsters: over {MONSTER:g} times as far from the mean as any specimen", _RARE),
        (
            "near_copies",
            f"Near-copies: within {NEAR_COPY:g} of a held-out one's distance",
            _RARE + 2 * realism.real_near_copies,
        ),
    ):
        table.append((text, f"{getattr(realism, name):.1%}", f"up to {limit:.0%}", name not in wrong))
    energy = (
        "Energy score, over that of a Gaussian with all components",
        f"{realism.energy_ratio:.3f}",
        "lower is better",
        None,
    )
    columns = zip(("Measure", "Value", "Range", "Within it"), zip(*table, energy, strict=True), strict=True)
    return Table("Simulated shapes beside held-out specimens.", dict(columns))


def _together(real: Crowd, simulated: Crowd, groups: list[str] | None) -> Picture:
    caption = "Specimens among simulated shapes (grey), along the two main ways in which shape varies" + (
        ", and by size." if real.sizes is not None else "."
    )
    members = np.array(groups or ["Specimens"] * len(real.scores))
    with picture(caption, height=3.8) as result:
        row = result.figure.subplots(1, 1 + (real.sizes is not None), squeeze=False)[0]
        for axes, own, others in zip(
            row, (real.scores[:, 1], real.sizes), (simulated.scores[:, 1], simulated.sizes), strict=False
        ):
            axes.scatter(simulated.scores[:, 0], others, s=9, color=GREY, alpha=0.45, lw=0, label="Simulated")
            for n, name in enumerate(np.unique(members)):
                label = f"Group {name}" if name.isdigit() else str(name)
                style = {"color": COLOURS[n % 7], "marker": _MARKERS[n % len(_MARKERS)], "label": label}
                axes.scatter(*np.array([real.scores[:, 0], own])[:, members == name], s=18, lw=0, **style)
            axes.set_xlabel("Shape component 1")
            axes.locator_params(axis="x", nbins=6)
        row[0].set_ylabel("Shape component 2")
        if real.sizes is not None:
            row[1].set_ylabel("Centroid size")
        result.figure.legend(*row[0].get_legend_handles_labels(), loc="outside right center")
    return result


def _distances(real: Crowd, simulated: Crowd) -> Picture:
    caption = (
        "Left, in distances of the farthest specimen: beyond the line lie monsters. Right, in median "
        "distances of held-out specimens: below the line lie near-copies."
    )
    with picture(caption, height=2.6) as result:
        far, near = result.figure.subplots(1, 2)
        _histograms(far, real.from_mean, simulated.from_mean, MONSTER, "Distance from the mean")
        _histograms(near, real.nearest, simulated.nearest, NEAR_COPY, "Distance to the nearest specimen")
        result.figure.legend(*far.get_legend_handles_labels(), loc="outside right center")
    return result


def _histograms(axes: Any, real: FloatArray, simulated: FloatArray, limit: float, label: str) -> None:
    top = 1.05 * max(limit, real.max(), np.quantile(simulated, 0.995))
    axes.hist(real, np.linspace(0, top, 25), density=True, color=BLUE, alpha=0.6, label="Specimens")
    axes.hist(
        simulated,
        np.linspace(0, top, 49),
        density=True,
        color=RED,
        histtype="step",
        lw=1.4,
        label="Simulated",
    )
    axes.axvline(limit, color="black", ls=":", lw=1)
    axes.set(xlabel=label, yticks=[])
    axes.spines["left"].set_visible(False)
