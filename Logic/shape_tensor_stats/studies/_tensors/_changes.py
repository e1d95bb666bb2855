"""Resampling and smoothing, which make one tensor image of another."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import shape_tensor_stats as sts

from ..._errors import InputError
from ..._progress import Progress, stages
from .._options import REQUIRED, option, source
from .._study import Result, Study
from ._common import (
    ImageInputs,
    MetricSettings,
    ReadingSettings,
    TensorFormat,
    read_image,
)

if TYPE_CHECKING:
    from ..._types import FloatArray


@dataclass(frozen=True, kw_only=True)
class ChangeSettings(ReadingSettings, MetricSettings, TensorFormat):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class ChangeResult(Result[ChangeSettings]):
    change: sts.report.ImageChange

    def findings(self) -> list[str]:
        return sts.report.tensor_findings(self.change)

    def caveats(self) -> list[str]:
        return sts.report.tensor_caveats(self.change)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_change(self.change, out, self.settings.to)


@dataclass(frozen=True, kw_only=True)
class ResampleInputs(ImageInputs):
    reference: Path | sts.io.Volume | None = source(None, "Any image, whose grid to take.", metavar="FILE")
    transform: Path | FloatArray | sts.io.Volume | None = source(
        None, "A transform or displacement field of Slicer, ITK or ANTs.", metavar="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class ResampleSettings(ChangeSettings):
    spacing: tuple[float, ...] = option(
        (), "The new voxel size; give once, or once an axis.", metavar="MM", above=0
    )
    reorientation: Literal["finite-strain", "principal-direction"] = option(
        "finite-strain", "How the transform turns the tensors.", label="Turn tensors by"
    )


class ResampleStudy(Study[ResampleInputs, ResampleSettings, ChangeResult]):
    """Interpolate an image to a spacing, onto another image's grid, or through a transform."""

    name = "tensor resample"
    inputs_class, settings_class = ResampleInputs, ResampleSettings
    saving_share = 0.25

    def compute(self, inputs: ResampleInputs, settings: ResampleSettings, progress: Progress) -> ChangeResult:
        reference, transform = inputs.reference, inputs.transform
        if not settings.spacing and reference is None and transform is None:
            raise InputError("Say where to resample: give --spacing, --reference or --transform.")
        working, measuring = stages(progress, 4, 1)
        before = read_image(inputs.image, inputs.mask, settings)
        after = sts.tensors.resample(
            before,
            settings.alpha,
            spacing=settings.spacing or None,
            reference=sts.io.read_volume(reference) if isinstance(reference, Path) else reference,
            transform=sts.io.read_transform(transform) if isinstance(transform, Path) else transform,
            reorientation=settings.reorientation,
            metric=settings.metric,
            progress=working,
        )
        change = sts.report.measure_change(
            "resampled", before, after, settings.alpha, settings.metric, measuring
        )
        return ChangeResult(settings=settings, change=change)


@dataclass(frozen=True, kw_only=True)
class SmoothSettings(ChangeSettings):
    sigma: float = option(
        REQUIRED, "The standard deviation of the Gaussian weights.", metavar="MM", above=0, label="Sigma (mm)"
    )


class SmoothStudy(Study[ImageInputs, SmoothSettings, ChangeResult]):
    """Replace each tensor by the weighted mean of those around it."""

    name = "tensor smooth"
    inputs_class, settings_class = ImageInputs, SmoothSettings
    saving_share = 0.25

    def compute(self, inputs: ImageInputs, settings: SmoothSettings, progress: Progress) -> ChangeResult:
        working, measuring = stages(progress, 4, 1)
        before, alpha, metric = (
            read_image(inputs.image, inputs.mask, settings),
            settings.alpha,
            settings.metric,
        )
        after = sts.tensors.smooth(before, alpha, sigma=settings.sigma, metric=metric, progress=working)
        change = sts.report.measure_change("smoothed", before, after, alpha, metric, measuring)
        return ChangeResult(settings=settings, change=change)
