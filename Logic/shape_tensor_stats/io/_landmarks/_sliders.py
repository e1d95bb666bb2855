"""Tables of sliding landmarks, as geomorph's define.sliders and tpsUtil write them."""

import re
from pathlib import Path

from ..._errors import InputError
from ..._record import record_input
from ..._types import PathLike
from .._limits import MOST_LANDMARK_BYTES
from .._text import read_text
from ._wording import quoted

_COLUMNS = ("before", "slide", "after")
_NUMBER = re.compile(r"\+?\d+([.,]\d*)?([eE][-+]?\d+)?")


def read_sliders(path: PathLike) -> list[list[int]]:
    """Read a sliders table as the ``curves`` of `shapes.slide_semilandmarks`, which count from 0.

    Each row holds three landmark numbers, counting from 1: a neighbour, the point that slides, and its other
    neighbour. A header of ``before``, ``slide`` and ``after``, R's row names and an NTS header may be there.
    """
    file, neighbours = Path(path), dict[int, tuple[int, int]]()
    for line, (before, slider, after) in _rows(file):
        if len({before, slider, after}) < 3:
            raise InputError(f"{file}, line {line}: a slider needs two other landmarks as its neighbours.")
        if set(neighbours.setdefault(slider, (before, after))) != {before, after}:
            raise InputError(
                f"{file}, line {line}: landmark {slider + 1} slides along two curves. Choose one."
            )
    if not neighbours:
        raise InputError(f"{file} holds no sliders: rows of three landmark numbers (before, slide, after).")
    record_input(file)
    curves = []
    while neighbours:
        slider = next(iter(neighbours))
        before, after = neighbours.pop(slider)
        curve = _extended(_extended([before, slider, after], neighbours)[::-1], neighbours)[::-1]
        curves.append(curve)
    return curves


def _extended(curve: list[int], neighbours: dict[int, tuple[int, int]]) -> list[int]:
    """Follow a curve for as long as its last point slides along it, using up those sliders."""
    while curve[-2] in neighbours.get(curve[-1], ()):
        curve.append(sum(neighbours.pop(curve[-1])) - curve[-2])
    return curve


def _rows(path: Path) -> list[tuple[int, list[int]]]:
    text = re.sub(r"(?m)^\s*?(#|sep=).*", "", read_text(path, most_bytes=MOST_LANDMARK_BYTES))
    lines = [(number, cells) for number, line in enumerate(text.split("\n"), 1) if (cells := _cells(line))]
    # Columns count from the right, since R's row names may have no heading.
    columns, widths = [-3, -2, -1], (3, 4)
    while lines and len(list(filter(_NUMBER.fullmatch, lines[0][1]))) < 2:
        if set(_COLUMNS) <= set(names := [cell.lower() for cell in lines.pop(0)[1]]):
            columns = [names.index(name) - len(names) for name in _COLUMNS]
            widths = len(names), len(names) + 1
    if lines and lines[0][1] == ["1", str(len(lines) - 1), "3", "0"]:  # the header of NTS
        lines.pop(0)
    rows = []
    for number, cells in lines:
        is_whole = len(cells) == len(lines[0][1]) and len(cells) in widths
        values = [
            float(cells[c].replace(",", ".")) for c in columns if is_whole and _NUMBER.fullmatch(cells[c])
        ]
        if len(values) < 3 or not all(value.is_integer() and value >= 1 for value in values):
            raise InputError(
                f"{path}, line {number}: expected three landmark numbers, counting from 1; found "
                f"{quoted(' '.join(cells))}."
            )
        rows.append((number, [int(value) - 1 for value in values]))
    return rows


def _cells(line: str) -> list[str]:
    return re.findall(
        r"""[^\s;|"']+""" if re.search(r"[0-9]\s*[;\t]\s*[0-9]", line) else r"""[^\s,;|"']+""", line
    )
