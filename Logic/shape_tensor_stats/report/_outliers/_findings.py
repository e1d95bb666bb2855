"""What an outlier analysis found, in plain sentences and a row for each flagged case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray
from ...shapes import TAIL, PairedOutliers, SubspaceOutliers

_MOST_NAMED = 5
_MANY = 0.1  # a screen that flags more than this share of the subjects is seeing heavy tails


@dataclass(frozen=True)
class Names:
    """What the subjects and the landmarks are called."""

    ids: Sequence[str]
    labels: Sequence[str]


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


def outlier_findings(
    result: PairedOutliers, ids: Sequence[str] | None = None, labels: Sequence[str] | None = None
) -> list[str]:
    names = names_for(result, ids, labels)
    n = len(names.ids)
    if not any(subspace.explained_variance_ratio.any() for subspace in result.values()):
        return [f"All {n} subjects changed in the same way, or not at all, so there is nothing to compare."]
    return [*_bagplot_findings(result, names), _screen_finding(result, names)]


def outlier_caveats(result: PairedOutliers) -> list[str]:
    chance, n = result.false_alarms, len(result.changes)
    seen = [s.explained_variance_ratio[:2].sum() for s in result.values() if s.explained_variance_ratio.any()]
    rate = "over 99%" if chance.rate > 0.99 else f"{chance.rate:.0%}"
    lines = [
        f"A bagplot raises false alarms. Among {n} Gaussian cases with no true outlier, each of the five "
        f"flags someone in {rate} of studies, and its farthest case is beyond "
        f"{ratio_text(chance.ratio_limit)} times the fence in {TAIL:.0%}.",
        "An outlier is a reason to look at the images again, not to remove or replace a case. A fault may "
        "lie in either occasion.",
    ]
    if seen and min(seen) < 0.95:
        lines.append(
            f"A bagplot sees two components only, here as little as {min(seen):.0%} of a subspace's variance."
        )
    if result.screen.flagged.any(axis=1).sum() > max(_MANY * n, _MOST_NAMED):
        lines.append(
            "The landmark screen flags many subjects. Its 5% holds for Gaussian changes, and these have "
            "heavier tails: start from the largest distances."
        )
    if stuck := [name for name, s in result.items() if np.isnan(s.relaxation_weights).any()]:
        count = np.any([np.isnan(result[name].relaxation_weights) for name in stuck], axis=0).sum()
        lines.append(
            f"Relaxation cannot remove a uniform stretch, a shear or a change of size. For "
            f"{_counted(count, 'subject')} it never reaches the fence ({', '.join(stuck)}), and there the "
            "shape is left as it is."
        )
    return lines


def flagged_cases(result: PairedOutliers) -> list[int]:
    """Return the cases that a bagplot or the screen flags, the farthest beyond chance first."""
    by_bagplot = np.any([subspace.outliers for subspace in result.values()], axis=0)
    excess = np.maximum(
        _largest_ratios(result) / result.false_alarms.ratio_limit,
        result.screen.distances.max(axis=1) / result.screen.limit,
    )
    flagged = by_bagplot | result.screen.flagged.any(axis=1)
    return [int(case) for case in np.argsort(-excess, kind="stable") if flagged[case]]


def flagging_subspaces(result: PairedOutliers, case: int) -> list[str]:
    """Return the subspaces in which a case is an outlier, the farthest out first."""
    names = [name for name, subspace in result.items() if subspace.outliers[case]]
    return sorted(names, key=lambda name: -result[name].bagplot.fence_ratios[case])


def screened_landmarks(result: PairedOutliers, case: int) -> list[int]:
    """Return a case's landmarks that the screen flags, the worst first."""
    order = np.argsort(-result.screen.distances[case], kind="stable")
    return [int(landmark) for landmark in order if result.screen.flagged[case, landmark]]


def case_reading(result: PairedOutliers, case: int) -> str:
    """Return what a flagged case most looks like."""
    count = result.screen.flagged[case].sum()
    if count == 1:
        return "One landmark stands out: check its digitising"
    if _look_swapped(result, case):
        return "Two landmarks are in each other's place: check their order"
    if count > 1:
        return "Several landmarks stand out: a local change, or mixed-up points"
    if _largest_ratios(result)[case] > result.false_alarms.ratio_limit:
        return "No single landmark stands out: more like a real change"
    return "No farther out than chance can explain"


def responsible_text(subspace: SubspaceOutliers, case: int, labels: Sequence[str]) -> str:
    """Return the landmarks behind a case's distance, and size if it counts, with their shares."""
    shares = subspace.landmark_shares[case]
    parts = [(shares[landmark], called(labels[landmark], "no.")) for landmark in subspace.responsible(case)]
    if shares.any() and (size := 1 - shares.sum()) > 0.2:
        parts.append((size, "size"))
    return listed([f"{name} ({share:.0%})" for share, name in sorted(parts, reverse=True)], most=3)


def ratio_text(ratio: float) -> str:
    if ratio >= 100:
        return "∞" if np.isinf(ratio) else f"{ratio:.3g}"
    return f"{ratio:.3f}" if 1 < ratio < 1.01 else f"{ratio:.2f}"


def called(name: str, noun: str) -> str:
    """Put a noun before a name that is a bare number, which would read as one of the figures."""
    return f"{noun} {name}" if name.isdigit() else name


def listed(items: Sequence[str], most: int = _MOST_NAMED) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def _bagplot_findings(result: PairedOutliers, names: Names) -> list[str]:
    n, ratios = len(names.ids), _largest_ratios(result)
    outside = sorted((c for c in range(n) if flagging_subspaces(result, c)), key=lambda case: -ratios[case])
    if not outside:
        return [f"None of the {n} subjects changed in a way that lies outside the fence of any bagplot."]
    counts = ", ".join(f"{s.outliers.sum()} in {name}" for name, s in result.items() if s.outliers.any())
    far = [case for case in outside if ratios[case] > result.false_alarms.ratio_limit]
    described = [
        f"{called(names.ids[case], 'subject')} ({ratio_text(ratios[case])} times the fence in "
        f"{flagging_subspaces(result, case)[0]})"
        for case in far or outside
    ]
    verdict = "Farther out than chance readily explains" if far else "No farther out than chance can explain"
    return [
        f"{len(outside)} of {n} subjects changed in a way that lies outside a bagplot's fence: {counts}. "
        f"Chance alone puts {result.false_alarms.expected_count:.1f} outside each fence, on average.",
        f"{verdict}: {listed(described, most=4)}.",
    ]


def _screen_finding(result: PairedOutliers, names: Names) -> str:
    screen = result.screen
    cases = np.flatnonzero(screen.flagged.any(axis=1)).tolist()
    cases.sort(key=lambda case: -screen.distances[case].max())
    if not cases:
        return "The landmark screen finds no single landmark whose change is unusual."
    places = [
        [called(names.labels[j], "landmark") for j in screened_landmarks(result, case)] for case in cases
    ]
    described = [
        f"{called(names.ids[case], 'subject')} (at {listed(at, 2)})"
        for case, at in zip(cases, places, strict=True)
    ]
    return (
        f"The landmark screen, which raises an alarm in 5% of clean studies, flags "
        f"{_counted(screen.flagged.sum(), 'landmark')} in {_counted(len(cases), 'subject')}: "
        f"{listed(described, most=4)}."
    )


def _look_swapped(result: PairedOutliers, case: int) -> bool:
    """Say whether just two landmarks are flagged, each near the place where the other was expected."""
    flagged = result.screen.flagged[case]
    if flagged.sum() != 2:
        return False
    found = result._pairs.after[case, flagged]
    expected = found - result.screen.displacements[case, flagged]
    return bool(np.linalg.norm(found - expected[::-1]) < 0.3 * np.linalg.norm(found - expected))


def _largest_ratios(result: PairedOutliers) -> FloatArray:
    return np.max([subspace.bagplot.fence_ratios for subspace in result.values()], axis=0)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
