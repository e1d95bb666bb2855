"""The .pts files of IDAV Landmark Editor."""

import re
from pathlib import Path

from ..._errors import InputError
from ._numbers import parse_count, parse_numbers, parted
from ._specimen import NoLandmarksError, Options, Specimen
from ._wording import quoted


def recognises(head: str) -> bool:
    return bool(re.match(r"(?i)\s*version\s+1[.,]0\s*\n", head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    lines = [
        (number, line.split())
        for number, line in enumerate(parted(text).split("\n"), start=1)
        if line.strip()
    ]
    if not recognises(text) or len(lines) < 3:
        raise NoLandmarksError(
            f"{path} is not a file of IDAV Landmark, which has 'Version 1.0', a count, and rows of name, "
            "x, y, z."
        )
    count, rows = parse_count(" ".join(lines[1][1]), f"{path}, line {lines[1][0]}"), lines[2:]
    if len(rows) != count:
        raise InputError(f"{path} promises {count} points but holds {len(rows)}. Export it again.")
    for number, cells in rows:
        if len(cells) != 4:
            raise InputError(
                f"{path}, line {number}: expected name, x, y, z; found {quoted(' '.join(cells))}."
            )
    coordinates = [cell for _, cells in rows for cell in cells[1:]]
    points = parse_numbers(coordinates, lambda i: f"{path}, line {rows[i // 3][0]}", options.decimal)
    return [Specimen(points.reshape(-1, 3), labels=[cells[0] for _, cells in rows])]
