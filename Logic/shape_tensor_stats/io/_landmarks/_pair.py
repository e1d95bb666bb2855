"""Pairing the specimens of two occasions."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ...shapes import consensus, fit_to, vertex_sample
from ._combine import combine_landmarks
from ._matching import match_ids, shared_id
from ._planes import Planes
from ._population import Landmarks
from ._prepare import prepare_occasions
from ._wording import counted, listed, option

_UNLIKE_RADII = 0.4


@dataclass(frozen=True, eq=False)
class LandmarkPairs:
    """The same subjects on two occasions, row for row and ready for an analysis.

    Attributes
    ----------
    before, after : the landmarks, under each occasion's own ids.
    ids : a name per pair, without the tag of the occasion.
    unpaired : the ids that found no partner.
    """

    before: Landmarks
    after: Landmarks
    ids: list[str]
    unpaired: list[str]
    _planes: Planes | None = field(default=None, repr=False)  # of the second occasion


def pair_landmarks(
    before: Landmarks,
    after: Landmarks,
    *,
    missing: str = "refuse",
    suspect: str = "refuse",
    by_order: bool = False,
) -> LandmarkPairs:
    """Pair specimens by id, and prepare them together as `prepare_landmarks` does.

    Ids may differ by a tag of the occasion, as ``s1_MR1`` and ``s1_MR2`` do; a warning shows the pairing.
    Specimens without a partner are named and left out.

    Parameters
    ----------
    missing, suspect : as in `prepare_landmarks`. Dropping a specimen drops its pair.
    by_order : pair first with first and so on, whatever the ids.
    """
    if before.points.shape[1:] != after.points.shape[1:]:
        (k, d), (other_k, other_d) = before.points.shape[1:], after.points.shape[1:]
        raise InputError(
            f"The occasions have unequal landmarks: {k} in {d}D before, {other_k} in {other_d}D after. "
            "Give both the same."
        )
    rows = _by_order(before, after) if by_order else _by_id(before, after)
    firsts, seconds = [before.ids[row] for row in rows], [after.ids[row] for row in rows.values()]
    unpaired = _unpaired(before, set(rows), "first") + _unpaired(after, set(rows.values()), "second")
    pooled = combine_landmarks(
        replace(side, points=side.points[list(own)], ids=[f"{name} ({occasion})" for name in ids])
        for side, own, ids, occasion in (
            (before, rows, firsts, "before"),
            (after, rows.values(), seconds, "after"),
        )
    )
    pooled, kept = prepare_occasions(pooled, 2, missing=missing, suspect=suspect)
    firsts, seconds = ([ids[row] for row in kept[: len(kept) // 2]] for ids in (firsts, seconds))
    first, second = np.split(pooled.points, 2)
    some = np.split(pooled.points[:, vertex_sample(len(pooled.labels))], 2)
    shape = consensus(some[0])
    if np.median(fit_to(some[1], shape).misfits - fit_to(some[0], shape).misfits) > _UNLIKE_RADII:
        warn("The two occasions are very unlike in shape. Check that their landmarks are in the same order.")
    shared = [a if a == b else shared_id(a, b) for a, b in zip(firsts, seconds, strict=True)]
    ids = shared if all(shared) and len(set(shared)) == len(shared) and not by_order else firsts
    earlier, later = replace(pooled, points=first, ids=firsts), replace(pooled, points=second, ids=seconds)
    return LandmarkPairs(earlier, later, ids, unpaired, Planes.of(later, after))


def _by_order(before: Landmarks, after: Landmarks) -> dict[int, int]:
    if len(before.ids) != len(after.ids):
        raise InputError(f"Cannot pair {len(before.ids)} specimens with {len(after.ids)} by their order.")
    rows = {row: row for row in range(len(before.ids))}
    warn(f"Specimens were paired by their order, as asked: {_shown(before, after, rows)}.")
    return rows


def _by_id(before: Landmarks, after: Landmarks) -> dict[int, int]:
    for side, occasion in ((before, "first"), (after, "second")):
        counts = Counter(re.sub(r"#[0-9]+$", "", name) for name in side.ids)
        if repeated := [name for name in dict.fromkeys(side.ids) if counts[name] > 1]:
            raise InputError(
                f"Ids repeat on the {occasion} occasion ({listed(repeated)}), so their partners cannot be "
                "told. Give each subject one id of its own."
            )
    if _are_running_numbers(before.ids) and _are_running_numbers(after.ids):
        if {before.ids[0], after.ids[0]} == {"0", "1"}:
            raise InputError(
                "The ids are running numbers, from 0 on one occasion and from 1 on the other. Give each "
                f"subject one id or, if both are in one order, use {option('pair_by_order')}."
            )
        warn("The ids are running numbers. The pairs are right only if a number means one subject in both.")
    rows = match_ids(before.ids, after.ids)
    if not rows:
        raise InputError(
            f"No id of the first occasion ({listed(before.ids, 3)}) matches one of the second "
            f"({listed(after.ids, 3)}). Give each subject the same id, apart from a tag such as _pre and "
            f"_post; or, if both are in one order, use {option('pair_by_order')}."
        )
    if inexact := {row: partner for row, partner in rows.items() if before.ids[row] != after.ids[partner]}:
        shown = _shown(before, after, inexact)
        warn(f"Made {counted(len(inexact), 'pair')} of ids that are not equal: {shown}.")
    return rows


def _are_running_numbers(ids: list[str]) -> bool:
    """Whether ids rise from 0 or 1, as tpsDig numbers its records; some may have been deleted since."""
    if ids[0] not in ("0", "1") or not all(re.fullmatch("[0-9]{1,9}", name) for name in ids):
        return False
    return ids == sorted(ids, key=int) and int(ids[-1]) < 2 * len(ids)


def _shown(before: Landmarks, after: Landmarks, rows: dict[int, int]) -> str:
    return listed((f"{before.ids[row]} with {after.ids[partner]}" for row, partner in rows.items()), 6, "; ")


def _unpaired(side: Landmarks, paired: set[int], occasion: str) -> list[str]:
    names = [name for row, name in enumerate(side.ids) if row not in paired]
    if names:
        count = counted(len(names), "unpaired specimen")
        warn(f"Left out {count} of the {occasion} occasion: {listed(names, 12)}.")
    return names
