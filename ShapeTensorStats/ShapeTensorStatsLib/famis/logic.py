"""The module without its panel."""

import os
from typing import Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress

from .. import views
from ..logic import ModuleLogic
from ..nodes.segments import SEGMENTATION, write_segments
from ..nodes.sequences import write_sequence
from ..outputs import Outputs
from .analysis import FindFactors
from .settings import Settings

FIND_FACTORS = FindFactors()


class FAMISLogic(ModuleLogic[Settings]):
    """Splits an image sequence into a few curves and their images, with confidence limits."""

    settings_class = Settings
    analyses = (FIND_FACTORS,)

    def find_factors(
        self, sequence: Any, factors: int | None = None, *, progress: Progress = None, **options: Any
    ) -> dict[str, Any]:
        """Analyse a sequence node, a MultiVolume or a path, and return the output nodes by role.

        ``options`` are those of the ``famis`` command, with nodes in place of image files.
        """
        is_path = isinstance(sequence, str | os.PathLike)
        source = {"source": "file", "path": sequence} if is_path else {"sequence": sequence}
        return self.run_on(FIND_FACTORS, source | {"factors": factors} | options, progress=progress)

    def make_sample(self, nodes: Outputs) -> Settings:
        sample = sts.samples.renogram()
        frames = sts.io.ImageSequence(
            sample.data, sample.affine, sample.starts, sample.durations, raw_counts=True
        )
        sequence = write_sequence(nodes, "renogram", _("Synthetic renogram"), frames)
        nodes["renogram_browser"].SetSelectedItemNumber(len(sample.times) // 3)
        sides = nodes.node("sides", SEGMENTATION, _("Sides of the body"))
        write_segments(
            sides, {_("Left"): sample.sides[..., 0], _("Right"): sample.sides[..., 1]}, sample.affine
        )
        sides.SetDisplayVisibility(False)
        views.show_volumes(nodes["renogram_item"])
        return Settings(sequence=sequence, totals=sides)
