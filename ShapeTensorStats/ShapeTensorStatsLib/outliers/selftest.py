"""The self-test."""

from typing import Any

import numpy as np

import shape_tensor_stats as sts

from ..nodes.points import read_points
from ..nodes.tables import read_table
from ..selftest import SelfTest
from .logic import MatchedPairOutliersLogic


class MatchedPairOutliersTest(SelfTest[MatchedPairOutliersLogic]):
    logic_class = MatchedPairOutliersLogic

    def check(self, logic: MatchedPairOutliersLogic, outputs: dict[str, Any]) -> None:
        """The planted subjects head the table, and the shown transform takes one occasion to the other."""
        sample, cases = sts.samples.cephalograms(), read_table(outputs["cases"])
        self.assertEqual(set(cases["id"][: len(sample.planted)]), {sample.ids[row] for row in sample.planted})
        first, second = (read_points(outputs[role])[0] for role in ("first", "second"))
        np.testing.assert_allclose(second[:, :2], sample.after[sample.ids.index(cases["id"][0])])
        transform = outputs["transform"].GetTransformToParent()
        np.testing.assert_allclose([transform.TransformPoint(point) for point in first], second, atol=0.1)
