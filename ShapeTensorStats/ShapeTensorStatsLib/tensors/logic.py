"""The module without its panel."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import slicer
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress, tracked
from shape_tensor_stats._types import PathLike

from .. import views
from ..analysis import Analysis
from ..logic import Job, ModuleLogic
from ..nodes.points import write_hidden_lists
from ..nodes.provenance import keep_warnings
from ..nodes.segments import SEGMENTATION, write_segments
from ..nodes.tables import TABLE, write_table
from ..nodes.tensors import TENSOR_VOLUME, write_tensors
from ..outputs import Outputs
from .averages import Average, Resample, Smooth
from .choice import SelectPower
from .fibres import DrawPath, Track
from .files import keep_file
from .groups import CompareGroups
from .maps import MakeMaps, MeasureDistance
from .settings import Settings

_ACROSS_THE_WALL = [[[15.75, 0.75, 0], [23.25, 0.75, 0]]]  # mm, in the sample


class TensorPowerMetricsLogic(ModuleLogic[Settings]):
    """Chooses a power metric for diffusion tensors, and works in it."""

    settings_class = Settings
    analyses = (
        SelectPower(),
        MakeMaps(),
        Average(),
        Resample(),
        Smooth(),
        MeasureDistance(),
        Track(),
        DrawPath(),
        CompareGroups(),
    )

    def chosen_analysis(self) -> Analysis[Settings, Any]:
        task = self.settings.task
        return next(analysis for analysis in self.analyses if analysis.name == task)

    def analyse(
        self, task: str, tensors: Any, *, progress: Progress = None, **options: Any
    ) -> dict[str, Any]:
        """Run a task on a tensor volume, or on a list of them, and return the output nodes by role.

        ``task`` and ``options`` are those of the ``tensor`` commands, with nodes in place of files.
        """
        self.change({"task": task})
        analysis = self.chosen_analysis()
        nodes = list(tensors) if isinstance(tensors, Sequence) else [tensors]
        if "image" in analysis.inputs and len(nodes) != 1:
            raise sts.InputError(_("{task} takes one tensor volume.").format(task=task))
        source = {"images": nodes} if "images" in analysis.inputs else {"image": nodes[0]}
        return self.run_on(analysis, source | options, progress=progress)

    def load_files(self, paths: Sequence[PathLike], convention: str | None = None) -> list[Any]:
        """Load tensor files of Slicer, FSL, MRtrix, DIPY, ANTs or TORTOISE; choose and return their nodes."""
        self._complete(lambda: self.load_job(paths, convention), None)
        return list(self.settings.images)

    def load_job(self, paths: Sequence[PathLike], convention: str | None) -> Job:
        def work(progress: Progress) -> list[tuple[Any, list[str]]]:
            loaded = []
            for path in tracked(paths, len(paths), progress):
                with sts.Record() as record:
                    loaded.append((sts.io.read_tensors(path, convention=convention), record.warnings))
            return loaded

        def finish(loaded: list[tuple[Any, list[str]]]) -> None:
            nodes = []
            for path, (image, assumptions) in zip(paths, loaded, strict=True):
                name = Path(Path(path).name.removesuffix(".gz")).stem
                nodes.append(slicer.mrmlScene.AddNewNodeByClass(TENSOR_VOLUME, name))
                write_tensors(nodes[-1], image)
                keep_file(nodes[-1], Path(path), convention)
                keep_warnings(nodes[-1], assumptions)
            self.change({"images": nodes, "image": nodes[0]})
            views.show_volumes(nodes[0])

        return Job(work, finish)

    def make_sample(self, nodes: Outputs) -> Settings:
        if self.settings.task == "compare":
            return _sample_groups(nodes)
        hearts, volumes = sts.samples.hearts(), []
        for number, heart in enumerate(hearts, start=1):
            name = _("Synthetic heart {number}").format(number=number)
            volumes.append(nodes.node(f"heart_{number}", TENSOR_VOLUME, name))
            write_tensors(volumes[-1], heart)
        wall = np.asarray(hearts[0].mask)
        ring = sts.samples.heart_ring(hearts[0])
        parts = nodes.node("parts", SEGMENTATION, _("Parts of the heart"))
        wall_id, ring_id = write_segments(
            parts, {_("Wall"): wall, _("Ring of seeds"): ring}, hearts[0].affine
        )
        parts.SetDisplayVisibility(False)
        (ends,) = write_hidden_lists(nodes, "ends", np.array(_ACROSS_THE_WALL), [_("Across the wall")])
        views.show_volumes(volumes[0])
        return Settings(
            task=self.settings.task,
            images=tuple(volumes),
            image=volumes[0],
            other=volumes[1],
            mask=parts,
            mask_segment=wall_id,
            seeds=parts,
            seeds_segment=ring_id,
            ends=ends,
            normalise=True,
            spacing=0.75,
        )


def _sample_groups(nodes: Outputs) -> Settings:
    hearts, columns = sts.samples.heart_groups()
    volumes = [nodes.node(f"subject_{n}", TENSOR_VOLUME, name) for n, name in enumerate(hearts, start=1)]
    for volume, heart in zip(volumes, hearts.values(), strict=True):
        write_tensors(volume, heart)
    table = nodes.node("subjects", TABLE, _("Synthetic subjects"))
    write_table(table, columns)
    views.show_volumes(volumes[0])
    return Settings(
        task="compare",
        images=tuple(volumes),
        image=volumes[0],
        subjects=table,
        group="group",
        covariate=("age",),
        normalise=True,
    )
