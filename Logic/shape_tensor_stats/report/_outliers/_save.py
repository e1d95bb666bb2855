"""The report of an outlier analysis."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._progress import Progress, advance, stages, tracked
from ..._types import PathLike
from ...io import listed, output_folder
from ...shapes import PairedOutliers
from .._page import Page, Section, Table, write_report
from ._cases import (
    Names,
    called,
    case_reading,
    case_tier,
    flagged_cases,
    flagging_subspaces,
    names_for,
    ratio_text,
    responsible_text,
    screened_landmarks,
)
from ._files import summarise, write_shapes, write_tables
from ._findings import outlier_caveats, outlier_findings
from ._grids import case_picture, grid_key, mean_change_picture, warps_picture
from ._plots import bagplots_picture, screen_picture, vertices_picture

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

    Writes ``report.html``, ``summary.json``, ``cases.csv`` and ``landmarks.csv``. The second occasion of all
    subjects goes, in each one's own space and units, to ``repaired.csv`` and ``relaxed/<subspace>.csv``, and
    each shape that was changed to ``<id>.mrk.json`` in the folder of the same name. Meshes get ``<id>.vtp``.

    Parameters
    ----------
    pairs : what `io.pair_landmarks` gave. It names the subjects and landmarks, and the pairing is shown.
    ids, labels : names of the subjects and of the landmarks; by default those of ``pairs``, or numbers.
    """
    if pairs is not None:
        ids, labels = pairs.ids if ids is None else ids, pairs.after.labels if labels is None else labels
    names = names_for(result, ids, labels)
    writing, drawing_cases, drawing_warps = stages(progress, 1, 2, 2)
    planes, triangles = (None, None) if pairs is None else (pairs._planes, pairs.after.triangles)

    def sections() -> list[Section]:
        screen = [] if result._bending.is_partial else [screen_picture(result, names)]
        return [
            *_case_sections(result, names, drawing_cases),
            Section("Bagplots of the changes", [bagplots_picture(result, names)]),
            *(Section("Every landmark, one by one", [drawn]) for drawn in screen),
            _warps_section(result, names, drawing_warps),
            _pairing_section(names, pairs),
        ]

    with output_folder(out, NAME) as folder:
        write_tables(folder, result, names, mesh=triangles is not None)
        write_shapes(folder, result, names, planes, triangles, writing)
        lines = outlier_findings(result, names.ids, names.labels)
        page = Page("Outliers in matched pairs", lines, outlier_caveats(result), sections, _REFERENCE)
        write_report(folder, NAME, page, summarise(result, names) | _pairing_summary(pairs))
    advance(progress, 1.0)


def _case_sections(result: PairedOutliers, names: Names, progress: Progress) -> list[Section]:
    cases = flagged_cases(result)
    if not cases:
        return []
    drawn = (result.tiers.ranking.tolist() or cases)[:_MOST_CASES_DRAWN]
    draw = vertices_picture if result._bending.is_partial else case_picture
    pictures = [draw(result, case, names) for case in tracked(drawn, len(drawn), progress)]
    key = (
        f"{grid_key(result)} The unusual part is a subject's change less the one expected of it. In the "
        "third column × is where a landmark is expected, and ● where it is. Red dots follow the curve "
        "décolletage, which smooths the unusual bending away until the case reaches the fence."
    )
    files = (
        "The folders 'repaired' and 'relaxed' hold those shapes, each in its subject's own space and units."
    )
    return [
        Section("Flagged cases", [_cases_table(result, cases, names), files]),
        Section("The most unusual cases", pictures if result._bending.is_partial else [key, *pictures]),
    ]


def _cases_table(result: PairedOutliers, cases: Sequence[int], names: Names) -> Table:
    caption = (
        "In the order in which to open them. A ratio of 1 is on the fence. Shares are of the distance in the "
        "first subspace named. The screen gives standard deviations, and the displacement in the units of "
        "the input."
    )
    if len(cases) > _MOST_CASES_LISTED:
        caption += f" These are {_MOST_CASES_LISTED} of {len(cases)}; cases.csv has all."
    headings = (
        "Subject",
        "Tier",
        "Outside the fence (ratio)",
        "Responsible (share)",
        "Landmark screen",
        "Reading",
    )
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
        case_tier(result, case) or "–",
        listed(ratios, 5) or "–",
        responsible,
        listed(screened, 3) or "–",
        case_reading(result, case),
    )


def _warps_section(result: PairedOutliers, names: Names, progress: Progress) -> Section:
    varying = [name for name, subspace in result.items() if subspace.explained_variance_ratio.any()]
    pictures = [warps_picture(result, name) for name in tracked(varying, len(varying), progress)]
    text = "The mean change, and what the axes of each bagplot stand for: the relative warps."
    if result._bending.is_partial or not flagged_cases(result):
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
