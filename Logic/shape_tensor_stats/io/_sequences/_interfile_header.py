"""The ``key := value`` lines of an Interfile header."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from ..._errors import InputError
from ..._record import record_input, warn
from .._limits import MOST_HEADER_BYTES, reading
from .._text import decode_text, preview_text


@dataclass(frozen=True, eq=False)
class Keys:
    """Lines of a header as (line number, key, value). Of a repeated key, the first value counts."""

    path: Path
    lines: list[tuple[int, str, str]] = field(default_factory=list)

    def has(self, key: str) -> bool:
        return self._find(key) is not None

    def varies(self, key: str) -> bool:
        wanted = plain(key)
        return len({value for _, name, value in self.lines if name == wanted and value}) > 1

    def text(self, key: str) -> str:
        return (self._find(key) or (0, ""))[1]

    def word(self, key: str) -> str:
        return plain(self.text(key))

    def number(self, key: str, default: float | None = None) -> float:
        """Return a key's number; without a ``default`` the key is required."""
        found = self._find(key)
        if found is None:
            if default is None:
                raise InputError(f"{self.path} lacks a value for '{key}'. Add it to the header.")
            return default
        line, text = found
        if not is_number(text):
            raise InputError(
                f"{self.path}, line {line}: '{key}' must be a number such as 1250.5; got {text[:20]!r}."
            )
        return float(text.replace(",", "."))

    def count(self, key: str, default: int | None = None, *, least: int = 1) -> int:
        number = self.number(key, default)
        if number < least or number % 1:
            raise InputError(f"{self.path}: '{key}' must be a whole number from {least} up; got {number:g}.")
        return int(number)

    def groups(self, starts: tuple[str, ...], own: tuple[str, ...]) -> list["Keys"]:
        """Split the lines with the keys ``own`` into groups, each of which has the first of those keys.

        A group ends at one of the keys ``starts``, or where a key comes for the second time.
        """
        markers, wanted = set(map(plain, starts)), set(map(plain, own))
        groups: list[dict[str, tuple[int, str, str]]] = [{}]
        for line in self.lines:
            key = line[1]
            if (key in markers or key in groups[-1]) and plain(own[0]) in groups[-1]:
                groups.append({})
            if key in wanted:
                groups[-1][key] = line
        return [Keys(self.path, list(group.values())) for group in groups if plain(own[0]) in group]

    def _find(self, key: str) -> tuple[int, str] | None:
        wanted = plain(key)
        return next(((line, value) for line, name, value in self.lines if name == wanted and value), None)


def plain(text: str) -> str:
    """Letter case, spaces, underscores and exclamation marks do not matter."""
    return re.sub(r"[\s_!]", "", text).lower()


def is_number(text: str) -> bool:
    """A decimal comma is accepted, except where it may separate thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return False
    return bool(re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text)) and math.isfinite(
        float(text.replace(",", "."))
    )


def is_interfile(start: bytes) -> bool:
    """Comments may come before the first key, and pixels soon after the last."""
    text = preview_text(start) or preview_text(start[:256]) or ""
    return re.search(r"(?im)^[ \t!]*interfile\s*:=", text) is not None


def read_keys(path: Path) -> Keys:
    with reading(path, "Interfile"), path.open("rb") as file:
        content = file.read(MOST_HEADER_BYTES)
    record_input(path)
    if end := re.search(rb"(?i)end[ _]*of[ _]*interfile *:=", content):  # the pixels may follow
        content = content[: end.end()]
    # Only the name of the data file can hold other letters than ASCII's, so a wrong code page does no harm.
    is_utf8 = content.decode(errors="ignore").encode() == content
    text = decode_text(content, path, encoding=None if is_utf8 else "latin-1")
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        key, found, value = line.partition(";")[0].partition(":=")
        if plain(key) == "endofinterfile":
            break
        if found:
            lines.append((number, plain(key), value.strip()))
    else:
        warn(f"{path.name} does not end with 'END OF INTERFILE', so it may be cut short.")
    return Keys(path, lines)
