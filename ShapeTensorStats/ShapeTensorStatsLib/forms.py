"""Loading the Qt Designer forms, and filling the widgets that are not settings."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import qt
import slicer

from . import RESOURCES

_PART = "part_"
_ROWS_IN_VIEW = 3.6  # the cut row shows that there are more


def load_form(name: str, parent_layout: Any) -> Any:
    """Add ``Resources/UI/<name>.ui`` to a layout, and return an object that has its widgets by name.

    An empty widget called ``part_<Other>`` is filled with the form ``<Other>.ui``.
    """
    form = slicer.util.loadUI(str(RESOURCES / "UI" / f"{name}.ui"))
    ui = slicer.util.childWidgetVariables(form)
    parent_layout.addWidget(form)
    for key, widget in list(vars(ui).items()):
        if hasattr(widget, "setMRMLScene"):
            widget.setMRMLScene(slicer.mrmlScene)
        if key.startswith(_PART) and widget.className() == "QWidget":
            vars(ui).update(vars(load_form(key.removeprefix(_PART), widget.layout())))
    return ui


def in_panel_words(message: str, ui: Any) -> str:
    """Put the form's captions in place of the command-line options that the package's messages name.

    ``--missing-code`` becomes the text of the label ``missing_code_label``, or of a check box so named.
    """

    def caption(option: re.Match[str]) -> str:
        name = option[1].replace("-", "_")
        widget = getattr(ui, f"{name}_label", getattr(ui, name, None))
        if widget is None or widget.className() not in ("QLabel", "QCheckBox"):
            return option[0]
        return f"“{widget.text.rstrip(':')}”"

    return re.sub(r"(?<![\w-])--([a-z][a-z-]*)", caption, message)


def set_items(combo: Any, texts: Sequence[str]) -> None:
    """Fill a combo box, unless it holds these texts already."""
    if [combo.itemText(n) for n in range(combo.count)] != list(texts):
        combo.clear()
        combo.addItems(list(texts))


class TextTable:
    """A QTableWidget whose headings are in the form. It is refilled only when its text changes.

    It is as high as its rows, up to a few, so that the controls below it stay in view on a laptop.
    """

    def __init__(self, widget: Any) -> None:
        self._widget = widget
        self.rows: list[tuple[str, ...]] = []

    def show(self, rows: Sequence[Sequence[str]]) -> None:
        if (fresh := [tuple(row) for row in rows]) == self.rows:
            return
        self.rows = fresh
        self._widget.rowCount = len(fresh)
        for down, row in enumerate(fresh):
            for across, text in enumerate(row):
                item = qt.QTableWidgetItem(text)
                item.setToolTip(text)
                self._widget.setItem(down, across, item)
        for across in range(self._widget.columnCount - 1):  # the last one takes the room that is left
            self._widget.resizeColumnToContents(across)
        rows_in_view = len(fresh) if len(fresh) <= math.ceil(_ROWS_IN_VIEW) else _ROWS_IN_VIEW
        row = self._widget.verticalHeader().defaultSectionSize
        self._widget.horizontalHeader().setFixedHeight(row)
        self._widget.setFixedHeight(round((1 + rows_in_view) * row) + 2 * self._widget.frameWidth)


def colour_key(entries: Mapping[str, str]) -> str:
    """Return rich text that explains ``#rrggbb`` colours, given by what they mean."""
    return " &nbsp; ".join(
        f'<span style="color: {colour}">●</span>&nbsp;{meaning.replace(" ", "&nbsp;")}'
        for meaning, colour in entries.items()
    )
