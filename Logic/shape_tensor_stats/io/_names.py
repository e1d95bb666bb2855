"""From ids, which may be any text, to file names that are safe on every system."""

import re
import unicodedata
from collections.abc import Iterable

from .._record import warn

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MOST_BYTES = 150


def file_stems(ids: Iterable[str]) -> list[str]:
    """Return a stem per id, distinct even where the file system ignores case. Changes are said."""
    stems: list[str] = []
    taken: set[str] = set()
    changed: list[str] = []
    for name in ids:
        stem = base = _safe(name)
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}_{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
        if stem != name:
            changed.append(f"{name!r} is written as {stem!r}")
    if changed:
        warn(f"Ids that cannot serve as file names were changed ({len(changed)}): {'; '.join(changed[:3])}.")
    return stems


def _safe(name: str) -> str:
    stem = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))
    stem = stem.encode(errors="ignore")[:_MOST_BYTES].decode(errors="ignore").strip(" .")
    return f"_{stem}" if not stem or _WINDOWS_DEVICE.match(stem) else stem
