"""The body of a table, whether it came from text or from a workbook."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ..._errors import InputError
from ..._types import FloatArray
from .._tables import FORMULA_STARTS
from ._delimited import Row
from ._numbers import is_missing, is_number, parse_numbers
from ._wording import listed

_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Table:
    """Rows of data under ``names``, which are empty where there is no header.

    ``place`` is the file and any sheet, and ``line_word`` what a user calls a row there.
    """

    names: list[str]
    rows: list[Row]
    place: str
    line_word: str

    def at(self, row: Row) -> str:
        return f"{self.place}, {self.line_word} {row.line}"

    def name(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        return [as_written(row.cell(column)) for row in self.rows]

    def is_blank(self, column: int) -> bool:
        return not any(row.cell(column) for row in self.rows)

    def is_numeric(self, column: int) -> bool:
        """Whether most of the column's values are numbers, so that a typing error is found, not skipped."""
        cells = [cell for row in self.rows[:_SAMPLE_ROWS] if not is_missing(cell := row.cell(column))]
        return 2 * sum(map(is_number, cells)) >= max(len(cells), 1)

    def numbers(self, columns: Sequence[int], decimal: str | None) -> FloatArray:
        """Return (rows, columns) values. A row of another length than the header has slipped."""
        width, needed = len(self.names), max(columns) + 1
        for row in self.rows:
            if len(row.cells) < needed or any(row.cells[width:]):
                raise InputError(
                    f"{self.at(row)} has {len(row.cells)} values where the table has {width}. Every specimen "
                    "needs every landmark (write NA for a missing one), and a value that holds the separator "
                    "needs quotes."
                )

        def place(index: int) -> str:
            row, column = divmod(index, len(columns))
            return f"{self.at(self.rows[row])}, {self.name(columns[column])}"

        cells = [row.cells[column] for row in self.rows for column in columns]
        return parse_numbers(cells, place, decimal).reshape(len(self.rows), len(columns))

    def unused(self, used: Sequence[int | None]) -> tuple[str, ...]:
        """Return a note on the columns of numbers that are neither coordinates nor row numbers."""
        left = [c for c in sorted(set(range(len(self.names))) - set(used)) if self.is_numeric(c)]
        names = [self.name(column) for column in left if not is_counter(self.texts(column))]
        return (f"Numbers that are not coordinates were left out ({listed(names)})",) if names else ()


def is_counter(texts: Sequence[str]) -> bool:
    """Whether ``texts`` count up from 0 or from 1."""
    return any(all(text == str(i) for i, text in enumerate(texts, start)) for start in (0, 1))


def as_written(cell: str) -> str:
    """Undo what keeps a spreadsheet from reading text as a formula or a number, and unify its spelling."""
    cell = cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u00a0", " ")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell.lstrip("' ").startswith(FORMULA_STARTS) else cell
