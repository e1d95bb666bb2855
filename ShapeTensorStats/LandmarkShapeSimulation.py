"""Slicer's entry to LandmarkShapeSimulation. Slicer reads this file in any locale: keep it ASCII."""

from typing import Any

from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModule

from ShapeTensorStatsLib.module import describe
from ShapeTensorStatsLib.simulation.logic import LandmarkShapeSimulationLogic
from ShapeTensorStatsLib.simulation.panel import LandmarkShapeSimulationWidget
from ShapeTensorStatsLib.simulation.selftest import LandmarkShapeSimulationTest

__all__ = [
    "LandmarkShapeSimulation",
    "LandmarkShapeSimulationLogic",
    "LandmarkShapeSimulationTest",
    "LandmarkShapeSimulationWidget",
]


class LandmarkShapeSimulation(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            self,
            title=_("Landmark Shape Simulation"),
            category=translate("qSlicerAbstractCoreModule", "Shape Analysis"),
            summary=_(
                "Fits a model to a small set of landmark shapes or segmentations, tests whether they are "
                "Gaussian, and simulates new shapes, images, label maps and surfaces."
            ),
            reference=("Koch, Marron and Chen (2003). Simulation of non-Gaussian populations of images."),
            sample=_("Kidneys with a template"),
        )
