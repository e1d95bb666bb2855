"""What a shape model and its checks come to, in plain sentences. The panel shows these too."""

from typing import TYPE_CHECKING

import numpy as np

from ..._types import FloatArray
from ...shapes import ModelChecks, Retests, share_reaching
from ._subjects import subject_caveats, subject_findings
from ._verdict import verdict
from ._wording import percent

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_LEVEL = 0.05
_LEVEL_EACH = _LEVEL / 2  # two tests are read together
_SMALL_SAMPLE = 20
_MOST_OF_THE_VARIANCE = 0.95
_NAMED_CASES = 3


def findings(model: "ShapeModel", checks: ModelChecks | None = None) -> list[str]:
    """Return the main results. Without ``checks``, only what the model itself knows."""
    k, d = model.mean_.shape
    count = model.n_components_
    rest = (
        "; the rest is added as noise" if len(model._directions) > count and _kept(model) < 1 - 1e-9 else ""
    )
    lines = [
        verdict(model, checks),
        f"The model describes {model.n_specimens_} specimens of {k} landmarks in {d}D by {count} "
        f"component{'s' * (count > 1)}, with {percent(_kept(model))} of their variance{rest}.",
        *subject_findings(model),
    ]
    if checks is None or checks._retests is None:
        return [*lines, _power(model)]
    on_power = _VERDICTS[power_verdict(model, checks)]
    return [*lines, _gaussianity(checks, checks._retests), f"{_power(model)} {on_power}"]


def _kept(model: "ShapeModel") -> float:
    return float(model.explained_variance_ratio_.sum())


def caveats(model: "ShapeModel", checks: ModelChecks | None = None) -> list[str]:
    """Return what a reader must know before relying on the model."""
    n, count, kept = model.n_specimens_, model.n_components_, _kept(model)
    lines = subject_caveats(model)
    if len(model._directions) == count and kept < _MOST_OF_THE_VARIANCE:
        lines.append(
            f"Simulated shapes lack the other {percent(1 - kept)} of the variance, so they are more alike "
            "than real ones. The default model, with no number of components or tolerance, keeps it all."
        )
    if n < _SMALL_SAMPLE:
        lines.append(
            f"{n} specimens say little about a population: the components are uncertain, and only a gross "
            "departure from a Gaussian could be found."
        )
    if not model.match_covariance and model.alpha_ < 1:
        lines.append("The covariance was not matched, so simulated shapes vary more than the components do.")
    if checks is None:
        lines.append("The model was not checked against its specimens in this run.")
    elif checks._retests is None:
        lines.append("There are too few specimens to test Gaussianity.")
    elif checks._retests.n_components < count:
        lines.append(f"Only the first {checks._retests.n_components} of the {count} components were tested.")
    if checks is not None and is_rejected(checks):
        lines.append(
            "A case that drives a non-Gaussian direction may be natural variation, a landmarking error or a "
            "member of another group. Look at it before removing it."
        )
    if model._is_papers:
        lines.append(
            "The paper's model is one population, symmetric about its mean: it cannot imitate groups or a "
            "one-sided skew, and where size varies much it gives small shapes the deformations of large ones."
        )
    lines.append("Simulated shapes carry no information beyond that of the specimens.")
    return lines


def is_rejected(checks: ModelChecks) -> bool:
    return any(test.p_value <= _LEVEL_EACH for test in checks.tests.values())


def direction_p_values(checks: ModelChecks, retests: Retests) -> FloatArray:
    """Return how often a Gaussian sample's best direction reaches each one; never less than the test's p."""
    test = checks.tests[retests.contrast]
    return np.maximum(share_reaching(test.null, retests.directions.statistics), test.p_value)


def tail_shares(checks: ModelChecks) -> dict[str, dict[str, float]]:
    """Return, by measure and by model, the share of simulated populations as extreme as the data."""
    retests, tails = checks._retests, checks._tails
    if retests is None:
        return {}
    shares = {
        name: {
            "gaussian": test.p_value,
            "model": float(share_reaching(retests.simulated[name], test._ranked)),
        }
        for name, test in checks.tests.items()
    }
    if tails is not None:
        shares["largest_distance"] = {
            name: float(share_reaching(lengths[:, -1], tails.observed[-1]))
            for name, lengths in (("gaussian", tails.gaussian), ("model", tails.radial))
        }
    return shares


_VERDICTS = {
    "helps": "The power helps: the data are unusual among Gaussian populations, but within the range of "
    "those simulated with it.",
    "not enough": "The power goes only part of the way: the data are still more extreme than nearly all "
    "populations simulated with it.",
    "too strong": "The power is too strong: nearly all populations simulated with it are more extreme than "
    "the data.",
    "not needed": "There is no clear evidence that these data need a power.",
    "structure": "The model's groups, covariates or sizes account for the departure from a Gaussian.",
    "unused": "So the simulated shapes do not imitate the way in which the data depart from a Gaussian.",
}


def power_verdict(model: "ShapeModel", checks: ModelChecks) -> str:
    """Return whether the radial power helps, as a key of the sentences above."""
    heavy_tailed = model.alpha_interval_ is not None and model.alpha_interval_[1] < 1
    departs = is_rejected(checks) or heavy_tailed
    least = min(tail_shares(checks)[name]["model"] for name in checks.tests)
    if model.alpha_ == 1:
        imitated = not model._is_papers and not heavy_tailed and least > _LEVEL_EACH
        return ("structure" if imitated else "unused") if departs else "not needed"
    if least >= 1 - _LEVEL_EACH:
        return "too strong"
    if not departs:
        return "not needed"
    return "helps" if least > _LEVEL_EACH else "not enough"


def _gaussianity(checks: ModelChecks, retests: Retests) -> str:
    evidence = "; ".join(
        f"largest {name} {test.statistic:.2f}, p = {test.p_value:.2g}" for name, test in checks.tests.items()
    )
    if not is_rejected(checks):
        if any(test.p_value <= _LEVEL for test in checks.tests.values()):
            return f"There is weak evidence that the shapes are not Gaussian ({evidence})."
        return f"The test found no departure from a Gaussian population ({evidence})."
    sentence = f"The shapes are not Gaussian ({evidence})."
    telling = retests.directions.cases[direction_p_values(checks, retests) <= _LEVEL][:_NAMED_CASES]
    if not telling.size:
        return sentence
    names = ", ".join(checks.ids[case] for case in telling)
    return f"{sentence} Farthest out along the least Gaussian direction{'s' * (len(telling) > 1)}: {names}."


def _power(model: "ShapeModel") -> str:
    how = "fitted as in the paper" if model.alpha == "paper" else "as given"
    if model.alpha_interval_ is None:
        detail = "too few specimens to fit it" if model.alpha in (None, "paper") else how
    else:
        interval = "95% interval {:.2f} to {:.2f}".format(*model.alpha_interval_)
        if model.alpha_interval_[0] == 1:
            interval = "estimate at its limit, as the data's tails are lighter than a Gaussian's"
        detail = interval if model.alpha is None else f"{how}; calibrated {interval}"
    meaning = (
        "gives the tails of a Gaussian" if model.alpha_ == 1 else "gives heavier tails than a Gaussian has"
    )
    within = " within groups" * bool(model.groups_)
    return f"The radial power{within} is α = {model.alpha_:.2f} ({detail}), which {meaning}."
