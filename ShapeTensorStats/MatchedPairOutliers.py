"""Slicer's entry to the MatchedPairOutliers module. Slicer reads this file in any locale: keep it ASCII."""

from typing import Any

from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModule

from ShapeTensorStatsLib.module import describe
from ShapeTensorStatsLib.outliers.logic import MatchedPairOutliersLogic
from ShapeTensorStatsLib.outliers.panel import MatchedPairOutliersWidget
from ShapeTensorStatsLib.outliers.selftest import MatchedPairOutliersTest

__all__ = [
    "MatchedPairOutliers",
    "MatchedPairOutliersLogic",
    "MatchedPairOutliersTest",
    "MatchedPairOutliersWidget",
]


class MatchedPairOutliers(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            self,
            title=_("Matched-Pair Outliers"),
            category=translate("qSlicerAbstractCoreModule", "Shape Analysis"),
            summary=_(
                "Finds the subjects whose change of shape between two occasions is unlike the others', names "
                "the landmarks that are responsible, and relaxes each outlier onto the fence of a bagplot."
            ),
            reference=(
                "Katina S (2012). Detection of non-affine shape outliers for matched-pair shape data. "
                "Tatra Mountains Mathematical Publications."
            ),
            sample=_("Cephalograms at two ages"),
        )
