"""The self-test."""

from typing import Any

import numpy as np

import shape_tensor_stats as sts
from shape_tensor_stats._volume import apply_affine

from ..nodes.tables import read_rows
from ..nodes.tensors import read_tensors
from ..selftest import SelfTest
from .logic import TensorPowerMetricsLogic


class TensorPowerMetricsTest(SelfTest[TensorPowerMetricsLogic]):
    logic_class = TensorPowerMetricsLogic

    def check(self, logic: TensorPowerMetricsLogic, outputs: dict[str, Any]) -> None:
        """α is near the sample's ½, and the mean in that metric has the true fibres."""
        alpha = read_rows(outputs["estimates"])[0]["alpha"]
        self.assertAlmostEqual(alpha, 0.5, delta=0.15)
        mean = read_tensors(logic.analyse("mean", logic.settings.images, alpha=alpha)["mean"])
        wall = mean.tensors.any(axis=(3, 4))
        fibres = sts.samples.heart_fibres(apply_affine(mean.affine, np.argwhere(wall)))
        cosines = np.sum(np.linalg.eigh(mean.tensors[wall])[1][..., -1] * fibres, axis=1)
        self.assertGreater(np.median(np.abs(cosines)), 0.99)
