"""The tables and landmark files of an outlier analysis, and its entry in ``summary.json``."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ...io import Landmarks, Planes, file_stems, write_landmarks, write_table
from ...shapes import PairedOutliers, SubspaceOutliers
from ._findings import Names, flagged_cases, screened_landmarks


def write_tables(folder: Path, result: PairedOutliers, names: Names) -> None:
    """Write ``cases.csv``, a row per subject, and ``landmarks.csv``, a row per subject and landmark."""
    screen = result.screen
    n, k, d = screen.displacements.shape
    cases: dict[str, Any] = {
        "id": names.ids,
        "size_ratio": result.size_ratios,
        "screened_landmarks": screen.flagged.sum(axis=1),
    }
    landmarks: dict[str, Any] = {
        "id": np.repeat(names.ids, k),
        "landmark": np.tile(names.labels, n),
        "distance": screen.distances.ravel(),
        "flagged": screen.flagged.ravel(),
        **{f"displacement_{'xyz'[axis]}": screen.displacements[..., axis].ravel() for axis in range(d)},
    }
    for name, subspace in result.items():
        cases |= {
            f"{name}_score_1": subspace.scores[:, 0],
            f"{name}_score_2": subspace.scores[:, 1],
            f"{name}_fence_ratio": subspace.bagplot.fence_ratios,
            f"{name}_outlier": subspace.outliers,
            f"{name}_relaxation_weight": subspace.relaxation_weights,
        }
        landmarks[f"{name}_share"] = subspace.landmark_shares.ravel()
    write_table(folder / "cases.csv", cases)
    write_table(folder / "landmarks.csv", landmarks)


def write_relaxed(
    folder: Path, result: PairedOutliers, names: Names, planes: Planes | None, progress: Progress
) -> None:
    """Write each subspace's relaxed set whole, and each shape that it changed as a point list for Slicer."""
    relaxable = {name: subspace for name, subspace in result.items() if name != "affine"}
    changed = np.flatnonzero(np.any([s.relaxation_weights > 0 for s in relaxable.values()], axis=0)).tolist()
    stems = dict(zip(changed, file_stems(names.ids[case] for case in changed), strict=True))
    for name, subspace in tracked(relaxable.items(), len(relaxable), progress):
        relaxed = subspace.relaxed if planes is None else planes.restore(subspace.relaxed)
        write_landmarks(folder / f"{name}.csv", Landmarks(relaxed, names.ids, names.labels))
        for case in np.flatnonzero(subspace.relaxation_weights > 0).tolist():
            specimen = Landmarks(relaxed[case], [names.ids[case]], names.labels)
            write_landmarks(folder / name / f"{stems[case]}.mrk.json", specimen)


def summarise(result: PairedOutliers, names: Names) -> dict[str, Any]:
    n, k, analysed = result._pairs.first.shape
    screen = result.screen
    screened = [
        {
            "id": names.ids[case],
            "landmark": names.labels[landmark],
            "distance": screen.distances[case, landmark],
            "displacement": screen.displacements[case, landmark],
        }
        for case in flagged_cases(result)
        for landmark in screened_landmarks(result, case)
    ]
    return {
        "n_pairs": n,
        "n_landmarks": k,
        "dimension": analysed,
        "ids": names.ids,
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
