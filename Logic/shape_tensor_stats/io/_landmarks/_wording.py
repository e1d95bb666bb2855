"""Pieces of messages, and the natural order of names."""

import re
from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 6, separator: str = ", ") -> str:
    """Return "a, b, c and 7 more"."""
    texts = [str(item) for item in items]
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    """Return a piece of a file, short enough for a message."""
    shown = str(text).strip()
    return repr(shown if len(shown) <= 40 else f"{shown[:40]}...")


def option(name: str) -> str:
    """Name an option so that it can be found on the command line, in Python and in a panel."""
    return f"the {name.replace('_', ' ')} option (--{name.replace('_', '-')})"


def natural_key(name: str) -> list[tuple[int, str]]:
    """Sort "s2" before "s10", whatever the letter case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]
