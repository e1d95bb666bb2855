"""A model's groups and covariates: as tables in the scene, and as the controls that move the mean shape."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ctk
import qt
from slicer.i18n import tr as _

from shape_tensor_stats.studies import SimulateResult, named_values

from ..forms import set_items
from ..nodes.tables import TABLE, read_rows, write_table
from ..outputs import Outputs
from .settings import Settings


def write_subjects(result: SimulateResult, outputs: Outputs) -> None:
    """Write what can be chosen, a row for each name or end of a range; and whom each shape was drawn for."""
    rows = [("group", "", name) for name in result.model.groups_]
    for name, values in result.model.covariates_.items():
        rows += [("category" if isinstance(value, str) else "number", name, str(value)) for value in values]
    if rows:
        columns = dict(zip(("kind", "covariate", "value"), zip(*rows, strict=True), strict=True))
        write_table(outputs.node("choices", TABLE, _("Groups and covariates")), columns)
    if result.subjects:
        write_table(outputs.node("subjects", TABLE, _("Subjects of the simulated shapes")), result.subjects)


def described(outputs: Outputs, case: int) -> str:
    """Return the group and covariates of a simulated shape, in brackets."""
    rows = read_rows(outputs.get("subjects"))[case : case + 1]
    parts = [
        f"{name} {x if isinstance(x, str) else format(x, 'g')}" for row in rows for name, x in row.items()
    ]
    return f" ({', '.join(parts)})" if parts else ""


class SubjectControls:
    """The combo box of groups, and a slider or combo box for each covariate."""

    def __init__(self, ui: Any, edit: Callable[[Mapping[str, Any]], None]) -> None:
        self._ui, self._edit = ui, edit
        self._chosen: dict[str, str] = {}
        self.widgets: dict[tuple[str, str], tuple[Any, Any]] = {}  # by kind and covariate, with the label
        ui.groups.connect("currentIndexChanged(int)", self._choose_group)

    def show(self, outputs: Outputs, settings: Settings) -> None:
        choices: dict[tuple[str, str], list[str]] = {}
        for row in read_rows(outputs.get("choices")):
            choices.setdefault((row["kind"], row["covariate"]), []).append(row["value"])
        self._ui.no_subjects.visible, self._ui.whole_population.visible = not choices, bool(choices)
        groups = [name for (kind, _name), names in choices.items() if kind == "group" for name in names]
        self._ui.groups.visible = self._ui.groups_label.visible = bool(groups)
        _fill(self._ui.groups, groups, settings.shown_group)
        self._chosen = named_values(settings.shown_at)
        for key in choices:
            if key[0] != "group" and key not in self.widgets:
                self._add(*key)
        for (kind, name), (label, widget) in self.widgets.items():
            label.visible = widget.visible = (kind, name) in choices
            if kind == "category":
                _fill(widget, choices.get((kind, name), []), self._chosen.get(name))
            elif (kind, name) in choices:
                low, high = map(float, choices[kind, name])
                _set_slider(widget, low, high, self._chosen.get(name))
                label.text = f"{name}:" if name in self._chosen else _("{name} (all):").format(name=name)

    def _add(self, kind: str, name: str) -> None:
        label = qt.QLabel(f"{name}:")
        if kind == "number":
            widget = ctk.ctkSliderWidget()
            widget.connect("valueChanged(double)", lambda value: self._choose(name, f"{value:.12g}"))
        else:
            widget = qt.QComboBox()
            widget.connect("currentIndexChanged(int)", lambda n: self._choose(name, _text(widget, n)))
        widget.toolTip = _("Shows the mean shape at this value of {name}.").format(name=name)
        self._ui.covariate_rows.layout().addRow(label, widget)
        self.widgets[kind, name] = label, widget

    def _choose_group(self, index: int) -> None:
        self._edit({"shown_group": _text(self._ui.groups, index)})

    def _choose(self, name: str, value: str | None) -> None:
        chosen = self._chosen | {name: value}
        self._edit({"shown_at": tuple(f"{key}={text}" for key, text in chosen.items() if text is not None)})


def _fill(combo: Any, names: list[str], chosen: str | None) -> None:
    set_items(combo, [_("All, in their mix"), *names])
    combo.currentIndex = names.index(chosen) + 1 if chosen in names else 0


def _text(combo: Any, index: int) -> str | None:
    return combo.itemText(index) if index > 0 else None


def _set_slider(slider: Any, low: float, high: float, chosen: str | None) -> None:
    """Give it from twenty to two hundred steps, which all lie within the training range."""
    decimals = max(0, math.ceil(math.log10(20 / (high - low))))
    step = 10.0**-decimals
    slider.decimals, slider.singleStep = decimals, step
    slider.minimum, slider.maximum = math.ceil(low / step) * step, math.floor(high / step) * step
    slider.value = round((low + high) / 2 if chosen is None else float(chosen), decimals)
