"""The two occasions, paired and analysed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from ..landmarks import Placement, landmark_reader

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
        if case not in self.pairs.ids:
            text = _("There is no subject {case}. The ids are like {example}.")
            raise sts.InputError(text.format(case=repr(case), example=repr(self.pairs.ids[0])))
        return self.pairs.ids.index(case)


def pairing(settings: Any) -> Callable[[], tuple["LandmarkPairs", Placement]]:
    """Return a function, safe in any thread, that reads and pairs the two occasions."""
    read_before, read_after = (landmark_reader(source, settings) for source in settings.occasions)

    def pair() -> tuple["LandmarkPairs", Placement]:
        before, after = read_before(), read_after()
        pairs = sts.io.pair_landmarks(
            before, after, missing=settings.missing, suspect=settings.suspect, by_order=settings.pair_by_order
        )
        return pairs, Placement.of(pairs.after, after)

    return pair
