"""What every study is: inputs and settings, one `run`, and a result."""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import shape_tensor_stats as sts

from .._errors import InputError
from .._progress import Progress
from .._record import Record, current_record
from ._options import Option, filled, options_of

In = TypeVar("In")
S = TypeVar("S")
R = TypeVar("R", bound="Result[Any]")


@dataclass(frozen=True)
class Origin:
    """Where a result came from. ``arguments`` begin its command; None if an input was not a file."""

    record: Record = field(default_factory=Record)
    arguments: list[str] | None = None
    unused: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(ABC, Generic[S]):
    """A subclass adds what was computed, and holds all that its report needs: the inputs may be gone."""

    settings: S
    origin: Origin = field(default_factory=Origin, repr=False)

    @abstractmethod
    def findings(self) -> Sequence[str]:
        """Return the report's opening sentences."""

    @abstractmethod
    def caveats(self) -> Sequence[str]:
        """Return the report's caveats."""

    @abstractmethod
    def write(self, out: Path, progress: Progress) -> None:
        """Call the report's ``save_…`` function. Others call `save`."""

    def save(self, out: str | os.PathLike[str], *, report: bool = True, progress: Progress = None) -> None:
        """Write the data files, ``summary.json`` and, with ``report``, ``report.html``."""
        origin = self.origin
        options = [
            each for each in options_of(type(self.settings)).values() if each.name not in origin.unused
        ]
        used = {each.name: getattr(self.settings, each.name) for each in options}
        flags = [word for each in options for word in _words(each, used[each.name])]
        record = replace(
            origin.record,
            settings=origin.record.settings | {name: _spelled(value) for name, value in used.items()},
            warnings=list(origin.record.warnings),
            command=origin.arguments and origin.arguments + flags,
        )
        with record, sts.report.drawing_page(report):
            self.write(Path(out), progress)

    def with_settings(self, **changes: Any) -> Self:
        """Return the result under other settings, of those that only decide how it is shown or saved."""
        settings = filled(type(self.settings), vars(self.settings) | changes)
        check_settings(settings)
        return replace(self, settings=settings)


class Study(ABC, Generic[In, S, R]):
    """What one command or one Apply does. A subclass's docstring is the command's help. Holds no state.

    Attributes
    ----------
    name : the command, as ``summary.json`` names it. It must never change.
    inputs_class, settings_class : frozen dataclasses, of fields made by `source` and by `option`.
    uses_cluster : whether any of the work goes through ``map_tasks``.
    saving_share : roughly the part of a command's time that goes into saving.
    """

    name: ClassVar[str]
    inputs_class: type[In]
    settings_class: type[S]
    uses_cluster: ClassVar[bool] = False
    saving_share: ClassVar[float] = 0.5

    @abstractmethod
    def compute(self, inputs: In, settings: S, progress: Progress) -> R:
        """Read the inputs that are paths, and take the steps of the method. Others call `run`."""

    def objection(self, settings: S) -> str | None:
        """Return a sentence if some settings contradict each other. Must be quick."""
        return None

    def unused(self, inputs: In, settings: S) -> Collection[str]:
        """Return the settings that play no part in this run, which the report then leaves out."""
        return ()

    def sample(self, settings: S) -> In:
        """Return the synthetic inputs of the demo."""
        raise InputError(f"'{self.name}' has no sample.")

    def write_sample(self, inputs: In, folder: Path) -> None:
        """Write what `sample` gave as files, for a newcomer to try the command on."""

    def check(self, settings: S) -> None:
        check_settings(settings)
        if objection := self.objection(settings):
            raise InputError(objection)

    def run(self, inputs: In, settings: S, *, progress: Progress = None) -> R:
        """Check the settings and compute the result, which keeps the open `Record`, or a new one."""
        self.check(settings)
        with current_record() or Record() as record:
            result = self.compute(inputs, settings, progress)
        options = options_of(self.inputs_class).values()  # type: ignore[arg-type]
        given = {each.name: getattr(inputs, each.name) for each in options}
        files = {name: value for name, value in given.items() if _are_files(value)}
        record.settings = dict.fromkeys(given, "(in memory)") | record.settings | files
        arguments = None
        if len(files) == len(given):
            arguments = self.name.split() + [w for each in options for w in _words(each, files[each.name])]
        return replace(result, origin=Origin(record, arguments, tuple(self.unused(inputs, settings))))


def check_settings(settings: Any) -> None:
    for name, option in options_of(type(settings)).items():
        option.check(getattr(settings, name))


def _spelled(value: Any) -> Any:
    """Keep NaN from becoming null in ``summary.json``, where that means another setting."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _are_files(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    return all(map(_are_files, value)) if isinstance(value, list | tuple) else isinstance(value, Path | None)


def _words(option: Option, value: Any) -> list[str]:
    """Return what a command needs to give an option this value. Paths are cut to their names."""

    def text(item: Any) -> str:
        return item.name or str(item) if isinstance(item, Path) else str(item)

    if value is None or value == option.default:
        return []
    if isinstance(value, bool):
        return [option.flag if value else option.flag.replace("--", "--no-", 1)]
    if isinstance(value, Mapping):
        texts = [f"{key}={text(item)}" for key, item in value.items()]
    else:
        texts = [text(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if option.positional:
        return texts
    if option.takes_several_at_once:
        return [option.flag, *texts]
    return [word for each in texts for word in (option.flag, each)]
