"""Repeating a run from its ``summary.json``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._errors import InputError
from ._finding import FoundFiles
from ._options import filled, options_of
from ._study import Study

_AGREEMENT = 1e-6  # relative; above the rounding that another computer brings, below anything reported
_NEGLIGIBLE = 1e-12  # what is zero but for rounding
# The width of FAMIS's ambiguity band comes from random walks, which rounding sends along other paths.
_ROUGH, _ROUGH_AGREEMENT = ".ambiguity[", 0.03


@dataclass(frozen=True)
class Repetition:
    """All that `Study.run` needs to repeat a run."""

    inputs: Any
    settings: Any
    synthetic: bool


def repetition(
    study: Study[Any, Any, Any], summary: Mapping[str, Any], folders: Sequence[Path]
) -> Repetition:
    """Return the inputs and settings of the run behind ``summary``, whose files lie under ``folders``."""
    stored, listed = summary.get("settings") or {}, summary.get("inputs") or []
    sources, options = options_of(study.inputs_class), options_of(study.settings_class)
    is_demo = bool(summary.get("synthetic")) and not listed
    if not is_demo and not summary.get("command", listed):
        raise InputError(
            "That run cannot be repeated by a command: not all of its inputs were files given to a "
            "command or a panel. Run it again from its Slicer scene or its script."
        )
    if unknown := sorted(set(stored) - set(sources) - set(options)):
        raise InputError(
            f"That run has settings that '{study.name}' does not take here: {', '.join(unknown)}. It was "
            "saved by a script or by another release. Give its settings to the command by hand."
        )
    settings = filled(study.settings_class, {name: each.formerly for name, each in options.items()} | stored)
    if is_demo:
        return Repetition(study.sample(settings), settings, synthetic=True)
    # The summary from which an option took its value is no input: the value is among the settings.
    files = FoundFiles([each for each in listed if each["name"] != "summary.json"], folders)
    named = filled(study.inputs_class, {name: stored.get(name) for name in sources})
    paths = {name: _located(getattr(named, name), files) for name in sources}
    return Repetition(study.inputs_class(**paths), settings, synthetic=bool(summary.get("synthetic")))


def _located(value: Any, files: FoundFiles) -> Any:
    if isinstance(value, dict):
        return {key: _located(item, files) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_located(item, files) for item in value)
    return None if value is None else files.take(Path(value).name)


def differences(first: Any, second: Any, place: str = "results") -> Iterator[str]:
    """Yield a line for each value of the first results that the second lack or contradict."""
    if isinstance(first, dict) and isinstance(second, dict):
        for key, value in first.items():
            if key in second:
                yield from differences(value, second[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is no longer given"
    elif isinstance(first, list) and isinstance(second, list):
        if len(first) != len(second):
            yield f"{place} had {len(first)} entries, and has {len(second)}"
        else:
            for number, pair in enumerate(zip(first, second, strict=True)):
                yield from differences(*pair, f"{place}[{number}]")  # type: ignore[call-arg]
    elif not _agree(first, second, _ROUGH_AGREEMENT if _ROUGH in place else _AGREEMENT):
        yield f"{place} was {first!r}, and is {second!r}"


def _agree(first: Any, second: Any, tolerance: float) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=tolerance, abs_tol=_NEGLIGIBLE)
    return bool(first == second)
