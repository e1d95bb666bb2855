"""The study that places corresponding landmarks on segmentations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import shape_tensor_stats as sts

from .._progress import Progress
from ._options import REQUIRED, option, source
from ._study import Result, Study


@dataclass(frozen=True, kw_only=True)
class CorrespondInputs:
    segmentations: Path | Sequence[Path] | Mapping[str, sts.io.Volume] = source(
        REQUIRED,
        "Label maps or Slicer segmentations, one per subject: files or folders.",
        positional=True,
        many=True,
    )
    template: Path | sts.io.Volume | None = source(
        None, "The segmentation to register; by default a typical subject.", metavar="FILE"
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
    )
    label: tuple[str, ...] = option(
        (),
        "Use only this segment name or label value; repeat for several.",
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
    """Place corresponding landmarks on segmentations of one structure, ready for 'simulate'.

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
        subjects: Sequence[sts.io.Volume]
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
            progress=progress,
        )
        return CorrespondResult(settings=settings, correspondence=found)

    def sample(self, settings: CorrespondSettings) -> CorrespondInputs:
        kidneys = enumerate(sts.samples.kidney_segmentations(), start=1)
        return CorrespondInputs(segmentations={f"kidney{number}": labels for number, labels in kidneys})
