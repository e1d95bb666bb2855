"""The text files of Morphologika."""

import re
from pathlib import Path

from ..._errors import InputError
from ._numbers import parse_count, parse_numbers, split_numbers
from ._specimen import Options, Specimen
from ._wording import quoted

_Lines = list[tuple[int, str]]
_SECTION = re.compile(r"\[\s*([A-Za-z ]+)\]")


def recognises(head: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*\[ *(individuals|rawpoints) *\][ \t]*$", head))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    sections = _sections(text, path)
    n, k, d = (_count(sections, name, path) for name in ("individuals", "landmarks", "dimensions"))
    if d not in (2, 3) or not n * k:
        raise InputError(f"{path} promises {n} specimens of {k} landmarks in {d} dimensions. Correct that.")
    lines = sections.get("rawpoints", [])
    rows = [(number, split_numbers(line)) for number, line in lines if not line.startswith("'")]
    if len(rows) != n * k:
        raise InputError(
            f"{path} promises {n} specimens of {k} landmarks, which is {n * k} rows, but [rawpoints] has "
            f"{len(rows)}. Correct the counts, or export the file again."
        )
    _check_breaks(lines, k, path)
    for number, cells in rows:
        if len(cells) != d:
            raise InputError(
                f"{path}, line {number}: expected {d} coordinates, found {quoted(' '.join(cells))}."
            )
    coordinates = [cell for _, cells in rows for cell in cells]
    values = parse_numbers(coordinates, lambda i: f"{path}, line {rows[i // d][0]}", options.decimal)
    names = _names(sections, n, path)
    return [Specimen(own, names[i] if names else None) for i, own in enumerate(values.reshape(n, k, d))]


def _sections(text: str, path: Path) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {}
    current: _Lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if match := _SECTION.fullmatch(line):
            name = match[1].strip().lower()
            if name in sections:
                raise InputError(f"{path}, line {number}: a second [{name}]. Keep one data set a file.")
            current = sections[name] = []
        elif line:
            current.append((number, line))
    return sections


def _count(sections: dict[str, _Lines], name: str, path: Path) -> int:
    for number, line in sections.get(name, []):
        if not line.startswith("'"):
            return parse_count(line, f"{path}, line {number}")
    raise InputError(f"{path} has no [{name}] section with its count. Add it.")


def _check_breaks(lines: _Lines, count: int, path: Path) -> None:
    """A comment opens each specimen, so one inside a specimen shows that rows have slipped."""
    rows = 0
    for number, line in lines:
        if not line.startswith("'"):
            rows += 1
        elif rows % count:
            raise InputError(f"{path}, line {number}: the specimen above does not have {count} landmarks.")


def _names(sections: dict[str, _Lines], count: int, path: Path) -> list[str] | None:
    names = [line for _, line in sections.get("names", []) if not line.startswith("'")]
    if names and len(names) != count:
        raise InputError(f"{path} has {len(names)} names for {count} specimens. Correct [names].")
    comments = [line[1:].strip() for _, line in sections["rawpoints"] if line.startswith("'")]
    return names or (comments if len(comments) == count and all(comments) else None)
