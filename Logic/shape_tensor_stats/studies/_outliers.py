"""The study of outliers in matched pairs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shape_tensor_stats as sts

from .._progress import Progress
from ._landmarks import LandmarkInputs, LandmarkSettings, LandmarkSource, read_occasions, slid
from ._options import REQUIRED, option, source
from ._shared import SubjectInputs, SubjectSettings, groups_and_covariates, subject_table
from ._study import Result, Study

if TYPE_CHECKING:
    from .._types import FloatArray


@dataclass(frozen=True, kw_only=True)
class OutlierInputs(LandmarkInputs, SubjectInputs):
    before: LandmarkSource = source(
        REQUIRED,
        "Landmarks or corresponding meshes of the first occasion: a file or a folder.",
        positional=True,
    )
    after: LandmarkSource = source(
        REQUIRED, "The same subjects on the second occasion, matched by id.", positional=True
    )


@dataclass(frozen=True, kw_only=True)
class OutlierSettings(LandmarkSettings, SubjectSettings):
    pair_by_order: bool = option(
        False, "Pair first with first and so on, whatever the ids.", section="Landmark files"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlierResult(Result[OutlierSettings]):
    pairs: sts.io.LandmarkPairs
    outliers: sts.shapes.PairedOutliers

    def in_world(self, points: FloatArray, row: int = 0) -> FloatArray:
        """Return points (..., d) of a subject where they were given: in its radiograph's plane, if any."""
        planes = self.pairs._planes
        return points if planes is None else planes.restore(points, row)

    def relaxed_set(self, subspace: str) -> FloatArray:
        """Return all subjects' relaxed shapes, with as many coordinates as were given."""
        return self._as_given(self.outliers[subspace].relaxed)

    def repaired_set(self) -> FloatArray:
        """Return all subjects' repaired shapes, likewise."""
        return self._as_given(self.outliers.screen.repaired)

    def _as_given(self, shapes: FloatArray) -> FloatArray:
        return shapes if self.pairs._planes is None else self.pairs._planes.restore(shapes)

    def findings(self) -> list[str]:
        return sts.report.outlier_findings(self.outliers, self.pairs.ids, self.pairs.after.labels)

    def caveats(self) -> list[str]:
        return sts.report.outlier_caveats(self.outliers)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_outliers(self.outliers, out, pairs=self.pairs, progress=progress)


class OutlierStudy(Study[OutlierInputs, OutlierSettings, OutlierResult]):
    """Find the subjects whose change of shape between two occasions is unlike the others'.

    Draws bagplots of the changes in five subspaces (Katina 2012), screens every landmark for slips, and ranks
    the clear and the possible cases. Name groups and intervals with --subjects. Repaired and relaxed shapes
    are saved in each subject's own space and units.
    """

    name = "outliers"
    inputs_class, settings_class = OutlierInputs, OutlierSettings
    saving_share = 0.7

    def compute(self, inputs: OutlierInputs, settings: OutlierSettings, progress: Progress) -> OutlierResult:
        pairs = self.pair(inputs, settings)
        before, after = slid([pairs.before, pairs.after], settings)
        pairs = replace(pairs, before=before, after=after)
        groups, covariates = groups_and_covariates(subject_table(inputs), settings, pairs.ids)
        found = sts.shapes.paired_outliers(
            pairs.before.points, pairs.after.points, groups=groups, covariates=covariates, progress=progress
        )
        return OutlierResult(settings=settings, pairs=pairs, outliers=found)

    def pair(self, inputs: OutlierInputs, settings: OutlierSettings) -> sts.io.LandmarkPairs:
        """Take the first step alone, for a look at the pairing before the run."""
        return sts.io.pair_landmarks(
            *read_occasions([inputs.before, inputs.after], settings, inputs.sliders),
            by_order=settings.pair_by_order,
            missing=settings.missing,
            suspect=settings.suspect,
        )

    def sample(self, settings: OutlierSettings) -> OutlierInputs:
        sample = sts.samples.cephalograms()
        before, after = (
            sts.io.Landmarks(x, sample.ids, sample.labels) for x in (sample.before, sample.after)
        )
        return OutlierInputs(before=before, after=after)

    def write_sample(self, inputs: Any, folder: Path) -> None:
        sts.io.write_landmarks(folder / "synthetic-age-10.csv", inputs.before)
        sts.io.write_landmarks(folder / "synthetic-age-15.csv", inputs.after)
