"""The mean of registered images."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import shape_tensor_stats as sts

from ..._progress import Progress
from .._options import option
from .._study import Result, Study
from ._common import (
    CohortInputs,
    CohortSettings,
    Images,
    MetricSettings,
    TensorFormat,
    sample_hearts,
)

if TYPE_CHECKING:
    pass


@dataclass(frozen=True, kw_only=True)
class MeanSettings(CohortSettings, MetricSettings, TensorFormat):
    weight: tuple[float, ...] = option(
        (), "Give once for each image, in their order.", label="Weights", metavar="W", at_least=0
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanResult(Result[MeanSettings]):
    mean: sts.tensors.MeanImage

    def findings(self) -> list[str]:
        return sts.report.tensor_findings(self.mean)

    def caveats(self) -> list[str]:
        return sts.report.tensor_caveats(self.mean)

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_mean_image(self.mean, out, convention=self.settings.to, progress=progress)


class MeanStudy(Study[CohortInputs, MeanSettings, MeanResult]):
    """Average registered images, with the spread about the mean and each image's distance from it."""

    name = "tensor mean"
    inputs_class, settings_class = CohortInputs, MeanSettings
    saving_share = 0.25

    def compute(self, inputs: CohortInputs, settings: MeanSettings, progress: Progress) -> MeanResult:
        mean = sts.tensors.mean_image(
            Images(inputs, settings),
            settings.alpha,
            weights=settings.weight or None,
            metric=settings.metric,
            normalise=settings.normalise,
            progress=progress,
        )
        return MeanResult(settings=settings, mean=mean)

    def sample(self, settings: MeanSettings) -> CohortInputs:
        return CohortInputs(images=sample_hearts())
