"""What a module must say about each analysis that it offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, Generic, TypeVar

from numpy.typing import ArrayLike

from shape_tensor_stats._progress import Progress

from .outputs import Outputs
from .settings import described

S = TypeVar("S")
R = TypeVar("R")


class Analysis(ABC, Generic[S, R]):
    """The way from settings ``S`` to a result ``R``, and from there to nodes and a report. Holds no state.

    Attributes
    ----------
    name : a lower-case word, under which scenes keep the run. It must never change.
    inputs : the settings that decide the result. The same inputs must give the same result, so any seed
        is one of them.
    views : the settings that only choose what is shown. Editing one calls `show` at once.
    libraries : what the work always imports and Slicer lacks, by the keys of `libraries.INSTALLABLE`.
    """

    name: str
    inputs: tuple[str, ...]
    views: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()

    @abstractmethod
    def lacks(self, settings: S) -> str | None:
        """Return a sentence that says what to choose before this can run, or None. Must be quick."""

    @abstractmethod
    def prepare(self, settings: S) -> Callable[[Progress], R]:
        """Copy what is needed out of the nodes, and return the work, which runs in another thread."""

    def store(self, result: R, settings: S, outputs: Outputs) -> None:
        """Write the nodes that do not depend on `views`."""

    def show(self, result: R, settings: S, outputs: Outputs) -> None:
        """Write the nodes that depend on `views`."""

    def first_view(self, result: R) -> dict[str, Any]:
        """Return the values that some of `views`, or inputs of other analyses, take after a run."""
        return {}

    @abstractmethod
    def lay_out(self, settings: S, outputs: Outputs) -> None:
        """Arrange the views for a fresh result."""

    def follow(self, changed: Collection[str], settings: S, outputs: Outputs) -> None:
        """Adjust the views, such as the camera, after the user has changed some of `views`."""

    @abstractmethod
    def findings(self, result: R) -> Sequence[str]:
        """Return the report's opening sentences."""

    @abstractmethod
    def caveats(self, result: R) -> Sequence[str]:
        """Return the report's caveats."""

    @abstractmethod
    def numbers(self, result: R) -> Iterable[ArrayLike]:
        """Return the arrays behind the nodes. A result computed again is used only if these agree."""

    @abstractmethod
    def save(self, result: R, settings: S, folder: Path, progress: Progress) -> None:
        """Write what the command line writes. Runs in another thread, so it must not touch a node."""

    def reported_settings(self, settings: S) -> dict[str, Any]:
        """Return the settings that the report lists."""
        return described(settings, [name for name in self.inputs if name not in self.unused(settings)])

    def unused(self, settings: S) -> Collection[str]:
        """Return the inputs that play no part, such as the path when the source is the scene."""
        return ()
