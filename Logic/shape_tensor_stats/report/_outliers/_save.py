"""The report of an outlier analysis."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._progress import Progress, advance, stages, tracked
from ..._types import PathLike
from ...io import output_folder
from ...shapes import PairedOutliers
from .._page import Page, Section, Table, write_report
from ._files import summarise, write_relaxed, write_tables
from ._findings import (
    Names,
    called,
    case_reading,
    flagged_cases,
    flagging_subspaces,
    listed,
    names_for,
    outlier_caveats,
    outlier_findings,
    ratio_text,
    responsible_text,
    screened_landmarks,
)
from ._grids import case_picture, grid_key, mean_change_picture, warps_picture
from ._plots import bagplots_picture, screen_picture

if TYPE_CHECKING:
    from ...io import LandmarkPairs

NAME = "outliers"
_REFERENCE = (
    "Katina S (2012). Detection of non-affine shape outliers for matched-pair shape data. "
    "Tatra Mountains Mathematical Publications."
)
_MOST_CASES_DRAWN = 5
_MOST_CASES_LISTED = 25
_MOST_PAIRS_LISTED = 30


def save_outliers(
    result: PairedOutliers,
    out: PathLike,
    *,
    pairs: "LandmarkPairs | None" = None,
    ids: Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    progress: Progress = None,
) -> None:
    """Save the result of `shapes.paired_outliers` in the folder ``out``.

    Writes ``report.html``, ``summary.json``, ``cases.csv`` and ``landmarks.csv``; the relaxed second occasion
    of all subjects as ``relaxed/<subspace>.csv``; and each shape that was changed as
    ``relaxed/<subspace>/<id>.mrk.json``. Relaxed shapes are in each subject's own space and units.

    Parameters
    ----------
    pairs : what `io.pair_landmarks` gave. It names the subjects and landmarks, and the pairing is shown.
    ids, labels : names of the subjects and of the landmarks; by default those of ``pairs``, or numbers.
    """
    if pairs is not None:
        ids, labels = pairs.ids if ids is None else ids, pairs.after.labels if labels is None else labels
    names = names_for(result, ids, labels)
    writing, drawing_cases, drawing_warps = stages(progress, 1, 2, 2)
    with output_folder(out, NAME) as folder:
        write_tables(folder, result, names)
        write_relaxed(folder / "relaxed", result, names, pairs._planes if pairs else None, writing)
        sections = [
            Section("Bagplots of the changes", [bagplots_picture(result, names)]),
            *_case_sections(result, names, drawing_cases),
            Section("Every landmark, one by one", [screen_picture(result, names)]),
            _warps_section(result, names, drawing_warps),
            _pairing_section(names, pairs),
        ]
        lines = outlier_findings(result, names.ids, names.labels)
        page = Page("Outliers in matched pairs", lines, outlier_caveats(result), sections, _REFERENCE)
        write_report(folder, NAME, page, summarise(result, names) | _pairing_summary(pairs))
    advance(progress, 1.0)


def _case_sections(result: PairedOutliers, names: Names, progress: Progress) -> list[Section]:
    cases = flagged_cases(result)
    if not cases:
        return []
    drawn = cases[:_MOST_CASES_DRAWN]
    key = (
        "The unusual part is a subject's change less the group's mean change. In the third column × is where "
        "the mean change would put a landmark, and ● where it is. Red dots follow the curve décolletage, "
        "which smooths the unusual bending away until the case reaches the fence. The folder 'relaxed' holds "
        "the relaxed shapes, each in its subject's own space and units."
    )
    pictures = [case_picture(result, case, names) for case in tracked(drawn, len(drawn), progress)]
    return [
        Section("Flagged cases", [_cases_table(result, cases, names)]),
        Section("The most unusual cases", [grid_key(result), key, *pictures]),
    ]


def _cases_table(result: PairedOutliers, cases: Sequence[int], names: Names) -> Table:
    caption = (
        "Most unusual first. A ratio of 1 is on the fence. Shares are of the distance in the first subspace "
        "named. The screen gives standard deviations, and the displacement in the units of the input."
    )
    if len(cases) > _MOST_CASES_LISTED:
        caption += f" These are {_MOST_CASES_LISTED} of {len(cases)}; cases.csv has all."
    headings = ("Subject", "Outside the fence (ratio)", "Responsible (share)", "Landmark screen", "Reading")
    rows = [_case_row(result, case, names) for case in cases[:_MOST_CASES_LISTED]]
    return Table(caption, dict(zip(headings, zip(*rows, strict=True), strict=True)))


def _case_row(result: PairedOutliers, case: int, names: Names) -> tuple[str, ...]:
    flagging, screen = flagging_subspaces(result, case), result.screen
    ratios = [f"{name} {ratio_text(result[name].bagplot.fence_ratios[case])}" for name in flagging]
    screened = [
        f"{called(names.labels[landmark], 'no.')} ({screen.distances[case, landmark]:.3g} SD, "
        f"off by {np.linalg.norm(screen.displacements[case, landmark]):.3g})"
        for landmark in screened_landmarks(result, case)
    ]
    responsible = responsible_text(result[flagging[0]], case, names.labels) if flagging else "–"
    return (
        names.ids[case],
        listed(ratios) or "–",
        responsible,
        listed(screened, 3) or "–",
        case_reading(result, case),
    )


def _warps_section(result: PairedOutliers, names: Names, progress: Progress) -> Section:
    varying = [name for name, subspace in result.items() if subspace.explained_variance_ratio.any()]
    pictures = [warps_picture(result, name) for name in tracked(varying, len(varying), progress)]
    text = "The mean change, and what the axes of each bagplot stand for: the relative warps."
    if not flagged_cases(result):
        text += f" {grid_key(result)}"
    return Section("How the group changed", [text, mean_change_picture(result, names), *pictures])


def _pairing_section(names: Names, pairs: "LandmarkPairs | None") -> Section:
    n = len(names.ids)
    if pairs is None:
        return Section("Pairing", [f"The {n} pairs were given row for row."])
    left_out = f" Left out, for want of a partner: {listed(pairs.unpaired, 20)}." if pairs.unpaired else ""
    if pairs.before.ids == pairs.after.ids:
        return Section("Pairing", [f"The {n} pairs have the same id on both occasions.{left_out}"])
    columns = {"Subject": names.ids, "First occasion": pairs.before.ids, "Second occasion": pairs.after.ids}
    shown = {heading: column[:_MOST_PAIRS_LISTED] for heading, column in columns.items()}
    caption = "The pairs." if n <= _MOST_PAIRS_LISTED else "The first pairs; summary.json has all."
    text = f"The ids differ between the occasions, so check these {n} pairs.{left_out}"
    return Section("Pairing", [text, Table(caption, shown)])


def _pairing_summary(pairs: "LandmarkPairs | None") -> dict[str, object]:
    if pairs is None:
        return {}
    return {"pairing": {"before": pairs.before.ids, "after": pairs.after.ids, "unpaired": pairs.unpaired}}
