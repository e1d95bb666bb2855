"""Printing to a console whose code page lacks some of our characters, as those of Windows do."""

import codecs
import io
import sys
import unicodedata

SPELL_OUT = "shape-tensor-stats-spell-out"  # an error handler, for `str.encode`
_SIGNS = {"−": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x", "±": "+/-", "²": "^2", "³": "^3"}


def tolerate_code_page() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)


def _spelled(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.partition("LETTER ")[2].lower() or "?"
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
