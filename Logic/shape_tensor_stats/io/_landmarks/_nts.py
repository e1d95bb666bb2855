"""The matrices of NTSYSpc (.nts), which IDAV Landmark also writes as .dta."""

import re
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ._numbers import parse_numbers, parted
from ._specimen import NoLandmarksError, Options, Specimen, settle_dimension

_HEADER = re.compile(
    r"""(?:[ \t]*+(?:["'].*+)?\n)*+[ \t]*
    1[ \t]+(?P<rows>[0-9]{1,12})(?P<row_labels>[LBE]?)[ \t]+
    (?P<columns>[0-9]{1,12})(?P<column_labels>L?)[ \t]+
    (?:0(?:[ \t]+[-0-9.]+)?|1[ \t]+(?P<code>[-+0-9.,E]+))
    (?:[ \t]+DIM[ \t]*=[ \t]*(?P<dimension>[23]))?[ \t]*\n""",
    re.IGNORECASE | re.VERBOSE,
)


def recognises(head: str) -> bool:
    """A bare "1 20 30 0" may as well begin a table, so ask for a comment, a label flag or DIM too."""
    header = _HEADER.match(head)
    return header is not None and bool(re.search(r"[\"'A-Za-z]", header[0]))


def read(text: str, path: Path, options: Options) -> list[Specimen]:
    header = _HEADER.match(text)
    if header is None or not int(header["rows"]) * int(header["columns"]):
        raise NoLandmarksError(f"{path} lacks the header of an NTS matrix, such as '1 20L 36 0 DIM=2'.")
    rows, columns = int(header["rows"]), int(header["columns"])
    names, tokens = _labels_and_values(text, header, path)
    cells = [cell for _, cell in tokens]
    values = parse_numbers(cells, lambda i: f"{path}, line {tokens[i][0]}", options.decimal)
    if header["code"]:
        code = parse_numbers([header["code"].replace(",", ".")], lambda _: f"{path}, header", "point")
        values[values == code] = np.nan
    stated = int(header["dimension"]) if header["dimension"] else options.dimension
    if columns == stated or (stated is None and columns in (2, 3)):
        notes = () if stated else (f"{columns} columns were read as one specimen with a row per landmark",)
        return [Specimen(values.reshape(rows, columns), labels=names, notes=notes)]
    points = values.reshape(rows, -1, settle_dimension(columns, stated, path))
    return [Specimen(own, names[row] if names else None) for row, own in enumerate(points)]


def _labels_and_values(
    text: str, header: re.Match[str], path: Path
) -> tuple[list[str] | None, list[tuple[int, str]]]:
    """Return the labels of the rows, and each value with its line. Line breaks mean nothing."""
    rows, columns = int(header["rows"]), int(header["columns"])
    lines = enumerate(text[header.end() :].split("\n"), start=header[0].count("\n") + 1)
    tokens = [(number, word) for number, line in lines if line[:1] not in "\"'" for word in line.split()]
    where = header["row_labels"].upper()
    column_labels = columns if header["column_labels"] else 0
    expected = rows * columns + column_labels + (rows if where else 0)
    if len(tokens) != expected:
        tokens = [(number, part) for number, word in tokens for part in parted(word).split()]
    if len(tokens) < expected and not where:  # whole numbers that touch, where none can be a label like 12-3
        tokens = [(number, part) for number, word in tokens for part in re.split(r"(?<=[0-9])(?=-)", word)]
    surplus = len(tokens) - expected
    if where == "L" and surplus > 0:  # names with spaces, one a line
        by_line: dict[int, list[str]] = {}
        for number, word in tokens[: rows + surplus]:
            by_line.setdefault(number, []).append(word)
        if len(by_line) == rows and tokens[rows + surplus][0] not in by_line:
            tokens[: rows + surplus] = [(number, " ".join(words)) for number, words in by_line.items()]
            surplus = 0
    if surplus:
        raise InputError(
            f"{path} promises {rows} rows of {columns} values, but holds {abs(surplus)} "
            f"{'more' if surplus > 0 else 'fewer'}. Correct the header, or export the file again."
        )
    if not where:
        return None, tokens[column_labels:]
    if where == "L":
        return [word for _, word in tokens[:rows]], tokens[rows + column_labels :]
    labels = slice(0 if where == "B" else columns, None, columns + 1)
    del tokens[:column_labels]
    names = [word for _, word in tokens[labels]]
    del tokens[labels]
    return names, tokens
