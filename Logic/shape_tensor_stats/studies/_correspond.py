"""The study that places corresponding landmarks on segmentations and surfaces."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import shape_tensor_stats as sts

from .._progress import Progress
from ._landmarks import LandmarkSettings, read_landmarks
from ._options import REQUIRED, option, source
from ._study import Result, Study

Subject: TypeAlias = "sts.io.Volume | sts.shapes.Surface"


@dataclass(frozen=True, kw_only=True)
class CorrespondInputs:
    segmentations: Path | Sequence[Path] | Mapping[str, Subject] = source(
        REQUIRED,
        "Label maps, Slicer segmentations or surface models, one per subject: files or folders.",
        positional=True,
        many=True,
    )
    template: Path | Subject | None = source(
        None, "The one to register to all; by default a typical subject.", metavar="FILE"
    )
    pose_points: Path | Sequence[sts.io.Landmarks] | None = source(
        None,
        "Point lists that fix poses: three points at the same rough places on the template and on some "
        "subjects, each list named after its subject.",
        metavar="FOLDER",
    )


@dataclass(frozen=True, kw_only=True)
class CorrespondSettings:
    points: int | None = option(
        None, "A fixed number of landmarks, from 8 to 400.", metavar="N", at_least=8, at_most=400
    )
    tolerance: float | None = option(
        None,
        "Instead, add landmarks until rebuilt and true boundaries are this near on average. By default half "
        "a voxel, or 3% of the structure's radius if that is more.",
        metavar="MM",
        above=0,
        decimals=2,
    )
    label: tuple[str, ...] = option(
        (),
        "Use only this segment name or label value; there may be several.",
        label="Segments",
        metavar="NAME",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrespondResult(Result[CorrespondSettings]):
    correspondence: sts.shapes.Correspondence

    def findings(self) -> list[str]:
        return sts.report.correspondence_findings(self.correspondence)

    def caveats(self) -> list[str]:
        return sts.report.correspondence_caveats(self.correspondence)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_correspondence(self.correspondence, out, progress=progress)


class CorrespondStudy(Study[CorrespondInputs, CorrespondSettings, CorrespondResult]):
    """Place corresponding landmarks on segmentations or surfaces of one structure, ready for 'simulate'.

    A template is registered to every subject, on any grid and in any pose. Landmarks are saved in each
    subject's own space, with a measure of how well they rebuild it.
    """

    name = "correspond"
    inputs_class, settings_class = CorrespondInputs, CorrespondSettings
    uses_cluster = True
    saving_share = 0.15

    def objection(self, settings: CorrespondSettings) -> str | None:
        both = settings.points is not None and settings.tolerance is not None
        return "Give a number of points or a tolerance, not both." if both else None

    def compute(
        self, inputs: CorrespondInputs, settings: CorrespondSettings, progress: Progress
    ) -> CorrespondResult:
        given, template = inputs.segmentations, inputs.template
        subjects: Sequence[Subject]
        if isinstance(given, Mapping):
            ids, subjects = list(given), list(given.values())
            if isinstance(template, Path):
                template = sts.io.read_segmentations(template, labels=settings.label)[0]
        else:
            subjects = files = sts.io.read_segmentations(given, labels=settings.label)
            ids, template = files.ids, files.read_alike(template) if isinstance(template, Path) else template
        found = sts.shapes.correspond(
            subjects,
            ids=ids,
            template=template,
            n_points=settings.points,
            tolerance=settings.tolerance,
            pose_points=_pose_points(inputs, ids),
            progress=progress,
        )
        return CorrespondResult(settings=settings, correspondence=found)

    def sample(self, settings: CorrespondSettings) -> CorrespondInputs:
        kidneys = enumerate(sts.samples.kidney_segmentations(), start=1)
        return CorrespondInputs(segmentations={f"kidney{number}": labels for number, labels in kidneys})


def _pose_points(inputs: CorrespondInputs, ids: list[str]) -> dict[str, Any] | None:
    """Give each point list to the subject with whose id its name begins, as kidney3_pose does."""
    if inputs.pose_points is None:
        return None
    lists = read_landmarks(inputs.pose_points, LandmarkSettings())
    owners = {name: name for name in ["template", *ids]}
    if isinstance(inputs.template, Path):
        owners.setdefault(inputs.template.name.partition(".")[0], "template")

    def owner(name: str) -> str:
        leading = [each for each in owners if re.match(rf"{re.escape(each)}(\W|_|$)", name)]
        return owners[max(leading, key=len)] if leading else name

    return dict(zip(map(owner, lists.ids), lists.points, strict=True))
