"""The module without its panel."""

import os
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress
from shape_tensor_stats._types import FloatArray, PathLike

from ..logic import ModuleLogic
from ..nodes.lines import MODEL
from ..nodes.points import write_hidden_lists
from ..nodes.surfaces import write_surface
from ..outputs import Outputs
from .analysis import FindOutliers
from .settings import Settings
from .shapes import COLOURS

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

        ``options`` are those of the ``outliers`` command, such as ``missing``, ``group`` and
        ``covariate``. ``subjects`` is a table node or a path.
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
        """Return a hidden node per subject: its second occasion, relaxed in the chosen subspace."""
        shapes = self.result().relaxed_set(self.settings.subspace)
        return self._add_set(self.group("relaxed", _("relaxed set")), shapes, _("{case} relaxed"))

    def add_repaired_set(self) -> list[Any]:
        """Return a hidden node per subject: its second occasion, with the flagged landmarks moved."""
        shapes = self.result().repaired_set()
        return self._add_set(self.group("repaired", _("repaired set")), shapes, _("{case} repaired"))

    def save_relaxed_set(self, path: PathLike) -> None:
        """Write the relaxed shapes to one .csv or .tps file."""
        self._save_set(path, self.result().relaxed_set(self.settings.subspace))

    def save_repaired_set(self, path: PathLike) -> None:
        """Write the repaired shapes to one .csv or .tps file."""
        self._save_set(path, self.result().repaired_set())

    def _add_set(self, group: Outputs, shapes: FloatArray, name: str) -> list[Any]:
        pairs = self.result().pairs
        names = [name.format(case=case) for case in pairs.ids]
        with group.replacing(synthetic=self.is_synthetic(FIND_OUTLIERS)):
            if pairs.after.triangles is None:
                return write_hidden_lists(group, "subject", shapes, names, pairs.after.labels)
            models = [group.node(f"subject_{row}", MODEL, text) for row, text in enumerate(names)]
            for model, shape in zip(models, shapes, strict=True):
                write_surface(model, sts.shapes.Surface(shape, pairs.after.triangles), COLOURS["relaxed"])
                model.SetDisplayVisibility(False)
            return models

    def _save_set(self, path: PathLike, shapes: FloatArray) -> None:
        pairs = self.result().pairs
        sts.io.write_landmarks(path, sts.io.Landmarks(shapes, pairs.ids, pairs.after.labels))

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
