"""The path between the tensors of two voxels."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import shape_tensor_stats as sts

from ..._progress import Progress
from .._options import REQUIRED, option
from .._study import Result, Study
from ._common import (
    ImageInputs,
    MetricSettings,
    ReadingSettings,
    read_image,
)

if TYPE_CHECKING:
    from ..._types import FloatArray


@dataclass(frozen=True, kw_only=True)
class PathSettings(ReadingSettings, MetricSettings):
    start: tuple[float, float, float] = option(
        REQUIRED, "Where the first tensor lies, in mm.", metavar="R A S"
    )
    end: tuple[float, float, float] = option(
        REQUIRED, "Where the second tensor lies, in mm.", metavar="R A S"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class PathResult(Result[PathSettings]):
    """``tensors`` (powers, steps, 3, 3) lead from one of ``ends`` to the other, for each of ``alphas``."""

    ends: FloatArray
    alphas: list[float]
    tensors: FloatArray

    def findings(self) -> list[str]:
        return sts.report.path_findings(self.tensors, self.alphas)

    def caveats(self) -> list[str]:
        return []

    def write(self, out: Path, progress: Progress) -> None:
        sts.report.save_path(self.ends[0], self.ends[1], out, alphas=self.alphas, metric=self.settings.metric)


class PathStudy(Study[ImageInputs, PathSettings, PathResult]):
    """Draw the path between the tensors of two voxels as glyphs, for α = 0, 0.5, 1 and --alpha."""

    name = "tensor path"
    inputs_class, settings_class = ImageInputs, PathSettings

    def compute(self, inputs: ImageInputs, settings: PathSettings, progress: Progress) -> PathResult:
        image, alphas = read_image(inputs.image, inputs.mask, settings), sorted({0, 0.5, 1, settings.alpha})
        ends = sts.tensors.tensors_at(image, (settings.start, settings.end)).astype(float)
        paths = sts.report.paths_between(ends[0], ends[1], alphas, settings.metric)
        return PathResult(settings=settings, ends=ends, alphas=alphas, tensors=paths)
