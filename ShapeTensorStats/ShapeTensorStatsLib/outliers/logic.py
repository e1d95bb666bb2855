"""The module without its panel."""

import os
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._types import PathLike
from shape_tensor_stats.studies import OutlierResult

from ..logic import ModuleLogic
from ..nodes.points import write_hidden_lists
from ..outputs import Outputs
from .analysis import FindOutliers
from .settings import Settings

FIND_OUTLIERS = FindOutliers()


class MatchedPairOutliersLogic(ModuleLogic[Settings]):
    """Finds the subjects whose change of shape between two occasions is unlike the others'."""

    settings_class = Settings
    analyses = (FIND_OUTLIERS,)

    def find_outliers(
        self,
        before: Sequence[Any] | PathLike,
        after: Sequence[Any] | PathLike,
        *,
        progress: Progress = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Analyse two lists of point lists, or two paths, and return the output nodes by role.

        ``options`` are those of the ``outliers`` command, such as ``missing`` and ``pair_by_order``.
        """
        paths = [isinstance(source, str | os.PathLike) for source in (before, after)]
        if all(paths):
            sources = {"source": "files", "before_path": before, "after_path": after}
        elif any(paths):
            raise sts.InputError(_("Give point lists for both occasions, or a path for both."))
        else:
            sources = {"source": "scene", "before": before, "after": after}
        return self.run_on(FIND_OUTLIERS, sources | options, progress=progress)

    def add_relaxed_set(self) -> list[Any]:
        """Return a hidden point list per subject: its second occasion, relaxed in the chosen subspace."""
        result, name = self.result(), _("{case} relaxed")
        group = self.group("relaxed", _("relaxed set"))
        with group.replacing(synthetic=self.is_synthetic(FIND_OUTLIERS)):
            names = [name.format(case=case) for case in result.pairs.ids]
            relaxed = result.relaxed_set(self.settings.subspace)
            return write_hidden_lists(group, "subject", relaxed, names, result.pairs.after.labels)

    def save_relaxed_set(self, path: PathLike) -> None:
        """Write the same shapes to one .csv or .tps file."""
        result: OutlierResult = self.result()
        points = result.relaxed_set(self.settings.subspace)
        sts.io.write_landmarks(path, sts.io.Landmarks(points, result.pairs.ids, result.pairs.after.labels))

    def make_sample(self, nodes: Outputs) -> Settings:
        sample = sts.samples.cephalograms()
        before, after = (
            tuple(
                write_hidden_lists(
                    nodes, age, points, [f"{case}_{age}" for case in sample.ids], sample.labels
                )
            )
            for age, points in (("age10", sample.before), ("age15", sample.after))
        )
        return Settings(before=before, after=after)
