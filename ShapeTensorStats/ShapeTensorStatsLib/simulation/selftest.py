"""The self-test."""

from typing import Any

import numpy as np

import shape_tensor_stats as sts

from ..nodes.points import read_points
from ..selftest import SelfTest
from .logic import LandmarkShapeSimulationLogic


class LandmarkShapeSimulationTest(SelfTest[LandmarkShapeSimulationLogic]):
    logic_class = LandmarkShapeSimulationLogic

    def check(self, logic: LandmarkShapeSimulationLogic, outputs: dict[str, Any]) -> None:
        """The mean lies on the typical kidney, and the shown warp takes that kidney to the shown shape."""
        typical = sts.samples.kidney_template().landmarks
        np.testing.assert_allclose(read_points(outputs["mean"])[0], typical, atol=3)
        outputs = logic.show(deviations=(2.0, -1.0))
        warp = outputs["surface_warp"].GetTransformToParent()
        shape = read_points(outputs["shape"])[0]
        np.testing.assert_allclose([warp.TransformPoint(point) for point in typical], shape, atol=1e-3)
        self.assertGreater(np.abs(shape - typical).max(), 3)
