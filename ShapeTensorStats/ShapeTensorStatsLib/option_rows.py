"""The rows of a form that follow from the options which its studies declare."""

from collections.abc import Iterable
from typing import Any, get_origin

import qt
from slicer.i18n import tr as _

from shape_tensor_stats import studies

from .analysis import Analysis

_FAR = 10**9  # the end of a spin box that has no bound
COLUMN = "COLUMN"  # the metavar of an option that names a column of the subject table


class OptionRows:
    """Makes a widget for each option that has none in the form, and shows those of the chosen analysis.

    A row goes into the form's widget ``options_<section>``, such as ``options_landmark_files``, or
    ``options_main`` for an option without a section. Failing that, it goes into ``options_more``. Each of
    those has a form layout.
    """

    def __init__(self, ui: Any, analyses: Iterable[Analysis[Any, Any]]) -> None:
        self._rows: dict[str, list[Any]] = {}
        self._headings: dict[str, tuple[Any, list[str]]] = {}
        wanted = {name: option for analysis in analyses for name, option in analysis.declared.items()}
        sections = list(dict.fromkeys([None, *(option.section for option in wanted.values())]))
        for name, option in sorted(wanted.items(), key=lambda item: sections.index(item[1].section)):
            if not hasattr(ui, name):
                self._add(ui, name, option)

    def show(self, analysis: Analysis[Any, Any]) -> None:
        for name, widgets in self._rows.items():
            for widget in widgets:
                widget.visible = name in analysis.declared
        for heading, names in self._headings.values():
            heading.visible = any(name in analysis.declared for name in names)

    def _add(self, ui: Any, name: str, option: studies.Option) -> None:
        section = option.section or "main"
        place = getattr(ui, "options_" + "_".join(section.lower().split()), None)
        layout = (ui.options_more if place is None else place).layout()
        if place is None and option.section:
            if section not in self._headings:
                self._headings[section] = qt.QLabel(f"<b>{section}</b>"), []
                layout.addRow(self._headings[section][0])
            self._headings[section][1].append(name)
        widget = _widget_for(option)
        widget.objectName, widget.toolTip = name, option.help
        setattr(ui, name, widget)
        self._rows[name] = [widget]
        if widget.className() == "QCheckBox":
            layout.addRow(widget)
        else:
            label = qt.QLabel(f"{option.label}:")
            setattr(ui, f"{name}_label", label)
            self._rows[name].append(label)
            layout.addRow(label, widget)


def _widget_for(option: studies.Option) -> Any:
    kind = studies.item_type(option.type)
    if values := studies.choices(option.type):
        combo = qt.QComboBox()
        combo.addItems([_caption(value) for value in values])
        return combo
    if kind is bool:
        return qt.QCheckBox(option.label)
    if get_origin(option.type) is tuple:
        line = qt.QLineEdit()
        line.placeholderText = _("Part several with ;")
        return line
    if kind in (int, float):
        return _spin_box(option, kind)
    if option.metavar == COLUMN:
        combo = qt.QComboBox()
        combo.editable = True
        return combo
    return qt.QLineEdit()


def _caption(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: _("Automatic"), True: _("Yes"), False: _("No")}[value]
    return str(value).replace("-", " ").capitalize()


def _spin_box(option: studies.Option, kind: type) -> Any:
    """Where the option allows None, one more step below its bound stands for that."""
    box, step = qt.QSpinBox(), 1
    if kind is float:
        box, step = qt.QDoubleSpinBox(), 10**-option.decimals
        box.decimals = option.decimals
        box.singleStep = 10.0 * step
    low = option.at_least if option.above is None else option.above + step
    high = option.at_most if option.below is None else option.below - step
    optional = studies.is_optional(option.type)
    box.minimum = kind(-_FAR if low is None else low - step * optional)
    box.maximum = kind(_FAR if high is None else high)
    box.specialValueText = _("Automatic") if optional else ""
    box.keyboardTracking = False
    return box
