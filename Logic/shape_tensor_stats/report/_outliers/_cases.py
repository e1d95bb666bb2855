"""What is said of a single flagged case: its tier, its landmarks, what it looks like, and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ...io import listed
from ...shapes import PairedOutliers, SubspaceOutliers

_PATCH = 5  # flagged vertices of a mesh that are no longer a slip


@dataclass(frozen=True)
class Names:
    """What the subjects and the landmarks are called."""

    ids: Sequence[str]
    labels: Sequence[str]

    def subjects(self, rows: Sequence[int], most: int = 5) -> str:
        return listed([called(self.ids[row], "subject") for row in rows], most)


def names_for(result: PairedOutliers, ids: Sequence[str] | None, labels: Sequence[str] | None) -> Names:
    """Return the given names, or numbers from 1."""
    n, k, _ = result.changes.shape
    for given, count, what in ((ids, n, "ids"), (labels, k, "labels")):
        if given is not None and len(given) != count:
            raise InputError(f"There are {len(given)} {what}, but the result needs {count}.")
    return Names(
        [str(name) for name in (range(1, n + 1) if ids is None else ids)],
        [str(name) for name in (range(1, k + 1) if labels is None else labels)],
    )


def flagged_cases(result: PairedOutliers) -> list[int]:
    """Return the clear cases, the possible ones, and then any others outside a fence, the farthest first."""
    outside = np.any([subspace.outliers for subspace in result.values()], axis=0)
    farthest = np.argsort(-largest_ratios(result), kind="stable")
    return list(dict.fromkeys([*result.tiers.ranking.tolist(), *farthest[outside[farthest]].tolist()]))


def case_tier(result: PairedOutliers, case: int) -> str:
    return "clear" if result.tiers.clear[case] else "possible" if result.tiers.possible[case] else ""


def flagging_subspaces(result: PairedOutliers, case: int) -> list[str]:
    """Return the subspaces in which a case is an outlier, the farthest out first."""
    names = [name for name, subspace in result.items() if subspace.outliers[case]]
    return sorted(names, key=lambda name: -result[name].bagplot.fence_ratios[case])


def screened_landmarks(result: PairedOutliers, case: int) -> list[int]:
    """Return a case's landmarks that the screen flags, the worst first."""
    order = np.argsort(-result.screen.distances[case], kind="stable")
    return order[result.screen.flagged[case, order]].tolist()


def case_reading(result: PairedOutliers, case: int) -> str:
    """Return what a flagged case most looks like, and the remedy that suits it."""
    count, tier = result.screen.flagged[case].sum(), case_tier(result, case)
    if tier and case in result.assumptions.cluster:
        return "One of several that changed alike: name their group"
    if _look_swapped(result, case):
        return "Two landmarks are in each other's place: check their order"
    if result.screen.first_at_fault[case]:
        return "Looks misplaced on the first occasion: correct it there, since a repair would copy the fault"
    if count == 1:
        return "One landmark stands out: check its digitising. If it slipped, repair suits"
    if count > _PATCH and result._bending.is_partial:
        return "A patch stands out: a local change, or a fault of the segmentation"
    if count > 1:
        return "Several landmarks stand out: mixed-up points, or a local change, which relaxation suits"
    if tier and case in result.assumptions.noisy:
        return "No single landmark stands out, and all are noisy: check the quality of the images"
    if tier:
        return "No single landmark stands out: more like a real change, which relaxation suits"
    return "No farther out than chance can explain"


def responsible_text(subspace: SubspaceOutliers, case: int, labels: Sequence[str]) -> str:
    """Return the landmarks behind a case's distance, and size if it counts, with their shares."""
    shares = subspace.landmark_shares[case]
    parts = [(shares[landmark], called(labels[landmark], "no.")) for landmark in subspace.responsible(case)]
    if shares.any() and (size := 1 - shares.sum()) > 0.2:
        parts.append((size, "size"))
    if parts and max(parts)[0] < 0.02:
        return f"spread over {len(parts)} points"
    return listed([f"{name} ({share:.0%})" for share, name in sorted(parts, reverse=True)], most=3)


def largest_ratios(result: PairedOutliers) -> FloatArray:
    return np.max([subspace.bagplot.fence_ratios for subspace in result.values()], axis=0)


def ratio_text(ratio: float) -> str:
    if ratio >= 100:
        return "∞" if np.isinf(ratio) else f"{ratio:.3g}"
    return f"{ratio:.3f}" if 1 < ratio < 1.01 else f"{ratio:.2f}"


def called(name: str, noun: str) -> str:
    """Put a noun before a name that is a bare number, which would read as one of the figures."""
    return f"{noun} {name}" if name.isdigit() else name


def _look_swapped(result: PairedOutliers, case: int) -> bool:
    """Say whether just two landmarks are flagged, each near the place where the other was expected."""
    flagged = result.screen.flagged[case]
    if flagged.sum() != 2:
        return False
    found = result._pairs.after[case, flagged]
    expected = found - result.screen.displacements[case, flagged]
    return bool(np.linalg.norm(found - expected[::-1]) < 0.3 * np.linalg.norm(found - expected))
