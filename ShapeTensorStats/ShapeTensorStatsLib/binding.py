"""Ties each widget of a form to the setting of the same name."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, get_origin

import qt
import slicer
from slicer.i18n import tr as _

from shape_tensor_stats.studies import choices, is_optional, item_type

from .nodes.segments import segment_names
from .outputs import our_nodes
from .settings import field_types


@dataclass(frozen=True)
class _Link:
    signal: str
    read: Callable[[], Any]
    write: Callable[[Any], object]


class Binding:
    """Shows settings in the widgets of ``ui``, and calls ``on_edit(changes)`` when the user edits one.

    A combo box or tab widget stands for the values of a ``Literal``, in order. The lowest value of a spin
    box stands for None, where the setting allows None. A segment selector ``x`` also sets ``x_segment``,
    or with multiple selection ``x_segments``; none chosen means all, and it says so. A slider steps by
    its last decimal.

    Two companions need only be in the form: a button ``x_folder`` chooses a folder for the path ``x``, and a
    line edit ``x_pattern`` ticks the nodes of ``x`` whose names contain its text, but never a result.
    """

    def __init__(self, ui: Any, kind: type, on_edit: Callable[[dict[str, Any]], None]) -> None:
        self._on_edit = on_edit
        self._showing = False
        self._links: dict[str, dict[str, _Link]] = {}
        self._patterns: dict[str, tuple[Any, Any]] = {}
        self._selectors: dict[str, _SegmentSelector] = {}
        for name, field_type in field_types(kind).items():
            if hasattr(ui, name):
                widget = getattr(ui, name)
                if widget.className() == "qMRMLSegmentSelectorWidget":
                    self._selectors[name] = _SegmentSelector(widget, name)
                    self._links[name] = self._selectors[name].links
                else:
                    self._links[name] = {name: _link(widget, field_type)}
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
            for selector in self._selectors.values():
                selector.show(settings)
            for name, (pattern, chooser) in self._patterns.items():
                if pattern.text and set(_named_like(pattern.text, chooser)) != set(getattr(settings, name)):
                    pattern.text = ""
        finally:
            self._showing = False

    def lost_segments(self, settings: Any) -> dict[str, Any]:
        """Return the changes that drop the chosen segments which their segmentations lack."""
        changes = {}
        for name, selector in self._selectors.items():
            chosen = getattr(settings, selector.setting)
            if (kept := selector.within(getattr(settings, name), chosen)) != chosen:
                changes[selector.setting] = kept
        return changes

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


class _SegmentSelector:
    """Slicer's selector carries IDs from one segmentation to the next, or else takes the first segment."""

    def __init__(self, widget: Any, name: str) -> None:
        self._widget, self._several, self._shown = widget, bool(widget.multiSelection), None
        self.setting = f"{name}_segments" if self._several else f"{name}_segment"
        signal = "segmentSelectionChanged(QStringList)" if self._several else "currentSegmentChanged(QString)"
        self.links = {name: _node_link(widget), self.setting: _Link(signal, self._read, self._write)}

    def within(self, node: Any, chosen: Any) -> Any:
        ids = {} if node is None else segment_names(node)
        return tuple(key for key in chosen if key in ids) if self._several else chosen * (chosen in ids)

    def show(self, settings: Any) -> None:
        """Show the chosen segments of the shown node, and a choice of none as what it means."""
        self._shown = self._widget.currentNode()
        self._write(getattr(settings, self.setting))
        for box in slicer.util.findChildren(self._widget, name="comboBox_Segment"):
            box.setItemText(0, _("All segments"))

    def _read(self) -> Any:
        node = self._widget.currentNode()
        if node is None or node is not self._shown:
            return () if self._several else ""
        if not self._several:
            return self.within(node, self._widget.currentSegmentID())
        ticked = self.within(node, self._widget.selectedSegmentIDs())
        return () if len(ticked) == len(segment_names(node)) else ticked

    def _write(self, chosen: Any) -> None:
        if not self._several:
            self._widget.setCurrentSegmentID(chosen)
        elif (node := self._widget.currentNode()) is not None:
            self._widget.setSelectedSegmentIDs(list(chosen or segment_names(node)))


def offered_nodes(widget: Any) -> list[Any]:
    """Return the nodes that a node selector lists; none for another widget."""
    count = widget.nodeCount() if hasattr(widget, "nodeCount") else 0
    return [node for n in range(count) if (node := widget.nodeFromIndex(n)) is not None]


def _named_like(text: str, chooser: Any) -> tuple[Any, ...]:
    results = our_nodes() - our_nodes("sample")
    offered = (node for node in offered_nodes(chooser) if node not in results)
    return tuple(node for node in offered if fnmatchcase(node.GetName().casefold(), f"*{text.casefold()}*"))


def _browse_folders(button: Any, path_edit: Any) -> None:
    def browse() -> None:
        if folder := qt.QFileDialog.getExistingDirectory(button, _("Choose a folder"), path_edit.currentPath):
            path_edit.currentPath = folder

    button.connect("clicked()", browse)


def _link(widget: Any, field_type: Any) -> _Link:
    def to_property(name: str, signal: str, read: Any = lambda x: x, write: Any = lambda x: x) -> _Link:
        return _Link(signal, lambda: read(getattr(widget, name)), lambda x: setattr(widget, name, write(x)))

    match widget.className():
        case "QCheckBox" | "QPushButton" | "QGroupBox":
            return to_property("checked", "toggled(bool)")
        case "QLineEdit":
            return to_property("text", "textChanged(QString)", *_as_text(field_type))
        case "QComboBox" if widget.editable:
            return to_property("currentText", "editTextChanged(QString)", *_as_text(field_type))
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
        case "ctkSliderWidget" | "qMRMLSliderWidget":
            # From a value between two steps, a slider moves by whole steps and never reaches a round one.
            widget.singleStep = 10.0**-widget.decimals

            def on_a_step(value: float) -> float:
                return round(float(value), widget.decimals) + 0.0

            return to_property("value", "valueChanged(double)", on_a_step, on_a_step)
        case "QSpinBox" | "QDoubleSpinBox" as kind:
            optional = is_optional(field_type)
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


def _as_text(field_type: Any) -> tuple[Callable[[str], Any], Callable[[Any], str]]:
    """Return the ways from a line of text to a setting and back. Semicolons part the items of a tuple."""
    if get_origin(field_type) is not tuple:
        return (lambda text: text or None) if is_optional(field_type) else str, lambda value: value or ""

    def item(word: str) -> Any:
        try:
            return item_type(field_type)(word)
        except ValueError:
            return word  # the study's check names it

    def read(text: str) -> tuple[Any, ...]:
        return tuple(item(word.strip()) for word in text.split(";") if word.strip())

    return read, lambda values: "; ".join(map(str, values))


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
