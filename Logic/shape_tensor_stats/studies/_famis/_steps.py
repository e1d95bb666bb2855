"""The steps of a factor analysis: read, hold still, find the factors, measure the kidneys, bootstrap."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shape_tensor_stats as sts

from ..._progress import Progress, advance, stages
from ..._record import warn
from .._regions import Segments
from .._study import Result, Study
from ._inputs import analysis_options, placed_regions, renal_masks
from ._options import PAPERS_SETTINGS, FamisInputs, FamisSettings

if TYPE_CHECKING:
    from ..._types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class FamisResult(Result[FamisSettings]):
    found: sts.report.FactorReport
    affine: FloatArray

    @property
    def report(self) -> sts.report.FactorReport:
        """What was found, at the settings' confidence level and rule."""
        return replace(self.found, level=self.settings.level, rule=self.settings.rule)

    def findings(self) -> list[str]:
        return sts.report.famis_findings(self.report)

    def caveats(self) -> list[str]:
        return sts.report.famis_caveats(self.report)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.write_famis(self.report, out, self.affine, progress)


class FamisStudy(Study[FamisInputs, FamisSettings, FamisResult]):
    """Split a dynamic or energy sequence into a few curves and their images, with confidence limits.

    Factor analysis of medical image sequences (Buvat, Benali and Di Paola 1998), in 2D or 3D; for a renogram,
    also split function from uptake (Rutland and Patlak). Give counts as they were acquired.
    """

    name = "famis"
    inputs_class, settings_class = FamisInputs, FamisSettings
    uses_cluster = True
    saving_share = 0.3

    def compute(self, inputs: FamisInputs, settings: FamisSettings, progress: Progress) -> FamisResult:
        reading, stilling, analysing, repeating, finishing = stages(
            progress, 1, 6 * settings.correct_motion, 2, settings.bootstrap, 6
        )
        sequence = inputs.source
        if isinstance(sequence, Path):
            sequence = sts.io.read_sequence(
                sequence, detector=settings.detector, window=settings.window, progress=reading
            )
        inside, names = placed_regions(inputs.regions, sequence)
        places, place_names = placed_regions(inputs.totals, sequence) if inputs.totals else (inside, names)
        kidneys = inputs.kidneys and renal_masks(inputs.kidneys, sequence)
        data, options, motion = sequence.data, analysis_options(inputs, settings, sequence), None
        if settings.correct_motion:
            motion = sts.famis.correct_motion(data, random_state=settings.seed, progress=stilling)
            data, options = motion.data, options | _following(motion, options["mask"], options["variance"])

        result = sts.famis.analyse(data, settings.factors, regions=inside, **options, progress=analysing)
        renal = limits = None
        if settings.renal or kidneys:
            renal = sts.famis.renal_function(
                data,
                options["frames"],
                **(kidneys or _proposed(result, sequence.affine)),
                window=(settings.uptake_from, settings.uptake_to),
                noise=settings.noise,
                variance=options["variance"],
            )
        if settings.bootstrap:
            limits = sts.famis.bootstrap(
                result, settings.bootstrap, regions=places, random_state=settings.seed, progress=repeating
            )
        found = sts.report.factor_report(
            result,
            names=inputs.names or (None if names is None or names[0] == "Region 1" else names),
            regions=places,
            region_names=place_names,
            bootstrap=limits,
            motion=motion,
            renal=renal,
        )
        # These are slow and cached. Made here, they are stored with the result and do not freeze a panel.
        for done, name in enumerate(("ambiguity", "shifts", "_restored"), start=1):
            getattr(result, name)
            advance(finishing, done / 3)
        return FamisResult(settings=settings, found=found, affine=sequence.affine)

    def unused(self, inputs: FamisInputs, settings: FamisSettings) -> Collection[str]:
        reading = () if isinstance(inputs.source, Path) else ("detector", "window")
        papers = [name for name in PAPERS_SETTINGS if getattr(settings, name) is None]
        return (
            *reading,
            *papers,
            *(() if settings.renal or inputs.kidneys else ("uptake_from", "uptake_to")),
        )

    def sample(self, settings: FamisSettings, left_kidney: str = "healthy") -> FamisInputs:
        sample = sts.samples.renogram(left_kidney=left_kidney)

        def segments(source: str, masks: dict[str, BoolArray]) -> Segments:
            return Segments(
                source, {name: sts.io.Volume(mask, sample.affine) for name, mask in masks.items()}
            )

        renal = dict(
            zip(("Left kidney", "Right kidney", "Blood"), (sample.renal_regions or {}).values(), strict=True)
        )
        return FamisInputs(
            source=sts.io.ImageSequence(
                sample.data, sample.affine, sample.starts, sample.durations, raw_counts=True
            ),
            totals=segments(
                "Sides of the body", {"Left": sample.sides[..., 0], "Right": sample.sides[..., 1]}
            ),
            kidneys=segments("Kidneys and blood", renal),
            names=sample.names if left_kidney == "healthy" else None,
        )

    def write_sample(self, inputs: Any, folder: Path) -> None:
        sts.io.write_sequence(folder / "synthetic-renogram.seq.nrrd", inputs.source)


def _following(
    motion: sts.famis.Motion, mask: BoolArray | None, variance: FloatArray | None
) -> dict[str, Any]:
    """Return the mask and the variance that go with the corrected frames."""
    if not motion.shifts.any():
        return {}
    return {
        "mask": motion.mask if mask is None else motion.mask & mask,
        "variance": None if variance is None else sts.famis.moved_variance(variance, motion),
    }


def _proposed(result: sts.famis.Analysis, affine: FloatArray) -> dict[str, BoolArray]:
    masks = sts.famis.renal_regions(result, affine)
    warn(
        "The regions of the kidneys and the blood were proposed from the analysis, and left and right "
        "follow the image's orientation. Check them, correct them, and give them as --kidneys."
    )
    return masks
