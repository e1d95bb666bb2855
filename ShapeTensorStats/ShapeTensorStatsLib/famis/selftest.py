"""The self-test."""

from typing import Any

import numpy as np

import shape_tensor_stats as sts

from ..nodes.volumes import read_volume
from ..selftest import SelfTest
from .logic import FAMISLogic


class FAMISTest(SelfTest[FAMISLogic]):
    logic_class = FAMISLogic

    def check(self, logic: FAMISLogic, outputs: dict[str, Any]) -> None:
        """Each organ of the sample has a factor image like its own, in the sample's place."""
        sample = sts.samples.renogram()
        images = [read_volume(node) for role, node in outputs.items() if role.startswith("image_")]
        np.testing.assert_allclose(images[0].affine, sample.affine)
        for organ in np.moveaxis(sample.images[..., 1:], -1, 0):
            likeness = max(np.corrcoef(organ.ravel(), image.data.ravel())[0, 1] for image in images)
            self.assertGreater(likeness, 0.95)
