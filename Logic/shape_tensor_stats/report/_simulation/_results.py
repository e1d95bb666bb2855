"""The numbers of a simulation, for ``summary.json`` and the tables."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...io import write_table
from ...shapes import GaussianityTest, ModelChecks, Retests, share_reaching
from ._findings import direction_p_values, power_verdict, tail_shares
from ._subjects import subject_results
from ._verdict import passes, realism_of

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_MOST_DIRECTIONS = 20


def results(model: "ShapeModel", checks: ModelChecks | None) -> dict[str, Any]:
    realism = realism_of(model, checks)
    numbers = {
        "realism": realism and {"passes": passes(realism, checks)} | asdict(realism),
        "method": "paper" if model._is_papers else "mixture",
        "n_specimens": model.n_specimens_,
        "n_landmarks": len(model.mean_),
        "dimension": model.mean_.shape[1],
        "align": model.align,
        "match_covariance": model.match_covariance,
        "n_components": model.n_components_,
        "explained_variance": model.explained_variance_,
        "explained_variance_ratio": model.explained_variance_ratio_,
        "alpha": model.alpha_,
        "alpha_interval": model.alpha_interval_,
        **subject_results(model),
    }
    if checks is None:
        return numbers
    numbers |= {
        "compactness": checks.compactness[: len(checks.generalisation)],
        "generalisation": checks.generalisation,
        "specificity": checks.specificity,
        "gaussian_specificity": checks._gaussian_specificity,
    }
    if checks._retests is None:
        return numbers
    power = {"verdict": power_verdict(model, checks), "share_as_extreme": tail_shares(checks)}
    return numbers | _tests(checks, checks._retests) | {"power": power}


def write_scores(path: Path, checks: ModelChecks) -> None:
    scores = {f"PC{j}": column for j, column in enumerate(checks.scores.T, start=1)}
    write_table(path, {"id": checks.ids, **scores} | ({"group": checks.groups} if checks.groups else {}))


def _tests(checks: ModelChecks, retests: Retests) -> dict[str, Any]:
    directions, shown = retests.directions, slice(_MOST_DIRECTIONS)
    simulated = retests.simulated[retests.contrast]
    p_values = share_reaching(checks.tests[retests.contrast].null, simulated)
    return {
        "gaussianity": {name: _outcome(test) for name, test in checks.tests.items()},
        "n_components_tested": retests.n_components,
        "directions": {
            "contrast": retests.contrast,
            "ids": [checks.ids[case] for case in directions.cases[shown]],
            "statistics": directions.statistics[shown],
            "p_values": direction_p_values(checks, retests)[shown],
            "frequencies": directions.frequencies[shown],
            "angles_degrees": directions.angles[shown, shown],
        },
        "retests": {
            "contrast": retests.contrast,
            "removed": [checks.ids[case] for case in retests.removed],
            "without_outliers": retests.without_outliers and _outcome(retests.without_outliers),
            "after_transform": _outcome(retests.after_transform),
            "simulated_populations": {
                "count": len(simulated),
                "median_statistic": np.median(simulated),
                "share_rejected": np.mean(p_values <= 0.05),
            },
        },
    }


def _outcome(test: GaussianityTest) -> dict[str, float]:
    return {"statistic": test.statistic, "p_value": test.p_value, "n_null": len(test.null)}
