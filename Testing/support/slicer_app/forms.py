"""Loads a Qt Designer form with Qt's own loader. A class or property that Slicer lacks is an error."""

from xml.etree import ElementTree

from PySide6 import QtCore, QtUiTools

from . import ctk_widgets, mrml_widgets
from .pythonqt import StandIn, wrap

STAND_INS = {cls.__name__: cls for cls in (*ctk_widgets.CLASSES, *mrml_widgets.CLASSES)}

_VALUES = {
    "bool": lambda element: element.text == "true",
    "number": lambda element: int(element.text),
    "double": lambda element: float(element.text),
    "stringlist": lambda element: [item.text for item in element],
}


class _Loader(QtUiTools.QUiLoader):
    def createWidget(self, class_name, parent=None, name=""):
        if class_name not in STAND_INS:
            return super().createWidget(class_name, parent, name)
        widget = STAND_INS[class_name](parent)
        widget.setObjectName(name)
        self.made.append(widget)
        return widget


def load_ui(path):
    elements = list(ElementTree.parse(path).iter("widget"))
    names = [element.get("name") for element in elements]
    assert len(set(names)) == len(names), f"{path} uses a widget name twice"
    loader = _Loader()
    loader.made = []
    unknown = {element.get("class") for element in elements} - set(STAND_INS) - set(loader.availableWidgets())
    assert not unknown, f"{path} uses {unknown}, which have no stand-in"
    root = loader.load(str(path))
    root.stand_ins = loader.made  # their Python halves must live as long as the form
    widgets = {widget.objectName(): widget for widget in (root, *root.findChildren(QtCore.QObject))}
    for element in elements:
        _apply_properties(element, widgets[element.get("name")])
    return wrap(root)


def _apply_properties(element, widget):
    for item in element.findall("property"):
        name, value = item.get("name"), item[0]
        if isinstance(widget, StandIn) and name in widget.state:
            widget.assign(name, _VALUES.get(value.tag, lambda element: element.text or "")(value))
        else:
            known = widget.metaObject().indexOfProperty(name) >= 0 or name == "buddy"
            assert known, f"{element.get('class')} has no property {name}"
