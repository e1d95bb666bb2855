"""The base of the self-tests, which Slicer's Self Tests module and CTest run inside the application."""

from typing import Any, Generic, TypeVar

import slicer
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleTest

from .logic import ModuleLogic

L = TypeVar("L", bound=ModuleLogic[Any])


class SelfTest(ScriptedLoadableModuleTest, Generic[L]):
    """Analyses the sample in an empty scene, and checks the nodes against the sample's known truth."""

    logic_class: type[L]

    def check(self, logic: L, outputs: dict[str, Any]) -> None:
        raise NotImplementedError

    def runTest(self) -> None:
        slicer.mrmlScene.Clear(False)
        logic = self.logic_class()
        logic.load_sample()
        self.check(logic, logic.run())
        logic.lay_out()
        self.delayDisplay("Test passed")
