"""The module without its panel."""

import os
from typing import Any

from slicer.i18n import tr as _

from shape_tensor_stats import studies
from shape_tensor_stats._progress import Progress

from .. import views
from ..logic import ModuleLogic
from ..nodes.segments import SEGMENTATION, write_segments
from ..nodes.sequences import write_sequence
from ..outputs import Outputs
from .analysis import FindFactors
from .patient import write_renal_regions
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
        if "level" in options:
            options["confidence"] = 100 * options.pop("level")
        is_path = isinstance(sequence, str | os.PathLike)
        source = {"source": "file", "path": sequence} if is_path else {"sequence": sequence}
        return self.run_on(FIND_FACTORS, source | {"factors": factors} | options, progress=progress)

    def adopt_regions(self) -> Any:
        """Copy the proposed renal regions to a segmentation for the user to correct, and choose that."""
        result = self.result(FIND_FACTORS)
        with self.group("kidneys", _("regions")).replacing(
            synthetic=self.is_synthetic(FIND_FACTORS)
        ) as nodes:
            node = nodes.node("kidneys", SEGMENTATION, _("Renal regions"))
            write_renal_regions(node, result.study.renal, result.affine)
        views.set_visible([self.outputs(FIND_FACTORS)["renal_regions"]], False)
        views.as_outline(node)
        self.change({"kidneys": node})
        return node

    def make_sample(self, nodes: Outputs) -> Settings:
        kidney = self.settings.sample_kidney
        sample: Any = studies.FAMIS.sample(Settings(), kidney)
        sequence = write_sequence(nodes, "renogram", _("Synthetic renogram"), sample.source)
        nodes["renogram_browser"].SetSelectedItemNumber(sample.source.data.shape[3] // 3)
        for role, segments in (("sides", sample.totals), ("kidneys", sample.kidneys)):
            node = nodes.node(role, SEGMENTATION, segments.source)
            write_segments(
                node, {name: mask.data for name, mask in segments.masks.items()}, sample.source.affine
            )
            node.SetDisplayVisibility(False)
        views.show_volumes(nodes["renogram_item"])
        return Settings(
            sequence=sequence, totals=nodes["sides"], kidneys=nodes["kidneys"], sample_kidney=kidney
        )
