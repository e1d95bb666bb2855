"""The two occasions, paired and analysed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from slicer.i18n import tr as _

import shape_tensor_stats as sts
from shape_tensor_stats._types import FloatArray

from ..landmarks import landmark_reader
from ..nodes.points import in_space
from ..nodes.tables import as_cell
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.io import LandmarkPairs
    from shape_tensor_stats.shapes import PairedOutliers


@dataclass(frozen=True, eq=False)
class Study:
    """What `io.pair_landmarks` and `shapes.paired_outliers` gave."""

    pairs: "LandmarkPairs"
    outliers: "PairedOutliers"

    def in_world(self, points: FloatArray, row: int = 0) -> FloatArray:
        """Return points (..., 2 or 3) of a subject in 3D: in its radiograph's plane, or else at S = 0."""
        planes = self.pairs._planes
        return in_space(points) if planes is None else planes.restore(points, row)

    def relaxed_set(self, subspace: str) -> FloatArray:
        """Return all subjects' relaxed shapes, with as many coordinates as were given."""
        relaxed, planes = self.outliers[subspace].relaxed, self.pairs._planes
        return relaxed if planes is None else planes.restore(relaxed)

    def row_of(self, case: str) -> int:
        """Return the row of an id, as given or as the table of cases spells it."""
        for ids in (self.pairs.ids, [as_cell(name) for name in self.pairs.ids]):
            if case in ids:
                return ids.index(case)
        text = _("There is no subject {case}. The ids are like {example}.")
        raise sts.InputError(text.format(case=repr(case), example=repr(self.pairs.ids[0])))


def pairing(settings: Settings) -> Callable[[], "LandmarkPairs"]:
    """Return a function, safe in any thread, that reads and pairs the two occasions."""
    read_before, read_after = (landmark_reader(source, settings) for source in settings.occasions)

    def pair() -> "LandmarkPairs":
        before, after = read_before(), read_after()
        return sts.io.pair_landmarks(
            before, after, missing=settings.missing, suspect=settings.suspect, by_order=settings.pair_by_order
        )

    return pair
