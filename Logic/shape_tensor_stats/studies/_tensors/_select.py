"""The choice of α."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shape_tensor_stats as sts

from ..._errors import InputError
from ..._progress import Progress
from .._options import option, source
from .._regions import RegionSource
from .._shared import SubjectInputs, subject_table
from .._study import Result, Study
from ._common import (
    CohortInputs,
    CohortSettings,
    Images,
    MapFormat,
    named_regions,
    sample_hearts,
)

if TYPE_CHECKING:
    pass


_BALLS = "Neighbourhoods"
_MOST_POWERS = 1000  # more only cost time, since the peak is interpolated


@dataclass(frozen=True, kw_only=True)
class SelectInputs(CohortInputs, SubjectInputs):
    regions: RegionSource | None = source(
        None, "A segmentation or label map: gives α for each part.", metavar="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class SelectSettings(CohortSettings, MapFormat):
    radius: float | None = option(
        None,
        "Of the balls; by default the least with 7 voxels and 30 tensors.",
        metavar="MM",
        above=0,
        label="Radius (mm)",
        section=_BALLS,
    )
    step: float | None = option(
        None,
        "Between the balls' centres; by default every voxel.",
        metavar="MM",
        above=0,
        label="Step (mm)",
        section=_BALLS,
    )
    min_voxels: int | None = option(
        None,
        "The fewest in a ball; by default half of the fullest.",
        metavar="N",
        at_least=1,
        label="Least voxels",
        section=_BALLS,
    )
    alphas: tuple[float, float, float] = option((-1, 2, 0.05), "The powers to try.", metavar="LOW HIGH STEP")
    pooled: bool = option(
        False,
        "Give each ball one mean, as the paper does. α then describes anatomy as well as noise.",
        label="One mean for each ball",
        formerly=True,
        section=_BALLS,
    )
    repeats: str | None = option(
        None,
        "The column of the subject table that says whose scan each image is: gives α of scan-to-scan noise.",
        label="Scans of one subject",
        section="Subjects",
        metavar="COLUMN",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SelectResult(Result[SelectSettings]):
    """``maps`` are those of the first image."""

    powers: sts.tensors.PowerMap
    maps: sts.tensors.ScalarMaps

    def findings(self) -> list[str]:
        return sts.report.tensor_findings(self.powers)

    def caveats(self) -> list[str]:
        return sts.report.tensor_caveats(self.powers)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_power_map(
            self.powers, out, image=self.maps, nifti=self.settings.nifti, progress=progress
        )


class SelectStudy(Study[SelectInputs, SelectSettings, SelectResult]):
    """Find the power α that suits one image, or several registered ones.

    Estimates α in a ball around each voxel and for the whole study, by the profile likelihood of Dryden,
    Pennec and Peyrat (2010). With three images or more, each voxel has its own mean, and the interval is
    from a jackknife over subjects. Give the folder of results as --alpha to the other commands.
    """

    name = "tensor select"
    inputs_class, settings_class = SelectInputs, SelectSettings
    uses_cluster, saving_share = True, 0.25

    def objection(self, settings: SelectSettings) -> str | None:
        low, high, step = settings.alphas
        if step > 0 and 2 <= (high - low) / step + 1e-9 <= _MOST_POWERS:
            return None
        return (
            f"--alphas takes the lowest power, the highest and a step that gives 3 to {_MOST_POWERS} powers, "
            f"such as -1 2 0.05; got {low:g} {high:g} {step:g}."
        )

    def compute(self, inputs: SelectInputs, settings: SelectSettings, progress: Progress) -> SelectResult:
        if (inputs.subjects is None) != (settings.repeats is None):
            raise InputError("For repeated scans, give both a table (--subjects) and its column (--repeats).")
        images, table = Images(inputs, settings), subject_table(inputs)
        powers = sts.tensors.power_map(
            images,
            radius=settings.radius,
            step=settings.step,
            normalise=settings.normalise,
            alphas=sts.tensors.powers_between(*settings.alphas),
            min_voxels=settings.min_voxels,
            regions=None if inputs.regions is None else named_regions(inputs.regions, images.first),
            pooled=settings.pooled,
            subjects=table.labels(images, settings.repeats) if table and settings.repeats else None,
            progress=progress,
        )
        return SelectResult(settings=settings, powers=powers, maps=sts.tensors.quiet_maps(images.first)[0])

    def sample(self, settings: SelectSettings) -> SelectInputs:
        return SelectInputs(images=sample_hearts())

    def write_sample(self, inputs: Any, folder: Path) -> None:
        for name, heart in inputs.images.items():
            sts.io.write_tensors(folder / f"{name}.nrrd", heart)
