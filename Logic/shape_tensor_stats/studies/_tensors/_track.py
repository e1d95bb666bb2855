"""Tracking."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import shape_tensor_stats as sts

from ..._errors import InputError
from ..._progress import Progress
from .._options import option, source
from .._regions import RegionSource, Segments, mask_on
from .._shared import SeedSettings
from .._study import Result, Study
from ._common import (
    ImageInputs,
    MetricSettings,
    ReadingSettings,
    named_regions,
    read_image,
    sample_hearts,
)

if TYPE_CHECKING:
    from ..._types import BoolArray

_LIMITS = "Limits"


@dataclass(frozen=True, kw_only=True)
class TrackInputs(ImageInputs):
    seeds: RegionSource | None = source(
        None, "A mask or segmentation; by default every voxel.", metavar="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class TrackSettings(ReadingSettings, MetricSettings, SeedSettings):
    segment: tuple[str, ...] = option((), "Seed only this segment or label; may be repeated.", metavar="NAME")
    seeds_per_voxel: int = option(1, "More than one lie at random.", metavar="N", at_least=1, section=_LIMITS)
    step: float | None = option(
        None, "By default half a voxel.", metavar="MM", above=0, label="Step (mm)", section=_LIMITS
    )
    min_anisotropy: float = option(
        0.2, "Stop below this usual FA.", metavar="FA", below=1, label="Least FA", section=_LIMITS, at_least=0
    )
    max_angle: float = option(
        45.0,
        "Stop at this turn per voxel.",
        metavar="DEGREES",
        above=0,
        label="Largest turn (°)",
        section=_LIMITS,
    )
    min_length: float = option(
        10.0, "Drop shorter streamlines.", metavar="MM", label="Shortest (mm)", section=_LIMITS, at_least=0
    )
    max_length: float = option(
        250.0, "Stop at this length.", metavar="MM", above=0, label="Longest (mm)", section=_LIMITS
    )
    format: Literal["tck", "trk"] = option(
        "tck", "What to write beside the model for Slicer.", section="Saving"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackResult(Result[TrackSettings]):
    tracts: sts.tensors.Tracts

    def findings(self) -> list[str]:
        return sts.report.tensor_findings(self.tracts)

    def caveats(self) -> list[str]:
        return sts.report.tensor_caveats(self.tracts)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_tracts(self.tracts, out, formats=("vtk", self.settings.format), progress=progress)


class TrackStudy(Study[TrackInputs, TrackSettings, TrackResult]):
    """Follow the principal direction from seeds, with tensors interpolated in the chosen metric."""

    name = "tensor track"
    inputs_class, settings_class = TrackInputs, TrackSettings
    saving_share = 0.25

    def objection(self, settings: TrackSettings) -> str | None:
        return (
            "--min-length must be below --max-length." if settings.min_length >= settings.max_length else None
        )

    def compute(self, inputs: TrackInputs, settings: TrackSettings, progress: Progress) -> TrackResult:
        image = read_image(inputs.image, inputs.mask, settings)
        tracts = sts.tensors.track(
            image,
            settings.alpha,
            seeds=_seed_mask(inputs.seeds, settings.segment, image),
            seeds_per_voxel=settings.seeds_per_voxel,
            step=settings.step,
            min_anisotropy=settings.min_anisotropy,
            max_angle=settings.max_angle,
            min_length=settings.min_length,
            max_length=settings.max_length,
            metric=settings.metric,
            random_state=settings.seed,
            progress=progress,
        )
        return TrackResult(settings=settings, tracts=tracts)

    def sample(self, settings: TrackSettings) -> TrackInputs:
        """The mean of the sample hearts, seeded in one slice."""
        mean = sts.tensors.mean_image(sample_hearts(), settings.alpha, normalise=True).image
        ring = sts.io.Volume(sts.samples.heart_ring(mean), mean.affine)
        return TrackInputs(image=mean, seeds=Segments("the sample", {"Ring of seeds": ring}))


def _seed_mask(
    seeds: RegionSource | None, segments: Sequence[str], image: sts.tensors.TensorImage
) -> BoolArray | None:
    import numpy as np

    if seeds is None:
        if segments:
            raise InputError("--segment names a part of the file of --seeds. Give that file too.")
        return None
    if not segments:
        return mask_on(seeds, image.shape, image.affine)
    regions = named_regions(seeds, image)
    names = [f"Label {name}" if f"Label {name}" in regions else name for name in segments]
    if unknown := [name for name in names if name not in regions]:
        raise InputError(f"--seeds has no segment {unknown[0]!r}. It has: {', '.join(regions)}.")
    return np.logical_or.reduce([regions[name] for name in names])
