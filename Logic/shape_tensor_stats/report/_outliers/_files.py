"""The tables and landmark files of an outlier analysis, and its entry in ``summary.json``."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ..._types import BoolArray, FloatArray, IntArray
from ...io import Landmarks, Planes, file_stems, write_landmarks, write_surface, write_table
from ...shapes import PairedOutliers, SubspaceOutliers, Surface
from ._cases import Names, case_reading, case_tier, largest_ratios, screened_landmarks


def write_tables(folder: Path, result: PairedOutliers, names: Names, *, mesh: bool) -> None:
    """Write ``cases.csv``, a row per subject, and ``landmarks.csv``, a row per subject and landmark.

    Of meshes, only the flagged vertices are listed.
    """
    screen, tiers = result.screen, result.tiers
    at = np.nonzero(screen.flagged | (not mesh))
    cases: dict[str, Any] = {
        "id": names.ids,
        "size_ratio": result.size_ratios,
        "screened_landmarks": screen.flagged.sum(axis=1),
    }
    landmarks: dict[str, Any] = {
        "id": np.array(names.ids)[at[0]],
        "landmark": np.array(names.labels)[at[1]],
        "distance": screen.distances[at],
        "flagged": screen.flagged[at],
        **{f"displacement_{x}": column for x, column in zip("xyz", screen.displacements[at].T, strict=False)},
    }
    for name, subspace in result.items():
        cases |= {
            f"{name}_score_1": subspace.scores[:, 0],
            f"{name}_score_2": subspace.scores[:, 1],
            f"{name}_fence_ratio": subspace.bagplot.fence_ratios,
            f"{name}_outlier": subspace.outliers,
            f"{name}_relaxation_weight": subspace.relaxation_weights,
        }
        landmarks[f"{name}_share"] = subspace.landmark_shares[at]
    rows, ranks = range(len(names.ids)), {case: str(rank) for rank, case in enumerate(tiers.ranking, 1)}
    cases |= {
        "tier": [case_tier(result, case) for case in rows],
        "rank": [ranks.get(case, "") for case in rows],
        "excess": tiers.excess,
    }
    write_table(folder / "cases.csv", cases)
    write_table(folder / "landmarks.csv", landmarks | {"clear": tiers.clear_landmarks[at]})


def write_shapes(
    folder: Path,
    result: PairedOutliers,
    names: Names,
    planes: Planes | None,
    triangles: IntArray | None,
    progress: Progress,
) -> None:
    """Write the repaired set and each relaxed one whole, and each changed shape in a file for Slicer.

    Of meshes, only the changed ones are written.
    """
    sets: dict[str, tuple[FloatArray, BoolArray]] = {
        f"relaxed/{name}": (subspace.relaxed, subspace.relaxation_weights > 0)
        for name, subspace in result.items()
        if name != "affine"
    }
    sets["repaired"] = result.screen.repaired, result.screen.flagged.max(axis=1)
    ever = np.flatnonzero(np.any([changed for _, changed in sets.values()], axis=0)).tolist()
    stems = dict(zip(ever, file_stems(names.ids[case] for case in ever), strict=True))
    for name, (shapes, changed) in tracked(sets.items(), len(sets), progress):
        points = shapes if planes is None else planes.restore(shapes)
        if triangles is None:
            write_landmarks(folder / f"{name}.csv", Landmarks(points, names.ids, names.labels))
        for case in np.flatnonzero(changed).tolist():
            if triangles is None:
                specimen = Landmarks(points[case], [names.ids[case]], names.labels)
                write_landmarks(folder / name / f"{stems[case]}.mrk.json", specimen)
            else:
                write_surface(folder / name / f"{stems[case]}.vtp", Surface(points[case], triangles))


def summarise(result: PairedOutliers, names: Names) -> dict[str, Any]:
    n, k, analysed = result._pairs.first.shape
    screen, seen, expectation = result.screen, result.assumptions, result._expectation
    beyond = np.maximum(
        largest_ratios(result) / result.false_alarms.ratio_limit, screen.distances.max(axis=1) / screen.limit
    )
    screened = [
        {
            "id": names.ids[case],
            "landmark": names.labels[landmark],
            "distance": screen.distances[case, landmark],
            "displacement": screen.displacements[case, landmark],
            "clear": result.tiers.clear_landmarks[case, landmark],
        }
        for case in np.argsort(-beyond, kind="stable").tolist()
        for landmark in screened_landmarks(result, case)
    ]
    return {
        "n_pairs": n,
        "n_landmarks": k,
        "dimension": analysed,
        "ids": names.ids,
        "cases": [
            {
                "id": names.ids[case],
                "tier": case_tier(result, case),
                "excess": result.tiers.excess[case],
                "reading": case_reading(result, case),
            }
            for case in result.tiers.ranking.tolist()
        ],
        "assumptions": {
            "hold": seen.hold,
            "cluster": [names.ids[case] for case in seen.cluster],
            "skewed": seen.skewed,
            "noisy": [names.ids[case] for case in seen.noisy],
            "heavy_tails": seen.heavy_tails,
            "degrees_of_freedom": result.tiers.degrees_of_freedom,
        },
        "expected_from": {
            "groups": dict(zip(expectation.named.labels, expectation.named.sizes, strict=False)),
            "covariates": list(expectation.named.levels),
            "curved": expectation.curved,
            "by_group": expectation.by_group,
        },
        "n_landmarks_for_bending": len(result._bending.used),
        "false_alarms": asdict(result.false_alarms),
        "subspaces": {name: _summarise_subspace(subspace, names) for name, subspace in result.items()},
        "screen": {"limit": screen.limit, "flagged": screened},
    }


def _summarise_subspace(subspace: SubspaceOutliers, names: Names) -> dict[str, Any]:
    plot = subspace.bagplot
    outliers = [
        {
            "id": names.ids[case],
            "fence_ratio": plot.fence_ratios[case],
            "responsible": [names.labels[landmark] for landmark in subspace.responsible(case)],
            "relaxed": subspace.relaxation_weights[case] > 0,
            "relaxation_weight": subspace.relaxation_weights[case],
        }
        for case in np.flatnonzero(subspace.outliers).tolist()
    ]
    return {
        "explained_variance_ratio": subspace.explained_variance_ratio,
        "outliers": outliers,
        "bagplot": {"median": plot.median, "bag": plot.bag, "fence": plot.fence, "loop": plot.loop},
    }
