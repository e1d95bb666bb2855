"""What users type about single factors, such as ``2=1-4,9``. They count from 1, and the results from 0."""

import re
from collections.abc import Iterable

from .._errors import InputError


def by_factor(entries: Iterable[str], option: str) -> dict[int, str]:
    """Turn ``K=TEXT`` into texts by index."""
    texts: dict[int, str] = {}
    for entry in entries:
        match = re.fullmatch(r"\s*([1-9][0-9]{0,2})\s*=(.+)", entry)
        if match is None or int(match[1]) - 1 in texts:
            raise InputError(
                f"{option} {entry}: begin with the factor's number, from 1, and '='. Name each factor once."
            )
        texts[int(match[1]) - 1] = match[2]
    return texts


def zero_frames(entries: Iterable[str], n_frames: int) -> dict[int, list[int]]:
    return {k: _frame_indices(text, n_frames) for k, text in by_factor(entries, "--zero-frames").items()}


def _frame_indices(text: str, n_frames: int) -> list[int]:
    indices: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part.strip())
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= n_frames:
            raise InputError(
                f"--zero-frames: {part!r} is not a frame or a range of frames from 1 to {n_frames}."
            )
        indices += range(first - 1, last)
    return indices
