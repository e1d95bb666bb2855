"""Slicer's entry to the TensorPowerMetrics module. Slicer reads this file in any locale: keep it ASCII."""

from typing import Any

from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModule

from ShapeTensorStatsLib.module import describe
from ShapeTensorStatsLib.tensors.logic import TensorPowerMetricsLogic
from ShapeTensorStatsLib.tensors.panel import TensorPowerMetricsWidget
from ShapeTensorStatsLib.tensors.selftest import TensorPowerMetricsTest

__all__ = [
    "TensorPowerMetrics",
    "TensorPowerMetricsLogic",
    "TensorPowerMetricsTest",
    "TensorPowerMetricsWidget",
]


class TensorPowerMetrics(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            self,
            title=_("Tensor Power Metrics"),
            category=translate("qSlicerAbstractCoreModule", "Diffusion"),
            summary=_(
                "Lets diffusion tensors choose their own power metric, between log-Euclidean and "
                "Euclidean, and then averages, interpolates, smooths and tracks in it."
            ),
            reference=(
                "Dryden IL, Pennec X, Peyrat J-M (2010). Power Euclidean metrics for covariance matrices "
                "with application to diffusion tensor imaging."
            ),
            sample=_("Heart walls as tensors"),
        )
