"""Ties each widget of a form to the setting of the same name."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from types import NoneType
from typing import Any, get_args

import qt
from slicer.i18n import tr as _

from .settings import choices, field_types


@dataclass(frozen=True)
class _Link:
    signal: str
    read: Callable[[], Any]
    write: Callable[[Any], object]


class Binding:
    """Shows settings in the widgets of ``ui``, and calls ``on_edit(changes)`` when the user edits one.

    A combo box or tab widget stands for the values of a ``Literal``, in order. The lowest value of a spin
    box stands for None, where the setting allows None. A segment selector ``x`` also sets ``x_segment``,
    or with multiple selection ``x_segments``.

    Two companions need only be in the form: a button ``x_folder`` chooses a folder for the path ``x``, and a
    line edit ``x_pattern`` ticks the nodes of ``x`` whose names contain its text.
    """

    def __init__(self, ui: Any, kind: type, on_edit: Callable[[dict[str, Any]], None]) -> None:
        self._on_edit = on_edit
        self._showing = False
        self._links: dict[str, dict[str, _Link]] = {}
        self._patterns: dict[str, tuple[Any, Any]] = {}
        for name, field_type in field_types(kind).items():
            if hasattr(ui, name):
                widget = getattr(ui, name)
                self._links[name] = _links(widget, name, field_type)
                for link in self._links[name].values():
                    widget.connect(link.signal, self._slot(name))
                if hasattr(ui, f"{name}_folder"):
                    _browse_folders(getattr(ui, f"{name}_folder"), widget)
                if hasattr(ui, f"{name}_pattern"):
                    self._tick_by_name(name, getattr(ui, f"{name}_pattern"), widget)

    def show(self, settings: Any) -> None:
        self._showing = True
        try:
            for links in self._links.values():
                for name, link in links.items():
                    if link.read() != getattr(settings, name):
                        link.write(getattr(settings, name))
            for name, (pattern, chooser) in self._patterns.items():
                if pattern.text and set(_named_like(pattern.text, chooser)) != set(getattr(settings, name)):
                    pattern.text = ""
        finally:
            self._showing = False

    def _slot(self, widget_name: str) -> Callable[[], None]:
        def edited() -> None:
            if not self._showing:
                self._on_edit({name: link.read() for name, link in self._links[widget_name].items()})

        return edited

    def _tick_by_name(self, name: str, pattern: Any, chooser: Any) -> None:
        def edited(text: str) -> None:
            if not self._showing:
                self._on_edit({name: _named_like(text, chooser) if text else ()})

        self._patterns[name] = pattern, chooser
        pattern.connect("textChanged(QString)", edited)


def _named_like(text: str, chooser: Any) -> tuple[Any, ...]:
    offered = map(chooser.nodeFromIndex, range(chooser.nodeCount()))
    return tuple(node for node in offered if fnmatchcase(node.GetName().casefold(), f"*{text.casefold()}*"))


def _browse_folders(button: Any, path_edit: Any) -> None:
    def browse() -> None:
        if folder := qt.QFileDialog.getExistingDirectory(button, _("Choose a folder"), path_edit.currentPath):
            path_edit.currentPath = folder

    button.connect("clicked()", browse)


def _links(widget: Any, name: str, field_type: Any) -> dict[str, _Link]:
    if widget.className() != "qMRMLSegmentSelectorWidget":
        return {name: _link(widget, field_type)}
    links = {name: _node_link(widget)}
    if widget.multiSelection:
        links[f"{name}_segments"] = _Link(
            "segmentSelectionChanged(QStringList)",
            lambda: tuple(widget.selectedSegmentIDs()),
            lambda ids: widget.setSelectedSegmentIDs(list(ids)),
        )
    else:
        links[f"{name}_segment"] = _Link(
            "currentSegmentChanged(QString)", widget.currentSegmentID, widget.setCurrentSegmentID
        )
    return links


def _link(widget: Any, field_type: Any) -> _Link:
    def to_property(name: str, signal: str, read: Any = lambda x: x, write: Any = lambda x: x) -> _Link:
        return _Link(signal, lambda: read(getattr(widget, name)), lambda x: setattr(widget, name, write(x)))

    match widget.className():
        case "QCheckBox" | "QPushButton" | "QGroupBox":
            return to_property("checked", "toggled(bool)")
        case "QLineEdit":
            return to_property("text", "textChanged(QString)")
        case "ctkPathLineEdit":
            return to_property(
                "currentPath",
                "currentPathChanged(QString)",
                lambda text: Path(text) if text.strip() else None,
                lambda path: str(path or ""),
            )
        case "QComboBox" | "QTabWidget" as kind:
            signal = "currentIndexChanged(int)" if kind == "QComboBox" else "currentChanged(int)"
            if values := choices(field_type):
                return to_property("currentIndex", signal, values.__getitem__, values.index)
            return to_property("currentIndex", signal)
        case "QSpinBox" | "QDoubleSpinBox" | "ctkSliderWidget" | "qMRMLSliderWidget" as kind:
            optional = NoneType in get_args(field_type)
            return to_property(
                "value",
                "valueChanged(int)" if kind == "QSpinBox" else "valueChanged(double)",
                lambda value: None if optional and value == widget.minimum else value,
                lambda value: widget.minimum if value is None else value,
            )
        case "qMRMLNodeComboBox":
            return _node_link(widget)
        case "qMRMLCheckableNodeComboBox":
            return _Link(
                "checkedNodesChanged()",
                lambda: tuple(widget.checkedNodes()),
                lambda nodes: _tick(widget, nodes),
            )
    raise TypeError(f"A {widget.className()} cannot show the setting {widget.objectName}.")


def _node_link(widget: Any) -> _Link:
    return _Link(
        "currentNodeChanged(vtkMRMLNode*)",
        widget.currentNode,
        lambda node: widget.setCurrentNodeID("" if node is None else node.GetID()),
    )


def _tick(widget: Any, nodes: tuple[Any, ...]) -> None:
    ticked = set(widget.checkedNodes())
    for node in ticked.difference(nodes):
        widget.uncheck(node)
    for node in set(nodes) - ticked:
        widget.check(node)
