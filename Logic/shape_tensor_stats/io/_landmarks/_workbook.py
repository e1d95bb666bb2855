"""Excel workbooks (.xlsx)."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

from ..._errors import InputError
from .._limits import MOST_CELLS, MOST_LANDMARK_BYTES, MOST_UNZIPPED_WORKBOOK_BYTES
from ._delimited import Row, spread
from ._specimen import NoLandmarksError, Options, Specimen
from ._table import read_rows
from ._wording import listed, option, quoted


def read(path: Path, options: Options) -> list[Specimen]:
    """Read the sheet that is named, or else the only visible one with landmarks, or one per specimen."""
    found: dict[str, list[Specimen]] = {}
    failures: list[InputError] = []
    for title, rows in sheets(path, options.sheet).items():
        try:
            found[title] = read_rows(spread(rows, path), f"{path}, sheet {title!r}", "row", options)
        except NoLandmarksError as error:
            failures.append(error)
        except InputError as error:
            found[title] = []
            failures.insert(0, error)
    if len(found) > 1:
        return _sheet_per_specimen(found, path)
    for specimens in filter(None, found.values()):
        return specimens
    if failures:
        raise failures[0]
    raise NoLandmarksError(f"{path} has no visible sheet. Name one with {option('sheet')}.")


def _sheet_per_specimen(found: dict[str, list[Specimen]], path: Path) -> list[Specimen]:
    if not all(len(own) == 1 and own[0].id is None for own in found.values()):
        raise InputError(
            f"{path} has landmarks on the sheets {listed(map(repr, found))}. "
            f"Choose one with {option('sheet')}."
        )
    note = f"Each of {len(found)} sheets was read as a specimen; {option('sheet')} chooses one"
    return [replace(own, id=title, notes=(*own.notes, note)) for title, (own,) in found.items()]


def sheets(path: Path, wanted: str | None) -> dict[str, list[Row]]:
    """Return the rows of the sheet that is ``wanted``, or else of each visible one."""
    with _opened(path) as workbook:
        chosen = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
        if wanted is not None:
            name = str(wanted).strip().casefold()
            chosen = [sheet for sheet in workbook.worksheets if sheet.title.strip().casefold() == name]
            if not chosen:
                raise InputError(f"{path} has no sheet {quoted(wanted)}, only {listed(workbook.sheetnames)}.")
        return {sheet.title: _rows(sheet, path) for sheet in chosen}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            with zipfile.ZipFile(file) as archive:
                _check_archive(archive, path)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as workbook:
                yield workbook
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive or its XML can fail in any way
        raise InputError(f"{path} is a damaged workbook ({quoted(error)}). Save it again as .xlsx.") from None


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise NoLandmarksError(f"{path} is an archive but no .xlsx workbook. Unpack it, or save it as .xlsx.")
    unzipped = sum(entry.file_size for entry in archive.infolist())
    if unzipped > MOST_UNZIPPED_WORKBOOK_BYTES or path.stat().st_size > MOST_LANDMARK_BYTES:
        raise InputError(
            f"{path} is larger than the limit for a workbook of {MOST_LANDMARK_BYTES >> 20} MB, or "
            f"{MOST_UNZIPPED_WORKBOOK_BYTES >> 20} MB unzipped. Save the sheet as CSV."
        )


def _rows(sheet: Any, path: Path) -> list[Row]:
    sheet.reset_dimensions()  # the stated size of a sheet is often wrong
    rows, seen = [], 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        seen += max(len(cells), 10)
        if seen > MOST_CELLS:
            raise InputError(
                f"{path}, sheet {sheet.title!r} spans more than the limit of {MOST_CELLS:,} cells."
            )
        texts = [_as_text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows.append(Row(number, texts))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"{path}, sheet {sheet.title!r} spans more than the limit of {MOST_CELLS:,} cells.")
    return [Row(number, texts + [""] * (width - len(texts))) for number, texts in rows]


def _as_text(cell: Any) -> str:
    """Return a cell as the user sees it, but in full precision: 1 in the format 000 is "001"."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        if isinstance(value, datetime) and value.time() == time():
            return str(value.date())
        return "" if value is None else str(value).strip()
    if value % 1 == 0 and abs(value) < 1e16:
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    text = repr(value)
    return f"{text}0" if re.search(r"\.[0-9]{3}$", text) else text  # a number's 1.234 is never 1234
