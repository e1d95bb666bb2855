"""One HTML page: the finding, its caveats, the evidence, and how it was made."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .._record import Record, current_record
from ..io import build_summary, write_summary
from ._figures import Picture

REPORT = "report.html"
_MOST_ROWS = 200
_FEWEST_SECTIONS_FOR_CONTENTS = 4
_drawing: ContextVar[bool] = ContextVar("drawing_page", default=True)


@dataclass(frozen=True)
class Table:
    """Named columns. Numbers are shown to four significant digits; pass text for any other form."""

    caption: str
    columns: Mapping[str, Any]

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*self.columns.values(), strict=True))

    @property
    def in_words(self) -> list[bool]:
        """Whether each column is set flush left, as words are and numbers are not."""
        return [
            number == 0 or any(isinstance(value, str) and value[:1].isalpha() for value in column)
            for number, column in enumerate(self.columns.values())
        ]


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs of plain text, pictures and tables."""

    heading: str
    content: Sequence[str | Picture | Table]


@dataclass(frozen=True)
class Page:
    """``findings`` and ``caveats`` are plain sentences; ``reference`` cites the method's paper.

    ``sections`` draws the pictures, and is not called where no page is wanted.
    """

    title: str
    findings: Sequence[str]
    caveats: Sequence[str]
    sections: Callable[[], Sequence[Section]]
    reference: str


@contextmanager
def drawing_page(wanted: bool) -> Iterator[None]:
    """Choose whether results saved inside the block get their ``report.html``."""
    token = _drawing.set(wanted)
    try:
        yield
    finally:
        _drawing.reset(token)


def write_report(folder: Path, analysis: str, page: Page, results: Mapping[str, Any]) -> None:
    """Write ``summary.json`` and ``report.html``, with the provenance of the open `Record`."""
    record = current_record() or Record(
        warnings=["This report was saved outside a Record, so it lists no settings, inputs or warnings."]
    )
    summary = build_summary(analysis, results, page.findings, page.caveats, record)
    write_summary(folder, summary)
    if _drawing.get():
        (folder / REPORT).write_text(_render(page, summary), encoding="utf-8", errors="replace")


def filled_template(name: str, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = _cell
    environment.tests["picture"] = lambda item: isinstance(item, Picture)
    return environment.get_template(name).render(**values)


def _render(page: Page, summary: Mapping[str, Any]) -> str:
    sections = page.sections()
    return filled_template(
        "page.html.jinja",
        page=page,
        sections=sections,
        with_contents=len(sections) >= _FEWEST_SECTIONS_FOR_CONTENTS,
        summary=summary,
        command=" ".join(map(_quoted, summary["command"] or ())),
        most_rows=_MOST_ROWS,
    )


def _quoted(word: str) -> str:
    """Return a word as any shell takes it: Windows' has no single quotes."""
    return word if re.fullmatch(r"[\w.,=+-]+", word) else '"' + word.replace('"', '\\"') + '"'


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        if np.isnan(number):
            return "–"
        return f"{number:,.0f}" if 1e4 <= abs(number) < 1e12 else f"{number:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return "–" if value is None else str(value)
