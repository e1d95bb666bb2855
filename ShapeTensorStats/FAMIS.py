"""Slicer's entry to the FAMIS module. Slicer reads this file in any locale: keep it ASCII."""

from typing import Any

from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModule

from ShapeTensorStatsLib.famis.logic import FAMISLogic
from ShapeTensorStatsLib.famis.panel import FAMISWidget
from ShapeTensorStatsLib.famis.selftest import FAMISTest
from ShapeTensorStatsLib.module import describe

__all__ = ["FAMIS", "FAMISLogic", "FAMISTest", "FAMISWidget"]


class FAMIS(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            self,
            title=_("FAMIS"),
            category=translate("qSlicerAbstractCoreModule", "Quantification"),
            summary=_(
                "Splits a dynamic or energy image sequence into a few curves (factors) and their images, "
                "with confidence limits for both."
            ),
            reference=(
                "Buvat I, Benali H, Di Paola R (1998). Statistical distribution of factors and factor "
                "images in factor analysis of medical image sequences. Physics in Medicine and Biology."
            ),
            sample=_("Renogram"),
        )
