"""Comparing two groups."""

from collections.abc import Collection
from typing import Any

import numpy as np
from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats import studies
from shape_tensor_stats._volume import Volume
from shape_tensor_stats.studies import CompareResult

from .. import views
from ..nodes.tables import TABLE, read_rows, write_table
from ..nodes.volumes import INFERNO, VIRIDIS, write_map
from ..outputs import Outputs
from ..subjects import SUBJECT_SOURCES, subject_source
from .settings import Settings
from .sources import SEVERAL_IMAGES, TensorAnalysis


class CompareGroups(TensorAnalysis[CompareResult]):
    name = "compare"
    study = studies.TENSOR_COMPARE
    sources = (*SEVERAL_IMAGES, *SUBJECT_SOURCES)
    views = ("level", "test", "cluster")

    def lacks(self, settings: Settings) -> str | None:
        if settings.images and settings.subjects is None and settings.subjects_path is None:
            return _("Choose a subject table that gives each volume's group.")
        return super().lacks(settings)

    def read(self, settings: Settings) -> studies.CompareInputs:
        return studies.CompareInputs(**self.images_and_mask(settings), subjects=subject_source(settings))

    def first_view(self, result: CompareResult) -> dict[str, Any]:
        clusters = result.comparison.clusters(result.settings.level)
        return {"test": clusters[0].test, "cluster": 1} if clusters else {"test": "tensor", "cluster": 0}

    def store(self, result: CompareResult, settings: Settings, outputs: Outputs) -> None:
        found = result.comparison
        write_map(
            outputs, "anisotropy", _("Mean FA"), Volume(found.mean_anisotropy, found.affine), window=(0, 1)
        )
        for name, test in found.tests.items():
            statistic, p = (Volume(each, found.affine) for each in (test.statistic, test.p_corrected))
            write_map(outputs, f"statistic_{name}", _title(name), statistic, window=_range(test.statistic))
            caption = _("Corrected p: {test}").format(test=sts.report.TEST_NAMES[name])
            write_map(outputs, f"p_{name}", caption, p, colours=VIRIDIS, window=(0, 1))

    def show(self, result: CompareResult, settings: Settings, outputs: Outputs) -> None:
        found = result.comparison
        columns = sts.report.cluster_columns(found.clusters(settings.level))
        write_table(outputs.node("clusters", TABLE, _("Clusters")), columns)
        test = found.tests[settings.test]
        size = np.abs(test.statistic)
        shown = Volume(np.where(test.p_corrected <= settings.level, size, np.nan), found.affine)
        legend = _("T² statistic") if settings.test == "tensor" else _("Size of t")
        write_map(
            outputs,
            "found",
            _("Voxels that differ"),
            shown,
            colours=INFERNO,
            window=_range(size),
            legend=legend,
        )

    def lay_out(self, settings: Settings, outputs: Outputs) -> None:
        views.set_layout(views.SLICES_AND_3D)
        views.show_volumes(outputs["anisotropy"], foreground=outputs["found"], opacity=1.0)
        self.follow(self.views, settings, outputs)

    def follow(self, changed: Collection[str], settings: Settings, outputs: Outputs) -> None:
        for row in read_rows(outputs["clusters"]) if "cluster" in changed else ():
            if row["cluster"] == settings.cluster:
                views.centre_slices([row[axis] for axis in "ras"])

    def for_console(self, result: CompareResult) -> Any:
        return result.comparison


def _title(test: str) -> str:
    return _("Statistic: {test}").format(test=sts.report.TEST_NAMES[test])


def _range(values: Any) -> tuple[float, float]:
    return min(float(np.nanmin(values)), 0.0), float(np.nanmax(values))
