"""Keeps the patient out of a run's record. Scanners put the name or id into the names of what they export."""

import os
import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..._record import current_record

_BLANK = "[patient]"
_LONGEST_SHORT_WORD = 3
_ACCENT = "[\u0300-\u036f\u3099\u309a]"


def patient_pattern(name: str, identifier: str) -> re.Pattern[str]:
    """Return a pattern for any part of the name, and the id with any separators, in decomposed text."""
    with suppress(UnicodeError):  # UTF-8 in a header that does not declare it
        name = name.encode("latin-1").decode()
    return _pattern(frozenset([*((word,) for word in _words(name)), _words(identifier)]))


def blanked(path: Path, patient: re.Pattern[str]) -> Path:
    return Path(_blanked(str(path), patient))


def blank_record(patient: re.Pattern[str]) -> None:
    """Blank the paths that the current run lists in its summary and report."""

    def without(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [without(item) for item in value]
        is_path = isinstance(value, Path) or (isinstance(value, str) and os.path.lexists(value))
        return (
            blanked(Path(value), patient)
            if is_path and _blanked(str(value), patient) != str(value)
            else value
        )

    if record := current_record():
        record.settings.update({key: without(value) for key, value in record.settings.items()})
        for path in [path for path in record.inputs if os.path.lexists(path)]:
            name, hidden = Path(path).name, _blanked(path, patient)
            if hidden != path:
                record.inputs[hidden] = record.inputs.pop(path)
                record.warnings[:] = [said.replace(name, Path(hidden).name) for said in record.warnings]


def _blanked(text: str, patient: re.Pattern[str]) -> str:
    """An accent may be part of its letter, or follow it as on macOS."""
    result, count = patient.subn(_BLANK, unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", result) if count else text


def _words(text: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFD", text[:256])
    return tuple("".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split())


def _spellings(word: str) -> str:
    """Return a pattern for a word with or without its accents, and with ü also as ue."""
    marked = re.sub(f"{_ACCENT}+", lambda marks: "?" if "\u0308" in marks[0] else "*", word)
    return marked.replace("*", f"{_ACCENT}*").replace("?", f"(?:{_ACCENT}+|e)?").replace("ß", "(?:ß|ss)")


@lru_cache(maxsize=1)
def _pattern(phrases: frozenset[tuple[str, ...]]) -> re.Pattern[str]:
    choices = []
    for phrase in sorted(phrases, key=lambda words: (-len("".join(words)), words)):
        letters, choice = len(re.sub(_ACCENT, "", "".join(phrase))), r"[-_.^ ]*".join(map(_spellings, phrase))
        if letters > _LONGEST_SHORT_WORD:
            choices.append(choice)
        elif letters > 1:  # such as an id of 01, which counts only where it stands alone
            kind = r"\d" if phrase[0].isdigit() else r"[^\W\d_]"
            choices.append(f"(?<!{kind}){choice}(?!{kind})")
    one = f"(?:{'|'.join(choices) or '(?!)'})"
    return re.compile(rf"{one}(?:[-_.^, ]*{one})*", re.IGNORECASE)
