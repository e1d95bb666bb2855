"""What an outlier analysis found, in plain sentences. No rate is quoted unless its assumption holds."""

from collections.abc import Sequence

import numpy as np

from ...io import counted, listed
from ...shapes import TAIL, PairedOutliers
from ._cases import Names, called, flagging_subspaces, names_for, ratio_text, screened_landmarks

_FIRST = 5  # cases to open first
_LONGEST_PLACE = 24  # characters of landmark names for each, so that the finding fits a panel


def outlier_findings(
    result: PairedOutliers, ids: Sequence[str] | None = None, labels: Sequence[str] | None = None
) -> list[str]:
    names = names_for(result, ids, labels)
    n = len(names.ids)
    if not any(subspace.explained_variance_ratio.any() for subspace in result.values()):
        return [f"All {n} subjects changed in the same way, or not at all, so there is nothing to compare."]
    return [
        _tiers_finding(result, names),
        *_assumption_findings(result, names),
        *_expectation_findings(result),
        *_screen_findings(result, names),
        _bagplot_finding(result),
    ]


def outlier_caveats(result: PairedOutliers) -> list[str]:
    chance, n = result.false_alarms, len(result.changes)
    lines = [
        "A clear case stands out even under the tails and the uneven noise that this study shows; a possible "
        "one only if errors are Gaussian. Either is a reason to look at the images again, not to remove or "
        "replace a case. A fault may lie in either occasion."
    ]
    if result.assumptions.hold:
        rate = "over 99%" if chance.rate > 0.99 else f"{chance.rate:.0%}"
        lines.append(
            f"A bagplot raises false alarms. Among {n} Gaussian cases with no true outlier, each of the five "
            f"flags someone in {rate} of studies, and its farthest case is beyond "
            f"{ratio_text(chance.ratio_limit)} times the fence in {TAIL:.0%}."
        )
    seen = [s.explained_variance_ratio[:2].sum() for s in result.values() if s.explained_variance_ratio.any()]
    if seen and min(seen) < 0.95:
        lines.append(
            f"A bagplot sees two components only, here as little as {min(seen):.2f} of the variance."
        )
    if stuck := [name for name, s in result.items() if np.isnan(s.relaxation_weights).any()]:
        count = np.any([np.isnan(result[name].relaxation_weights) for name in stuck], axis=0).sum()
        lines.append(
            f"Relaxation cannot remove a uniform stretch, a shear or a change of size. For "
            f"{counted(count, 'subject')} it never reaches the fence ({', '.join(stuck)}), and there the "
            "shape is left as it is."
        )
    return lines


def _tiers_finding(result: PairedOutliers, names: Names) -> str:
    tiers, n = result.tiers, len(names.ids)
    if not tiers.ranking.size:
        return f"None of the {n} subjects stands out, as a clear case or as a possible one."
    first = [f"{names.subjects([case])} ({_place(result, case, names)})" for case in tiers.ranking[:_FIRST]]
    counts = f"{counted(tiers.clear.sum(), 'clear case')} and {counted(tiers.possible.sum(), 'possible one')}"
    return f"{counts} among {n} subjects. Open first: {', '.join(first)}."


def _place(result: PairedOutliers, case: int, names: Names) -> str:
    noun = "vertex" if result._bending.is_partial else "landmark"
    if at := [called(names.labels[j], noun) for j in screened_landmarks(result, case)]:
        return f"at {listed(at, 2 if len(''.join(at[:2])) <= _LONGEST_PLACE and len(at) == 2 else 1)}"
    return f"in {flagging_subspaces(result, case)[0]}"


def _assumption_findings(result: PairedOutliers, names: Names) -> list[str]:
    seen, n = result.assumptions, len(names.ids)
    if seen.hold:
        weak = " Among so few subjects, that check sees little." if n < 20 else ""
        return [
            "The changes look like one Gaussian group, so the screen and the bagplots would each raise a "
            f"false alarm in about 5% of such studies.{weak}"
        ]
    departures = {
        "a cluster": seen.cluster.size
        and f"{len(seen.cluster)} subjects changed alike, and apart from the rest: "
        f"{names.subjects(seen.cluster.tolist(), 8)}. If they share a treatment, a site or an observer, "
        "name it in a subject table, with --group.",
        "a skew": seen.skewed
        and "The changes trail off to one side, as when follow-up intervals or ages differ. If they do, name "
        "them in a subject table, with --covariate.",
        "noisy subjects": seen.noisy.size
        and f"Some subjects are noisier than others at most landmarks, above all "
        f"{names.subjects(seen.noisy[:3].tolist())}. If scanner, observer or image quality explains that, "
        "name it with --group or --covariate.",
        "heavy tails": seen.heavy_tails
        and "Single landmarks are far out more often than Gaussian errors are, as in most digitising by "
        "hand. Naming seldom cures that: trust the clear cases, and take the possible ones in their order.",
    }
    found = {name: str(text) for name, text in departures.items() if text}
    return [
        f"The changes are not one Gaussian group ({', '.join(found)}), so no rate of false alarms is given, "
        "and possible cases may well be sound.",
        *found.values(),
    ]


def _expectation_findings(result: PairedOutliers) -> list[str]:
    expectation = result._expectation
    if expectation.is_plain:
        return []
    named = expectation.named
    sizes = listed(f"{label}: {size}" for label, size in zip(named.labels, named.sizes, strict=False))
    terms = [f"group ({sizes})"] * (len(named.labels) > 1) + list(named.levels)
    notes = [f" The effect of {name} is curved." for name in expectation.curved]
    notes += [f" The effect of {name} differs by group." for name in expectation.by_group]
    return [
        f"Each subject is judged against the change expected for its {' and '.join(terms)}.{''.join(notes)}"
    ]


def _screen_findings(result: PairedOutliers, names: Names) -> list[str]:
    screen = result.screen
    if not screen.flagged.any():
        return ["The landmark screen finds no single landmark whose change is unusual."]
    lines = [
        f"The landmark screen flags {counted(screen.flagged.sum(), 'landmark')} in "
        f"{counted(screen.flagged.any(axis=1).sum(), 'subject')}. Repair moves those alone, and suits a slip "
        "that cannot be digitised again. Relaxation smooths the whole change, and suits a real one that "
        "should weigh less; it moves every landmark, and may leave most of a slip."
    ]
    if early := [case for case in result.tiers.ranking.tolist() if screen.first_at_fault[case]]:
        lines.append(
            f"The fault looks to be on the first occasion in {names.subjects(early)}. Correct it there: "
            "repair moves the second."
        )
    return lines


def _bagplot_finding(result: PairedOutliers) -> str:
    outside = np.any([subspace.outliers for subspace in result.values()], axis=0)
    if not outside.any():
        return "No subject lies outside the fence of any bagplot."
    counts = ", ".join(f"{s.outliers.sum()} in {name}" for name, s in result.items() if s.outliers.any())
    chance = f" Chance alone puts {result.false_alarms.expected_count:.1f} outside each fence, on average."
    return (
        f"Outside a bagplot's fence: {counted(outside.sum(), 'subject')} ({counts})."
        f"{chance if result.assumptions.hold else ''}"
    )
