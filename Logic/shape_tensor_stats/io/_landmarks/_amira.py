"""The landmark sets of Amira and Avizo (.landmarkAscii)."""

import re
from pathlib import Path

from ..._errors import InputError
from ._numbers import parse_count, parse_numbers, split_numbers
from ._specimen import Options, Specimen

_COUNT = re.compile(r"(?im)^[ \t]*(?:define[ \t]+|n)Markers[ \t]+(\S+)")
_SET = re.compile(r"Markers\s*\{\s*(?:float|double)\s*\[3\]\s*Coordinates[0-9]*\s*\}\s*=?\s*(@[0-9]+)")


def recognises(head: str) -> bool:
    return bool(re.match(r"(?i)\s*#\s*(Amira|Avizo|HyperMesh)", head) and _COUNT.search(head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    stated, sets = _COUNT.search(text), _SET.findall(text)
    if "BINARY" in text.lstrip().partition("\n")[0].upper() or not stated or not sets:
        raise InputError(f"{path} holds no landmarks as text. In Amira or Avizo, save it as Landmark ASCII.")
    count = parse_count(stated[1], str(path))
    sections: dict[str, list[tuple[int, str]]] = {}
    current: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if re.fullmatch(r"@[0-9]+", content := line.partition("#")[0].strip()):
            current = sections[content] = []
        elif content:
            current += [(number, cell) for cell in split_numbers(content)]

    def specimen(cells: list[tuple[int, str]]) -> Specimen:
        if len(cells) != 3 * count or not count:
            raise InputError(f"{path} promises {count} points but holds {len(cells) / 3:g}. Export it again.")
        values = parse_numbers(
            [c for _, c in cells], lambda i: f"{path}, line {cells[i][0]}", options.decimal
        )
        notes = (f"Each of the {len(sets)} sets of landmarks was read as a specimen",) if sets[1:] else ()
        return Specimen(values.reshape(-1, 3), notes=notes)

    return [specimen(sections.get(name, [])) for name in sets]
