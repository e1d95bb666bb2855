"""Keeps the patient out of a run's record. Scanners put the name or id into the names of what they export."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..._record import current_record

_BLANK = "[patient]"
_LONGEST_SHORT_WORD = 3


def patient_pattern(name: str, identifier: str) -> re.Pattern[str]:
    """Return a pattern that finds any part of the name, and the id with any separators."""
    return _pattern(frozenset([*((word,) for word in _words(name)), _words(identifier)]))


def blanked(path: Path, patient: re.Pattern[str]) -> Path:
    return Path(patient.sub(_BLANK, str(path)))


def blank_settings(patient: re.Pattern[str]) -> None:
    """Blank the paths among the settings of the current run, which the summary and the report list."""

    def without(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [without(item) for item in value]
        is_path = isinstance(value, Path) or (isinstance(value, str) and os.path.lexists(value))
        return blanked(Path(value), patient) if is_path and patient.search(str(value)) else value

    if record := current_record():
        record.settings.update({key: without(value) for key, value in record.settings.items()})


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text[:256]))


@lru_cache(maxsize=1)
def _pattern(phrases: frozenset[tuple[str, ...]]) -> re.Pattern[str]:
    choices = []
    for phrase in sorted(phrases, key=lambda words: (-len("".join(words)), words)):
        letters, choice = len("".join(phrase)), r"[-_.^ ]*".join(phrase)
        if letters > _LONGEST_SHORT_WORD:
            choices.append(choice)
        elif letters > 1:  # such as an id of 01, which counts only where it stands alone
            kind = r"\d" if phrase[0].isdigit() else r"[^\W\d_]"
            choices.append(f"(?<!{kind}){choice}(?!{kind})")
    one = f"(?:{'|'.join(choices) or '(?!)'})"
    return re.compile(rf"{one}(?:[-_.^, ]*{one})*", re.IGNORECASE)
