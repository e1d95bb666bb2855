"""One page that leads to several reports."""

import re
from collections.abc import Mapping
from html import unescape
from pathlib import Path

from ..io import output_file, read_summary
from ._page import REPORT, filled_template

INDEX = "index.html"
_FIRST_PICTURE = re.compile(r'<img src="(data:[^"]*)" alt="([^"]*)"')
_SYNTHETIC_IMAGES = ">Synthetic cases</h2>"  # where a simulation has them, they are its picture
_MOST_FINDINGS = 2


def save_index(folder: Path, reports: Mapping[str, Path]) -> Path:
    """Write a page with the opening findings and the first picture of each result inside ``folder``.

    ``reports`` gives each result's folder by its title. Return the page's path.
    """
    entries = []
    for title, place in reports.items():
        page = (place / REPORT).read_text(encoding="utf-8")
        picture = _FIRST_PICTURE.search(page.rpartition(_SYNTHETIC_IMAGES)[2])
        entries.append(
            {
                "title": title,
                "findings": read_summary(place)["findings"][:_MOST_FINDINGS],
                "picture": picture and picture[1],
                "caption": picture and unescape(picture[2]),
                "link": (place / REPORT).relative_to(folder).as_posix(),
            }
        )
    with output_file(folder / INDEX) as scratch:
        scratch.write_text(filled_template("index.html.jinja", entries=entries), encoding="utf-8")
    return folder / INDEX
