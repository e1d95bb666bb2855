"""What a module must say about each analysis that it offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Generic, TypeVar

from numpy.typing import ArrayLike

from shape_tensor_stats import studies
from shape_tensor_stats._progress import Progress

from .outputs import Outputs
from .settings import described

S = TypeVar("S")
R = TypeVar("R", bound=studies.Result[Any])


class Analysis(ABC, Generic[S, R]):
    """Turns a module's settings ``S`` into a study's inputs, and its result ``R`` into nodes. Holds no state.

    Attributes
    ----------
    name : a lower-case word, under which scenes keep the run. It must never change.
    study : what Apply runs. The module's settings inherit the study's.
    sources : the module's own settings that `read` and `options` use.
    renamed : the module's name for a study's input or option, where it differs; None if it has none.
    views : the settings that only choose what is shown or saved. Editing one calls `show` at once.
    libraries : what the work always imports and Slicer lacks, by the keys of `libraries.INSTALLABLE`.
    """

    name: str
    study: studies.Study[Any, Any, Any]
    sources: tuple[str, ...] = ()
    renamed: Mapping[str, str | None] = MappingProxyType({})
    views: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()

    @cached_property
    def declared(self) -> dict[str, studies.Option]:
        """The study's options, by the module's names for them."""
        options = studies.options_of(self.study.settings_class).values()
        return {name: each for each in options if (name := self.renamed.get(each.name, each.name))}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The settings that decide the result."""
        return (*self.sources, *(name for name in self.declared if name not in self.views))

    @abstractmethod
    def lacks(self, settings: S) -> str | None:
        """Return a sentence that says which input is still to be chosen, or None. Must be quick."""

    @abstractmethod
    def read(self, settings: S) -> Any:
        """Return the study's inputs: copies of what the nodes hold, and paths as they are."""

    def options(self, settings: S) -> Any:
        """Return the study's settings."""
        values = {each.name: getattr(settings, name) for name, each in self.declared.items()}
        return studies.filled(self.study.settings_class, values)

    def objection(self, settings: S) -> str | None:
        """Return why this cannot run yet, or None."""
        return self.lacks(settings) or self.study.objection(self.options(settings))

    def prepare(self, settings: S) -> Callable[[Progress], R]:
        """Copy what is needed out of the nodes, and return the work, which runs in another thread."""
        inputs, options = self.read(settings), self.options(settings)
        return lambda progress: self.study.run(inputs, options, progress=progress)

    def node_names(self, settings: S) -> dict[str, Any]:
        """Return what a report calls the study's inputs, where they are nodes."""
        inputs = studies.options_of(self.study.inputs_class)
        own = {name: self.renamed.get(name, name) or "" for name in inputs}
        names = described(settings, [name for name in own.values() if hasattr(settings, name)])
        return {name: names[own[name]] for name in inputs if names.get(own[name])}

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

    def for_console(self, result: R) -> Any:
        """Return what ``logic.result()`` gives."""
        return result

    def as_shown(self, result: R, settings: S) -> R:
        """Return the result that Save report writes: under the study's options that are among `views`."""
        options = self.options(settings)
        shown = [each.name for name, each in self.declared.items() if name in self.views]
        return result.with_settings(**{name: getattr(options, name) for name in shown})

    def numbers(self, result: R) -> Iterable[ArrayLike]:
        """Return the arrays of which a scene of format 1 kept a digest in place of the result."""
        return ()
