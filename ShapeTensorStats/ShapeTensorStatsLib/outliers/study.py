"""The two occasions, paired and analysed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from ..landmarks import Placement, landmark_reader
from ..nodes.tables import as_cell
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.io import LandmarkPairs
    from shape_tensor_stats.shapes import PairedOutliers


@dataclass(frozen=True, eq=False)
class Study:
    """What `io.pair_landmarks` and `shapes.paired_outliers` gave, and where the second occasion lies."""

    pairs: "LandmarkPairs"
    placement: Placement
    outliers: "PairedOutliers"

    def row_of(self, case: str) -> int:
        """Return the row of an id, as given or as the table of cases spells it."""
        for ids in (self.pairs.ids, [as_cell(name) for name in self.pairs.ids]):
            if case in ids:
                return ids.index(case)
        text = _("There is no subject {case}. The ids are like {example}.")
        raise sts.InputError(text.format(case=repr(case), example=repr(self.pairs.ids[0])))


def pairing(settings: Settings) -> Callable[[], tuple["LandmarkPairs", Placement]]:
    """Return a function, safe in any thread, that reads and pairs the two occasions."""
    read_before, read_after = (landmark_reader(source, settings) for source in settings.occasions)

    def pair() -> tuple["LandmarkPairs", Placement]:
        before, after = read_before(), read_after()
        pairs = sts.io.pair_landmarks(
            before, after, missing=settings.missing, suspect=settings.suspect, by_order=settings.pair_by_order
        )
        return pairs, Placement.of(pairs.after, after)

    return pair
