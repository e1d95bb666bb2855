"""From bytes to text: the one place that knows about encodings, byte-order marks and line ends."""

import codecs
import re
from pathlib import Path

from .._errors import InputError
from .._record import warn

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_WESTERN = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 256)}


def read_text(path: Path, *, most_bytes: int, encoding: str | None = None) -> str:
    """Return a file's text as `decode_text` gives it. A file above ``most_bytes`` is refused unread."""
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MB for such a file.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return decode_text(data, path, encoding=encoding)


def decode_text(data: bytes, path: Path, *, encoding: str | None = None) -> str:
    """Return text whose lines end in LF, without byte-order marks.

    A byte-order mark outranks ``encoding``. With neither, the text is UTF-8 if it can be, and else
    Windows-1252, which is said.
    """
    encoding = _evident_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Try utf-8, cp1250 or shift_jis.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} ({error}). Save it as UTF-8.") from None
        text = _as_windows_western(data)
        warn(
            "Text that is not UTF-8 was read as Windows-1252 (Western European). If letters in names look "
            "wrong, save the files as UTF-8 or, for landmarks, set the encoding option (--encoding)."
        )
    return _unify_line_ends(text.replace("\ufeff", "").replace("\x1a", "").rstrip("\x00"))


def preview_text(data: bytes) -> str | None:
    """Return roughly what the first bytes of a file say, or None if they are not text."""
    text = data.decode(_evident_encoding(data) or "utf-8", errors="replace").rstrip("\x00\x1a")
    return None if re.search(r"[\x00-\x08]", text) else _unify_line_ends(text.replace("\ufeff", ""))


def _as_windows_western(data: bytes) -> str:
    """Where a file is mostly UTF-8, as one joined from several may be, take only the rest as Windows-1252."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(mixed) - len(mixed.encode("utf-8", errors="ignore").decode())
    letters = len(mixed) - strays - len(mixed.encode("ascii", errors="ignore"))
    if letters >= strays:
        return mixed.translate({0xDC00 + code: letter for code, letter in _WINDOWS_WESTERN.items()})
    return data.decode("latin-1").translate(_WINDOWS_WESTERN)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:1024:2], data[1:1024:2]  # UTF-16 without a mark: every other byte of a digit is zero
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _unify_line_ends(text: str) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if text.count("\n") >= text.count("\r"):
        text = re.sub(r'\r(?=[,"])', "", text)  # Slicer leaves a CR at the end of a field, inside the row
    return text.replace("\r", "\n")
