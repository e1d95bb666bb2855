"""Scalar maps of one image, and the distance between two."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import shape_tensor_stats as sts

from ..._progress import Progress
from .._options import REQUIRED, source
from .._study import Result, Study
from ._common import (
    ImageInputs,
    ImageSource,
    MapFormat,
    MetricSettings,
    ReadingSettings,
    alpha_option,
    masked,
    read_image,
)

if TYPE_CHECKING:
    pass


@dataclass(frozen=True, kw_only=True)
class MapsSettings(ReadingSettings, MapFormat):
    alpha: float = alpha_option(1.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class MapsResult(Result[MapsSettings]):
    """It follows a change of ``alpha`` in its settings."""

    maps: sts.tensors.ScalarMaps

    def shown(self) -> sts.tensors.ScalarMaps:
        return sts.tensors.maps_at(self.maps, self.settings.alpha)

    def findings(self) -> list[str]:
        return sts.report.tensor_findings(self.shown())

    def caveats(self) -> list[str]:
        return sts.report.tensor_caveats(self.shown())

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_scalar_maps(self.shown(), out, nifti=self.settings.nifti, progress=progress)


class MapsStudy(Study[ImageInputs, MapsSettings, MapsResult]):
    """Write FA(α), mean diffusivity and colour by direction. α = 1 gives the usual FA."""

    name = "tensor maps"
    inputs_class, settings_class = ImageInputs, MapsSettings

    def compute(self, inputs: ImageInputs, settings: MapsSettings, progress: Progress) -> MapsResult:
        alpha = sts.tensors.as_alpha(settings.alpha)
        if isinstance(inputs.image, Path) and not settings.repair:
            with ExitStack() as hashing:
                packed = hashing.enter_context(sts.io.opened_tensors(inputs.image, settings.convention))
                if inputs.mask is not None:
                    hashing.close()  # inputs are listed in the order of the command, by which `rerun` goes
                maps = sts.tensors.maps_with_warnings(masked(packed, inputs.mask), alpha, progress)
        else:
            image = read_image(inputs.image, inputs.mask, settings)
            maps = sts.tensors.scalar_maps(image, alpha, progress=progress)
        return MapsResult(settings=settings, maps=maps)


@dataclass(frozen=True, kw_only=True)
class DistanceInputs(ImageInputs):
    other: ImageSource = source(REQUIRED, "A second tensor volume, registered to the first.", positional=True)


@dataclass(frozen=True, kw_only=True)
class DistanceSettings(ReadingSettings, MetricSettings, MapFormat):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class DistanceResult(Result[DistanceSettings]):
    distances: sts.io.Volume

    def findings(self) -> list[str]:
        return sts.report.distance_findings(self.distances.data, self.settings.alpha, self.settings.metric)

    def caveats(self) -> Sequence[str]:
        return sts.report.DISTANCE_CAVEATS

    def write(self, out: Path, progress: Progress) -> None:
        volume, chosen = self.distances, self.settings
        sts.report.save_distance_map(
            volume.data,
            out,
            affine=volume.affine,
            alpha=chosen.alpha,
            metric=chosen.metric,
            nifti=chosen.nifti,
        )


class DistanceStudy(Study[DistanceInputs, DistanceSettings, DistanceResult]):
    """Map the distance between two registered images."""

    name = "tensor distance"
    inputs_class, settings_class = DistanceInputs, DistanceSettings

    def compute(
        self, inputs: DistanceInputs, settings: DistanceSettings, progress: Progress
    ) -> DistanceResult:
        first, second = (read_image(each, inputs.mask, settings) for each in (inputs.image, inputs.other))
        found = sts.tensors.distance_map(
            first, second, settings.alpha, metric=settings.metric, progress=progress
        )
        return DistanceResult(settings=settings, distances=sts.io.Volume(found, first.affine))
